//! The first phase of a batch: from a job's indices to primitives in the bins of tiles.

mod assemble;
mod bins;
mod clip;
mod cull;
mod emit;
mod triangles;
mod vertices;

pub(super) use bins::{Bins, Entry, Primitive};
pub(super) use cull::cross;
pub(super) use emit::half_point;

use super::job::{Job, Queued, Work};
use super::plan::Shape;
use super::vertex::VertexShading;
use crate::Fault;
use crate::time::Usage;
use assemble::Assembly;
use emit::Emitter;
use vertices::Vertices;

/// One thread's part of the phase. Its jobs come in rising order.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Geometry {
    pub bins: Bins,
    pub longest_invocation: u64,
    assembly: Assembly,
    shading: VertexShading,
    vertices: Vertices,
}

impl Geometry {
    /// Adds what it has done since the last report to `usage`.
    pub fn report_usage(&mut self, usage: &mut Usage) {
        self.shading.wave.report_usage(usage);
    }

    pub fn run(&mut self, index: u16, job: &Job, draws: &[Queued]) -> Result<(), Fault> {
        self.bins.begin_job(index, job.view);
        let plan = match &job.work {
            Work::Draw { draw, part, .. } => {
                let queued = &draws[usize::from(*draw)];
                self.assembly.assemble(queued, part);
                let longest = (self.vertices.shade(
                    &mut self.shading,
                    queued,
                    job.view,
                    &self.assembly,
                    &mut self.bins,
                ))
                .map_err(|fault| fault.via(queued.plan.pipeline.address))?;
                self.longest_invocation = self.longest_invocation.max(longest);
                &*queued.plan
            }
            Work::Mesh { draw, mesh, primitives, .. } => {
                let plan = &*draws[usize::from(*draw)].plan;
                self.assembly.take_mesh(mesh, primitives, plan.state.fixed.provoking_vertex_last);
                self.vertices.load(plan, mesh, &self.assembly, &mut self.bins);
                plan
            }
            Work::Fill(fill) => {
                self.bins.push(Primitive::new([0; 3], true, fill.rect), None);
                return Ok(());
            }
        };
        if plan.scissor.is_empty() {
            return Ok(());
        }
        let mut emitter = Emitter { plan, vertices: &self.vertices, bins: &mut self.bins };
        if plan.shape == Shape::Triangle {
            triangles::bin(&mut emitter, &self.assembly.primitives);
        } else {
            self.assembly.primitives.iter().for_each(|&corners| emitter.primitive(corners));
        }
        Ok(())
    }
}
