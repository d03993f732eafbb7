//! Takes the commands of one queue, and decides when their deferred work runs.

use super::batch::Batch;
use super::bits;
use super::command::{ByteCountDraw, Draw, GraphicsCommand, IndirectDraw, Scope};
use super::draw::{DrawState, Prepared, SavedDrawState};
use super::pass::{Ending, Targets};
use super::route::Router;
use super::stages::Stages;
use crate::bindings::Bindings;
use crate::context::Context;
use crate::statistics::{Counted, Counts};
use crate::time::Item;
use crate::{Fault, Unit};

/// The graphics state of one queue, with its deferred work.
#[derive(Default)]
pub struct Rasteriser {
    state: DrawState,
    /// These two are present between a begin and an end.
    scope: Option<Scope>,
    targets: Option<Targets>,
    stages: Stages,
    batch: Batch,
}

impl Rasteriser {
    /// It gives nothing between a begin and an end.
    pub(crate) fn save(&self) -> Option<SavedDrawState> {
        self.targets.is_none().then(|| self.state.save())
    }

    /// There must be no deferred work.
    pub(crate) fn restore(&mut self, saved: &SavedDrawState) {
        (self.scope, self.targets) = (None, None);
        self.state.restore(saved);
    }

    pub fn execute(
        &mut self,
        context: &mut Context<'_>,
        bindings: &Bindings,
        command: &GraphicsCommand,
    ) -> Result<(), Fault> {
        match *command {
            GraphicsCommand::Begin(ref scope) => self.begin(context, scope)?,
            GraphicsCommand::End(ref scope) => self.end(context, scope)?,
            GraphicsCommand::Set(setting) => self.state.set(setting),
            GraphicsCommand::Override(ref value) => self.state.set_override(value),
            GraphicsCommand::BindVertexBuffer { binding, buffer, stride } => {
                self.state.bind_vertex_buffer(binding, buffer, stride);
            }
            GraphicsCommand::BindIndexBuffer(buffer) => self.state.index_buffer = buffer,
            GraphicsCommand::Draw(draw) => self.draw(context, bindings, draw, 0)?,
            GraphicsCommand::DrawIndirect(ref draws) => self.draw_indirect(context, bindings, draws)?,
            GraphicsCommand::NumberedDraw(draw, index) => self.draw(context, bindings, draw, index)?,
            GraphicsCommand::DrawByteCount(ref draw) => self.draw_byte_count(context, bindings, draw)?,
            GraphicsCommand::Feedback(ref command) => {
                self.state.feedback.execute(&mut context.bus, command)?
            }
            GraphicsCommand::Clear(ref clear) => {
                if let Some(targets) = &self.targets {
                    targets
                        .clear(&mut context.bus, clear, &mut |fill, view| self.batch.push_fill(fill, view));
                    self.batch.make_room(context, targets)?;
                }
            }
        }
        Ok(())
    }

    fn begin(&mut self, context: &mut Context<'_>, scope: &Scope) -> Result<(), Fault> {
        self.flush(context)?;
        self.state.forget_plan();
        let rendering = scope.read(&mut context.bus)?;
        self.targets = Some(Targets::begin(&mut context.bus, &rendering, &mut |fill, view| {
            self.batch.push_fill(fill, view)
        })?);
        self.scope = Some(scope.clone());
        if rendering.reads_attachments { self.flush(context) } else { Ok(()) }
    }

    /// Finds the current subpass's attachments again, since their records may have changed.
    pub fn reread_attachments(&mut self, context: &mut Context<'_>) -> Result<(), Fault> {
        self.flush(context)?;
        let Some(scope) = &self.scope else { return Ok(()) };
        let mut rendering = scope.read(&mut context.bus)?.into_owned();
        // The load operations have been done.
        rendering.attachments.retain(|attachment| attachment.drawn);
        rendering.attachments.iter_mut().for_each(|attachment| attachment.clear = None);
        self.targets = Some(Targets::begin(&mut context.bus, &rendering, &mut |_, _| ())?);
        self.state.forget_plan();
        Ok(())
    }

    fn end(&mut self, context: &mut Context<'_>, scope: &Scope) -> Result<(), Fault> {
        self.scope = None;
        let Some(mut targets) = self.targets.take() else { return Ok(()) };
        if targets.window != targets.window_of_views() {
            // The first layer's tiles resolve all layers, so the others must be finished.
            self.batch.run(context, &targets, &Ending::default())?;
            targets.set_window(targets.window_of_views());
        }
        let rendering = scope.read(&mut context.bus)?;
        let ending = targets.ending(&mut context.bus, &rendering)?;
        self.batch.run(context, &targets, &ending)
    }

    /// `index` counts the draws of one command.
    fn draw(
        &mut self,
        context: &mut Context<'_>,
        bindings: &Bindings,
        draw: Draw,
        index: u32,
    ) -> Result<(), Fault> {
        let Self { state, targets: Some(targets), stages, batch, .. } = self else { return Ok(()) };
        match state.prepare(context, bindings, targets, draw, index)? {
            Some(Prepared::Plain(queued)) => {
                if targets.window.start != 0 {
                    batch.move_window(context, targets, 0)?;
                }
                batch.push_draw(context, targets, queued)
            }
            Some(Prepared::Staged(staged)) => bits(targets.views).try_for_each(|view| {
                let mut router = Router { state, targets, batch, queued: &staged.queued, view };
                stages.run(context, &staged, view, &mut |context, counts, mesh| {
                    router.take(context, counts, mesh)
                })
            }),
            None => Ok(()),
        }
    }

    fn draw_byte_count(
        &mut self,
        context: &mut Context<'_>,
        bindings: &Bindings,
        counted: &ByteCountDraw,
    ) -> Result<(), Fault> {
        let draw = counted.read(&mut context.bus)?;
        context.admit_indirect(Unit::Rasteriser, draw.vertices(), counted.counter.buffer)?;
        context.usage.add(Item::Vertex, draw.vertices());
        self.draw(context, bindings, draw, 0)
    }

    fn draw_indirect(
        &mut self,
        context: &mut Context<'_>,
        bindings: &Bindings,
        draws: &IndirectDraw,
    ) -> Result<(), Fault> {
        let mut vertices = 0u64;
        for index in 0..draws.read_count(&mut context.bus)? {
            let draw = draws.read(&mut context.bus, index)?;
            // An empty draw counts too, so that the watchdog ends an absurd number of them.
            vertices = vertices.saturating_add(draw.vertices().max(1));
            context.admit_indirect(Unit::Rasteriser, vertices, draws.parameters.buffer)?;
            self.draw(context, bindings, draw, index)?;
        }
        context.usage.add(Item::Vertex, vertices);
        Ok(())
    }

    /// Finishes deferred work. The end of a subpass does so too.
    pub fn flush(&mut self, context: &mut Context<'_>) -> Result<(), Fault> {
        self.targets.as_ref().map_or(Ok(()), |targets| self.batch.run(context, targets, &Ending::default()))
    }

    /// Only while this is on do [`counts`](Self::counts) cover every draw.
    pub(crate) fn set_counting(&mut self, on: bool) {
        self.state.is_counted = on;
    }

    /// What has been counted in all finished work.
    pub(crate) fn counts(&self) -> Counts {
        let mut counts = self.stages.counts;
        counts[Counted::FragmentInvocations] = self.batch.fragment_invocations();
        counts
    }

    /// The samples that have passed the tests in all finished work.
    pub fn samples_passed(&self) -> u64 {
        self.batch.samples_passed()
    }
}
