//! Sets a draw up on the command processor's thread, from the state that commands have left.

use std::sync::Arc;

use super::MAX_VERTEX_INPUTS;
use super::command::{Draw, IndexBuffer, VertexBuffer};
use super::input::{Indices, Source};
use super::job::Queued;
use super::pass::Targets;
use super::pipeline::{Pipeline, Pipelines};
use super::plan::Plan;
use super::state::{Dynamic, Override, Overrides, Setting, Settings};
use crate::bindings::Bindings;
use crate::bus::Bus;
use crate::context::Context;
use crate::memory::Address;
use crate::shader::Binder;
use crate::{Fault, Unit};

/// What commands have set, and what the last draw made of it.
#[derive(Default)]
pub(super) struct DrawState {
    pub index_buffer: IndexBuffer,
    vertex_buffers: [VertexBuffer; MAX_VERTEX_INPUTS],
    strides: [u16; MAX_VERTEX_INPUTS],
    settings: Settings,
    overrides: Overrides,
    pipelines: Pipelines,
    vertex_binder: Binder,
    fragment_binder: Binder,
    /// The epoch in which the records behind the rest were read.
    epoch: u64,
    pipeline: Option<Arc<Pipeline>>,
    /// What the overrides make of that pipeline, if it is extended.
    overridden: Option<Arc<Pipeline>>,
    plan: Option<Arc<Plan>>,
    sources: Option<Arc<[Source]>>,
}

/// What commands have set. It lasts from one batch to the next.
#[derive(Clone)]
pub struct SavedDrawState {
    index_buffer: IndexBuffer,
    vertex_buffers: [VertexBuffer; MAX_VERTEX_INPUTS],
    strides: [u16; MAX_VERTEX_INPUTS],
    settings: Settings,
    overrides: Overrides,
}

impl DrawState {
    pub fn save(&self) -> SavedDrawState {
        // The fields that are left out are caches.
        let Self {
            index_buffer,
            vertex_buffers,
            strides,
            ref settings,
            ref overrides,
            overridden: _,
            pipelines: _,
            vertex_binder: _,
            fragment_binder: _,
            epoch: _,
            pipeline: _,
            plan: _,
            sources: _,
        } = *self;
        SavedDrawState {
            index_buffer,
            vertex_buffers,
            strides,
            settings: settings.clone(),
            overrides: overrides.clone(),
        }
    }

    pub fn restore(&mut self, saved: &SavedDrawState) {
        SavedDrawState {
            index_buffer: self.index_buffer,
            vertex_buffers: self.vertex_buffers,
            strides: self.strides,
            settings: self.settings,
            overrides: self.overrides,
        } = saved.clone();
        (self.pipeline, self.plan, self.sources) = (None, None, None);
    }

    pub fn set(&mut self, setting: Setting) {
        if self.settings.set(setting) {
            self.forget_plan();
        }
    }

    pub fn set_override(&mut self, value: &Override) {
        if let Override::VertexInput(input) = value {
            self.strides
                .iter_mut()
                .zip(&input.bindings)
                .for_each(|(stride, binding)| *stride = binding.stride);
            self.sources = None;
        }
        if self.overrides.set(value) {
            (self.overridden, self.plan, self.sources) = (None, None, None);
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

    /// Reads all that a draw needs from records, unless it has no effect. `index` counts the draws of
    /// one command.
    #[inline]
    pub fn prepare(
        &mut self,
        context: &mut Context<'_>,
        bindings: &Bindings,
        targets: &Targets,
        mut draw: Draw,
        index: u32,
    ) -> Result<Option<Queued>, Fault> {
        if draw.count == 0 || draw.instances == 0 {
            return Ok(None);
        }
        let mut pipeline = self.read_pipeline(context, bindings.pipeline)?;
        if pipeline.description.is_extended() {
            let overridden = || Arc::new(pipeline.overridden(&self.overrides));
            pipeline = self.overridden.get_or_insert_with(overridden).clone();
        }
        let plan = match &self.plan {
            Some(plan) => plan.clone(),
            None => {
                let effective = self.settings.over(pipeline.description.state);
                self.plan.insert(Arc::new(Plan::new(pipeline.clone(), effective, targets)?)).clone()
            }
        };
        let indices =
            draw.indexed.then(|| Indices::new(&mut context.bus, self.index_buffer, &mut draw)).transpose()?;
        context.admit(Unit::Rasteriser, draw.vertices(), pipeline.address)?;
        let visible = !plan.scissor.is_empty();
        if plan.state.fixed.topology.primitives(draw.count) == 0
            || !(visible || pipeline.vertex.has_side_effects())
        {
            return Ok(None);
        }
        if context.bus.is_traced() {
            for &(slot, usage) in &plan.slots {
                targets.note(&mut context.bus, slot, plan.scissor, usage);
            }
        }
        let sources = self.sources(&mut context.bus, &pipeline, &draw)?;
        let vertex = self.vertex_binder.bind(&mut context.bus, &pipeline.vertex, bindings, context.watchdog);
        let fragment = (pipeline.fragment.as_ref())
            .filter(|_| visible && plan.shades)
            .map(|shader| self.fragment_binder.bind(&mut context.bus, shader, bindings, context.watchdog));
        Ok(Some(Queued { draw, index, indices, plan, sources, vertex, fragment }))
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
            (self.overridden, self.plan) = (None, None);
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
}
