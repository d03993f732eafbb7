//! The optimisation passes, and their order.

mod arrays;
mod combine;
mod dead_code;
mod fuse;
mod hoist;
mod polling;
mod preamble;
mod promote;
mod ranges;
mod rebuild;
mod scratch;
mod unroll;

use crate::error::Result;
use crate::ir::{Function, Signature};

/// How many levels of nested loops are unrolled.
const UNROLL_ROUNDS: usize = 3;

/// Is shown the function after each pass, with the pass's name.
pub type Observer<'a> = &'a mut dyn FnMut(&str, &Function);

struct Pipeline<'a> {
    function: Function,
    observer: Observer<'a>,
}

impl Pipeline<'_> {
    fn run<T>(&mut self, name: &str, pass: impl FnOnce(&mut Function) -> T) -> T {
        let outcome = pass(&mut self.function);
        (self.observer)(name, &self.function);
        outcome
    }

    /// Turns variables into values, and makes the most of what that reveals.
    fn clean_up(&mut self) -> Result<()> {
        self.run("promote", promote::run)?;
        self.run("dead code", dead_code::run);
        self.run("simplify", rebuild::simplify);
        self.run("dead code", dead_code::run);
        Ok(())
    }
}

/// Gives nothing if the function must be made again, with its guards kept.
pub fn optimize(
    function: Function,
    signature: &mut Signature,
    observer: Observer,
) -> Result<Option<Function>> {
    let mut pipeline = Pipeline { function, observer };
    pipeline.clean_up()?;
    for _ in 0..UNROLL_ROUNDS {
        if !pipeline.run("unroll", unroll::run) {
            break;
        }
        pipeline.clean_up()?;
    }
    if pipeline.run("arrays", |function| arrays::run(function, signature))? {
        pipeline.clean_up()?;
    }
    if pipeline.function.blocks.len() > 1 {
        // Arms that dead code has only now left may be small enough for selects.
        pipeline.run("simplify", rebuild::simplify);
        pipeline.run("dead code", dead_code::run);
    }
    pipeline.run("preamble", preamble::run);
    if !pipeline.function.keeps_guards && preamble::is_overfull(&pipeline.function) {
        return Ok(None);
    }
    pipeline.run("hoist", hoist::run);
    pipeline.run("fuse", fuse::run);
    pipeline.run("dead code", dead_code::run);
    pipeline.run("polling", |function| polling::run(function, signature));
    pipeline.run("combine", combine::run);
    Ok(Some(pipeline.function))
}
