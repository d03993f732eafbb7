//! The transfer unit.

use crate::{Fault, command::Context, time::Nanos};

#[derive(Debug)]
pub enum Transfer {}

impl Transfer {
    pub fn cost(&self) -> Nanos {
        match *self {}
    }
    pub fn execute(&self, _: &mut Context<'_>) -> Result<(), Fault> {
        match *self {}
    }
}
