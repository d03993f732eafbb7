//! Takes the primitives of a staged draw to their layers and viewports.

use std::sync::Arc;

use super::MAX_VIEWPORTS;
use super::batch::Batch;
use super::draw::DrawState;
use super::job::{JOB_PRIMITIVES, Queued};
use super::mesh::{Mesh, word_at};
use super::pass::Targets;
use crate::Fault;
use crate::context::Context;
use crate::isa::STREAMS;
use crate::statistics::{Counted, Counts};

/// Where one view of one staged draw goes.
pub(super) struct Router<'a> {
    pub state: &'a mut DrawState,
    pub targets: &'a mut Targets,
    pub batch: &'a mut Batch,
    pub queued: &'a Queued,
    pub view: u32,
}

impl Router<'_> {
    pub fn take(&mut self, context: &mut Context<'_>, counts: &mut Counts, mesh: Mesh) -> Result<(), Fault> {
        let plan = &self.queued.plan;
        (0..STREAMS)
            .for_each(|stream| counts.add_in_stream(Counted::Generated, stream, mesh.stream(stream).count()));
        self.state.feedback.write(context, &plan.pipeline, &mesh, counts)?;
        let rasterised = mesh.stream(plan.state.primitives.rasterization_stream.into());
        for counted in [Counted::ClippingInvocations, Counted::ClippingPrimitives] {
            counts.add(counted, rasterised.clone().count());
        }
        if plan.state.fixed.rasterizer_discard {
            return Ok(());
        }
        let mut routed = Vec::from_iter(
            rasterised.filter_map(|primitive| Some((self.destination(&mesh, primitive)?, primitive as u32))),
        );
        // Layers share no pixels, so only the order within each one matters.
        routed.sort_by_key(|&((layer, _), _)| layer);
        let mesh = Arc::new(mesh);
        for part in routed.chunk_by(|a, b| a.0 == b.0).flat_map(|run| run.chunks(JOB_PRIMITIVES as usize)) {
            let (layer, viewport) = part[0].0;
            let plan = self.state.plan_of_viewport(&self.queued.plan, viewport, self.targets)?;
            if plan.scissor.is_empty() {
                continue;
            }
            if context.bus.is_traced() {
                for &(slot, usage) in &plan.slots {
                    self.targets.note_layer(&mut context.bus, slot, plan.scissor, layer, usage);
                }
            }
            let primitives = part.iter().map(|&(_, primitive)| primitive).collect();
            self.batch.move_window(context, self.targets, layer)?;
            self.batch.push_mesh(
                context,
                self.targets,
                Queued { plan, ..self.queued.clone() },
                (&mesh, primitives),
                layer,
            )?;
        }
        Ok(())
    }

    /// A primitive's layer and viewport, from its provoking vertex. One that names no layer of the
    /// attachments is dropped, and one that names no viewport takes the first.
    fn destination(&self, mesh: &Mesh, primitive: usize) -> Option<(u32, usize)> {
        let (plan, corners) = (&self.queued.plan, mesh.primitive(primitive));
        let provoking =
            mesh.vertex(corners[if plan.state.fixed.provoking_vertex_last { corners.len() - 1 } else { 0 }]);
        let viewport =
            Some(word_at(provoking, plan.pipeline.links.viewport) as usize).filter(|&at| at < MAX_VIEWPORTS);
        let layer =
            if self.targets.multiview { self.view } else { word_at(provoking, plan.pipeline.links.layer) };
        (layer < self.targets.drawable_layers).then_some((layer, viewport.unwrap_or(0)))
    }
}
