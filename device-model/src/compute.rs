//! Compute dispatch.

use crate::bindings::Bindings;
use crate::{Fault, command::Context, time::Nanos};

#[derive(Debug)]
pub enum Dispatch {}

impl Dispatch {
    pub fn cost(&self) -> Nanos {
        match *self {}
    }
}

#[derive(Default)]
pub struct Compute {}

impl Compute {
    pub fn dispatch(&mut self, _: &mut Context<'_>, _: &Bindings, dispatch: &Dispatch) -> Result<(), Fault> {
        match *dispatch {}
    }
}
