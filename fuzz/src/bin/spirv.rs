//! Any module is refused, or compiles to a program that the device takes as sound.

#![no_main]

use libfuzzer_sys::fuzz_target;
use vkseu_compiler::Shader;
use vkseu_fuzz::{compile, modules, seed, words};

fuzz_target!(
    init: seed("spirv", modules().iter().map(|module| bytemuck::cast_slice::<_, u8>(module))),
    |input: &[u8]| {
        if let Some(shader) = compile(&words(input)) {
            Shader::from_bytes(&shader.to_bytes()).unwrap();
        }
    }
);
