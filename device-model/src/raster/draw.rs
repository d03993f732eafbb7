//! Sets a draw up on the command processor's thread: reads its records, and queues its jobs.

use std::sync::Arc;

use super::batch::Queued;
use super::geometry::{Indices, Source, primitive_count};
use super::pipeline::{Pipeline, Pipelines};
use super::plan::Plan;
use super::state::{Dynamic, Setting, Settings};
use super::{BufferOffset, Draw, IndexBuffer, IndirectDraw, MAX_VERTEX_INPUTS, Rasteriser, VertexBuffer};
use crate::bindings::Bindings;
use crate::bus::{Bus, Use};
use crate::command::Context;
use crate::descriptor::BufferRecord;
use crate::memory::{Address, Span};
use crate::shader::Binder;
use crate::{Fault, Unit};

/// What commands have set, and what the last draw made of it.
#[derive(Default)]
pub(super) struct DrawState {
    pub index_buffer: IndexBuffer,
    vertex_buffers: [VertexBuffer; MAX_VERTEX_INPUTS],
    strides: [u16; MAX_VERTEX_INPUTS],
    settings: Settings,
    pipelines: Pipelines,
    vertex_binder: Binder,
    fragment_binder: Binder,
    /// The epoch in which the records behind the rest were read.
    epoch: u64,
    pipeline: Option<Arc<Pipeline>>,
    plan: Option<Arc<Plan>>,
    sources: Option<Arc<[Source]>>,
}

impl DrawState {
    pub fn set(&mut self, setting: Setting) {
        if self.settings.set(setting) {
            self.forget_plan();
        }
    }

    pub fn forget_plan(&mut self) {
        self.plan = None;
    }

    pub fn bind_vertex_buffer(&mut self, binding: u8, buffer: VertexBuffer, stride: Option<u16>) {
        let binding = usize::from(binding) % MAX_VERTEX_INPUTS;
        let bound = (buffer, stride.unwrap_or(self.strides[binding]));
        if bound != (self.vertex_buffers[binding], self.strides[binding]) {
            (self.vertex_buffers[binding], self.strides[binding]) = bound;
            self.sources = None;
        }
    }

    /// Drops whatever was made from records that may have changed. Under an observer every draw
    /// reads its records again, which is what puts them in its trace.
    fn read_pipeline(&mut self, context: &mut Context<'_>, address: Address) -> Result<Arc<Pipeline>, Fault> {
        let epoch = context.bus.memory().epoch();
        let fresh = std::mem::replace(&mut self.epoch, epoch) == epoch && !context.bus.is_traced();
        if let Some(pipeline) = self.pipeline.as_ref().filter(|pipeline| fresh && pipeline.address == address)
        {
            return Ok(pipeline.clone());
        }
        self.sources = None;
        let previous = self.pipeline.take();
        let pipeline = self.pipelines.read(context, address)?;
        if previous.is_none_or(|previous| !Arc::ptr_eq(&previous, &pipeline)) {
            self.forget_plan();
        }
        Ok(self.pipeline.insert(pipeline).clone())
    }

    fn sources(
        &mut self,
        bus: &mut Bus<'_>,
        pipeline: &Pipeline,
        draw: &Draw,
    ) -> Result<Arc<[Source]>, Fault> {
        if let Some(sources) = &self.sources {
            return Ok(sources.clone());
        }
        let description = &pipeline.description;
        let sources = pipeline.linkage.fetches.iter().map(|fetch| {
            let number = usize::from(fetch.attribute.binding);
            let mut binding = *description.bindings.get(number).ok_or(pipeline.invalid("binding"))?;
            if description.state.fixed.is_dynamic(Dynamic::VertexStride) {
                binding.stride = self.strides[number];
            }
            if !fetch.attribute.format.is_plain() {
                return Err(pipeline.invalid("format"));
            }
            Source::new(bus, fetch.attribute, binding, self.vertex_buffers[number], draw)
        });
        let sources: smallvec::SmallVec<[Source; 8]> = sources.collect::<Result<_, _>>()?;
        Ok(self.sources.insert(sources.as_slice().into()).clone())
    }

    /// The draw's indices. Those past the end of the buffer are dropped from its count.
    fn indices(&self, bus: &mut Bus<'_>, draw: &mut Draw) -> Result<Indices, Fault> {
        let IndexBuffer { start, size_shift } = self.index_buffer;
        let buffer: BufferRecord = bus.record(Unit::Rasteriser, start.buffer)?;
        let available = buffer.size.saturating_sub(start.offset) >> size_shift;
        draw.count = draw.count.min(available.saturating_sub(draw.first));
        let first = buffer.address.offset(start.offset).offset(draw.first << size_shift);
        let span = bus.claim(Unit::Rasteriser, first, u64::from(draw.count) << size_shift, Use::Read);
        Ok(Indices { span: span.map_err(|fault| fault.via(start.buffer))?, size_shift })
    }
}

/// `len` bytes of a buffer's memory, `skipped` bytes past `at`.
fn parameters(bus: &mut Bus<'_>, at: BufferOffset, skipped: u32, len: u64) -> Result<Span, Fault> {
    let buffer: BufferRecord = bus.record(Unit::Rasteriser, at.buffer)?;
    let start = buffer.address.offset(at.offset).offset(skipped);
    bus.claim(Unit::Rasteriser, start, len, Use::Read).map_err(|fault| fault.via(at.buffer))
}

impl Rasteriser {
    /// `index` counts the draws of one command.
    pub(super) fn draw(
        &mut self,
        context: &mut Context<'_>,
        bindings: &Bindings,
        mut draw: Draw,
        index: u32,
    ) -> Result<(), Fault> {
        let (Some(targets), state) = (&self.targets, &mut self.state) else { return Ok(()) };
        if draw.count == 0 || draw.instances == 0 {
            return Ok(());
        }
        let pipeline = state.read_pipeline(context, bindings.pipeline)?;
        let plan = match &state.plan {
            Some(plan) => plan.clone(),
            None => {
                let effective = state.settings.over(pipeline.description.state);
                state.plan.insert(Arc::new(Plan::new(pipeline.clone(), effective, targets)?)).clone()
            }
        };
        let indices = draw.indexed.then(|| state.indices(&mut context.bus, &mut draw)).transpose()?;
        context.admit(
            Unit::Rasteriser,
            u64::from(draw.count) * u64::from(draw.instances),
            pipeline.address,
        )?;
        let visible = !plan.scissor.is_empty();
        if primitive_count(plan.state.fixed.topology, draw.count) == 0
            || !(visible || pipeline.vertex.has_side_effects())
        {
            return Ok(());
        }
        if context.bus.is_traced() {
            for &(slot, usage) in &plan.slots {
                targets.note(&mut context.bus, slot, plan.scissor, usage);
            }
        }
        let sources = state.sources(&mut context.bus, &pipeline, &draw)?;
        let vertex = state.vertex_binder.bind(context, &pipeline.vertex, bindings);
        let fragment = (pipeline.fragment.as_ref())
            .filter(|_| visible && plan.shades)
            .map(|shader| state.fragment_binder.bind(context, shader, bindings));
        self.batch.push_draw(
            context,
            targets,
            Queued { draw, index, indices, plan, sources, vertex, fragment },
        )
    }

    pub(super) fn draw_indirect(
        &mut self,
        context: &mut Context<'_>,
        bindings: &Bindings,
        draws: &IndirectDraw,
    ) -> Result<(), Fault> {
        let (indexed, mut vertices) = (draws.indexed, 0u64);
        let count = match draws.counter {
            Some(counter) => draws.count.min(parameters(&mut context.bus, counter, 0, 4)?.read(0)),
            None => draws.count,
        };
        for index in 0..count {
            let (skipped, len) = (index.wrapping_mul(draws.stride), if indexed { 20 } else { 16 });
            let span = parameters(&mut context.bus, draws.parameters, skipped, len)?;
            let [count, instances, first]: [u32; 3] = span.read(0);
            let (vertex_offset, first_instance) =
                if indexed { (span.read(12), span.read(16)) } else { (0, span.read(12)) };
            vertices = vertices.saturating_add((u64::from(count) * u64::from(instances)).max(1));
            context.admit_indirect(Unit::Rasteriser, vertices, draws.parameters.buffer)?;
            let draw = Draw { indexed, count, first, vertex_offset, instances, first_instance };
            self.draw(context, bindings, draw, index)?;
        }
        Ok(())
    }
}
