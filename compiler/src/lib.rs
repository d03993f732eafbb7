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
mod strategy;

pub use error::Error;
pub use front::entry_points;
pub use request::{Request, ShaderStage};
pub use shader::{Binding, Shader};
use strategy::Strategy;
pub use vkseu_device::source::SourceMap;

/// Rises whenever some input may get other code. A desktop pipeline cache's keys include it, so a run
/// is the same with a cache of any age as with none.
pub const REVISION: u64 = 3;

/// Compiles an entry point. The result depends on the request alone.
pub fn compile(request: &Request) -> Result<Shader, Error> {
    compile_observed(request, &mut |_, _| {}).map(|(shader, _)| shader)
}

/// Gives the same shader as [`compile`], with the source line of each of its instructions.
pub fn compile_with_source(request: &Request) -> Result<(Shader, SourceMap), Error> {
    let (shader, origins) = compile_observed(request, &mut |_, _| {})?;
    Ok((shader, front::Lines::parse(request.words).into_map(&origins)))
}

/// Whether a module says which source line any of its instructions came from.
pub fn has_source_lines(words: &[u32]) -> bool {
    !front::Lines::parse(words).is_empty()
}

/// The intermediate form after each pass, and then the program, as text.
pub fn explain(request: &Request) -> Result<String, Error> {
    let mut text = String::new();
    let (shader, _) =
        compile_observed(request, &mut |pass, function| text += &format!("== {pass}\n{function}"))?;
    Ok(format!("{text}== program\n{}", shader.program))
}

fn compile_observed(request: &Request, observer: passes::Observer) -> Result<(Shader, back::Origins), Error> {
    let mut strategy = Strategy::default();
    loop {
        match attempt(request, strategy, observer) {
            Ok(Some(compiled)) => return Ok(compiled),
            Ok(None) => strategy.keeps_guards = true,
            Err(Error::Limit { .. }) if !strategy.shares_tables && front::copies_tables(request) => {
                strategy.shares_tables = true;
            }
            Err(error) => return Err(error),
        }
    }
}

/// Gives nothing if the shader must keep its guards.
fn attempt(
    request: &Request,
    strategy: Strategy,
    observer: passes::Observer,
) -> Result<Option<(Shader, back::Origins)>, Error> {
    let (function, mut signature) = front::translate(request, strategy)?;
    observer("translate", &function);
    ir::verify(&function)?;
    let function = passes::optimize(function, &mut signature, observer)?;
    function.map(|function| back::generate(function, signature)).transpose()
}
