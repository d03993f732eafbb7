//! SPIR-V to the instruction set of vkseu's device.

#![forbid(unsafe_code)]

mod back;
mod builder;
mod error;
mod front;
mod ir;
mod limits;
mod math;
mod passes;
mod request;
mod shader;

pub use error::Error;
pub use request::{Request, ShaderStage};
pub use shader::{Binding, Shader};

/// Changes when the shaders that an earlier compiler stored must no longer run. Pipeline cache UUIDs
/// include it beside the package's version, so each release compiles afresh anyway.
pub const VERSION: u32 = 4;

/// Compiles an entry point. The result depends on the request alone.
pub fn compile(request: &Request) -> Result<Shader, Error> {
    compile_observed(request, &mut |_, _| {})
}

/// The intermediate form after each pass, and then the program, as text.
pub fn explain(request: &Request) -> Result<String, Error> {
    let mut text = String::new();
    let shader = compile_observed(request, &mut |pass, function| text += &format!("== {pass}\n{function}"))?;
    Ok(format!("{text}== program\n{}", shader.program))
}

fn compile_observed(request: &Request, observer: passes::Observer) -> Result<Shader, Error> {
    let (function, mut signature) = front::translate(request)?;
    observer("translate", &function);
    ir::verify(&function)?;
    let function = passes::optimize(function, &mut signature, observer)?;
    back::generate(function, signature)
}
