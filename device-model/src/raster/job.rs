//! The units of deferred work, which a batch lists and its two phases read.

use std::ops::Range;
use std::sync::Arc;

use super::command::Draw;
use super::input::{Indices, Source};
use super::mesh::Mesh;
use super::pass::Fill;
use super::plan::Plan;
use crate::shader::Environment;

/// The most primitives in a job.
pub(super) const JOB_PRIMITIVES: u32 = 1024;

/// A draw with all that it reads from records.
#[derive(Clone)]
pub(super) struct Queued {
    pub draw: Draw,
    /// Among the draws of its command.
    pub index: u32,
    pub indices: Option<Indices>,
    pub plan: Arc<Plan>,
    pub sources: Arc<[Source]>,
    pub vertex: Arc<Environment>,
    pub fragment: Option<Arc<Environment>>,
}

impl Queued {
    /// Whether the two draws' fragments may share a wave.
    pub fn shades_like(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.plan, &other.plan)
            && self.fragment.as_ref().map(Arc::as_ptr) == other.fragment.as_ref().map(Arc::as_ptr)
    }
}

/// Some primitives of some instances of a draw.
#[derive(Clone, Debug)]
pub(super) struct Part {
    pub instances: Range<u32>,
    pub primitives: Range<u32>,
    /// Where the strip or fan of the first primitive starts.
    pub strip_start: u32,
}

pub(super) enum Work {
    /// `like` is the first of the neighbouring draws that shade as this one does.
    Draw {
        draw: u16,
        like: u16,
        part: Part,
    },
    /// Some finished primitives of a staged draw.
    Mesh {
        draw: u16,
        like: u16,
        mesh: Arc<Mesh>,
        primitives: Vec<u32>,
    },
    Fill(Fill),
}

/// What one thread takes through the first phase at a time, for one view or layer.
pub(super) struct Job {
    pub work: Work,
    pub view: u32,
}
