//! The rasteriser.

use crate::bindings::Bindings;
use crate::{Fault, command::Context, time::Nanos};

#[derive(Debug)]
pub enum GraphicsCommand {}

impl GraphicsCommand {
    pub fn cost(&self) -> Nanos {
        match *self {}
    }
}

#[derive(Default)]
pub struct Rasteriser {}

impl Rasteriser {
    pub fn execute(
        &mut self,
        _: &mut Context<'_>,
        _: &Bindings,
        command: &GraphicsCommand,
    ) -> Result<(), Fault> {
        match *command {}
    }
    /// Finishes deferred work. The end of a render pass does so too.
    pub fn flush(&mut self, _: &mut Context<'_>) -> Result<(), Fault> {
        Ok(())
    }
    /// The samples that have passed the tests in all finished work.
    pub fn samples_passed(&self) -> u64 {
        0
    }
}
