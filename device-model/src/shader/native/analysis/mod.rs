//! What the translator works out about a program before it chooses any host instruction.

mod divergence;
mod graph;
mod origins;
mod region;
mod values;

pub use divergence::Divergence;
pub use graph::{Action, Block, Graph, Source, Web};
pub use origins::Origins;
pub use region::{Region, regions};
pub use values::Values;

/// Spreads `true` through `marks` until `step` finds nothing new to mark.
fn spread(marks: &mut [bool], mut step: impl FnMut(&mut [bool])) {
    let count = |marks: &[bool]| marks.iter().filter(|&&mark| mark).count();
    let mut before = None;
    while before.replace(count(marks)) != Some(count(marks)) {
        step(marks);
    }
}
