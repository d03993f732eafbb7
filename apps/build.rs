//! Compiles `shaders/NAME.wgsl` to one SPIR-V module an entry point, `NAME.ENTRY.spv`, so that
//! building needs no system tool.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::{env, fs};

use naga::back::spv;
use naga::valid::{Capabilities, ValidationFlags, Validator};

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=shaders");
    let out = PathBuf::from(env::var_os("OUT_DIR").ok_or("cargo sets OUT_DIR")?);
    for file in fs::read_dir("shaders")? {
        let path = file?.path();
        if path.extension().is_some_and(|extension| extension == "wgsl") {
            compile(&path, &out)?;
        }
    }
    Ok(())
}

fn compile(path: &Path, out: &Path) -> Result<(), Box<dyn Error>> {
    let source = fs::read_to_string(path)?;
    let whole = naga::front::wgsl::parse_str(&source)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&source)));
    // No flags: coordinates are Vulkan's, and the code is the same in every profile.
    let options = spv::Options {
        lang_version: (1, 3),
        flags: spv::WriterFlags::empty(),
        force_loop_bounding: false,
        ..Default::default()
    };
    for entry in &whole.entry_points {
        let mut module = whole.clone();
        module.entry_points = vec![naga::EntryPoint { name: "main".into(), ..entry.clone() }];
        let info = Validator::new(ValidationFlags::all(), Capabilities::IMMEDIATES).validate(&module)?;
        let only = spv::PipelineOptions { shader_stage: entry.stage, entry_point: "main".into() };
        let words = spv::write_vec(&module, &info, &options, Some(&only))?;
        let file =
            out.join(path.file_name().unwrap_or_default()).with_extension(format!("{}.spv", entry.name));
        fs::write(file, Vec::from_iter(words.into_iter().flat_map(u32::to_ne_bytes)))?;
    }
    Ok(())
}
