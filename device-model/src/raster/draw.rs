//! Sets a draw up on the command processor's thread, from the state that commands have left.

use std::sync::Arc;

use super::command::{Draw, IndexBuffer, VertexBuffer};
use super::feedback::Feedback;
use super::input::{Indices, Source};
use super::job::Queued;
use super::pass::Targets;
use super::pipeline::{Pipeline, Pipelines};
use super::plan::Plan;
use super::stages::StagedDraw;
use super::state::{Dynamic, Override, Overrides, Setting, Settings};
use super::{MAX_VERTEX_INPUTS, MAX_VIEWPORTS};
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
    pub feedback: Feedback,
    /// Whether a query counts primitives, which only staged draws do.
    pub is_counted: bool,
    vertex_buffers: [VertexBuffer; MAX_VERTEX_INPUTS],
    strides: [u16; MAX_VERTEX_INPUTS],
    settings: Settings,
    overrides: Overrides,
    pipelines: Pipelines,
    vertex_binder: Binder,
    fragment_binder: Binder,
    /// For the control, evaluation and geometry shaders.
    stage_binders: [Binder; 3],
    /// The epoch in which the records behind the rest were read.
    epoch: u64,
    pipeline: Option<Arc<Pipeline>>,
    /// What the overrides make of that pipeline, if it is extended.
    overridden: Option<Arc<Pipeline>>,
    plan: Option<Arc<Plan>>,
    sources: Option<Arc<[Source]>>,
    /// A plan for each viewport that primitives have gone to. The rest belong to the first.
    viewport_plans: [Option<Arc<Plan>>; MAX_VIEWPORTS],
}

/// A draw that is ready to run.
pub(super) enum Prepared {
    Plain(Queued),
    Staged(StagedDraw),
}

/// What commands have set. It lasts from one batch to the next.
#[derive(Clone)]
pub struct SavedDrawState {
    feedback: Feedback,
    index_buffer: IndexBuffer,
    vertex_buffers: [VertexBuffer; MAX_VERTEX_INPUTS],
    strides: [u16; MAX_VERTEX_INPUTS],
    settings: Settings,
    overrides: Overrides,
}

impl DrawState {
    pub fn save(&self) -> SavedDrawState {
        // The fields that are left out are caches, and no query is open.
        let Self {
            feedback,
            is_counted: _,
            stage_binders: _,
            viewport_plans: _,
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
            feedback,
            index_buffer,
            vertex_buffers,
            strides,
            settings: settings.clone(),
            overrides: overrides.clone(),
        }
    }

    pub fn restore(&mut self, saved: &SavedDrawState) {
        SavedDrawState {
            feedback: self.feedback,
            index_buffer: self.index_buffer,
            vertex_buffers: self.vertex_buffers,
            strides: self.strides,
            settings: self.settings,
            overrides: self.overrides,
        } = saved.clone();
        (self.pipeline, self.plan, self.sources, self.is_counted) = (None, None, None, false);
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
    ) -> Result<Option<Prepared>, Fault> {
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
        let (shaders, fixed) = (&pipeline.shaders, &plan.state.fixed);
        let is_staged = pipeline.is_staged
            || self.is_counted
            || self.feedback.is_active()
            || plan.state.primitives.adjacency
            || plan.state.primitives.rasterization_stream != 0
            || (fixed.primitive_restart && draw.indexed && !fixed.topology.is_strip());
        let visible = if is_staged { !fixed.rasterizer_discard } else { !plan.scissor.is_empty() };
        if !is_staged {
            if fixed.topology.primitives(draw.count) == 0 || !(visible || shaders.vertex.has_side_effects()) {
                return Ok(None);
            }
            if context.bus.is_traced() {
                for &(slot, usage) in &plan.slots {
                    targets.note(&mut context.bus, slot, plan.scissor, usage);
                }
            }
        }
        let sources = self.sources(&mut context.bus, &pipeline, &draw)?;
        let mut bind =
            |binder: &mut Binder, shader| binder.bind(&mut context.bus, shader, bindings, context.watchdog);
        let vertex = bind(&mut self.vertex_binder, &shaders.vertex);
        let fragment = shaders.fragment.as_ref().filter(|_| visible && plan.shades);
        let fragment = fragment.map(|shader| bind(&mut self.fragment_binder, shader));
        let queued = Queued { draw, index, indices, plan, sources, vertex, fragment };
        if !is_staged {
            return Ok(Some(Prepared::Plain(queued)));
        }
        let [control, evaluation, geometry] = &mut self.stage_binders;
        let tessellation =
            shaders.tessellation.as_ref().map(|both| [bind(control, &both[0]), bind(evaluation, &both[1])]);
        let geometry = shaders.geometry.as_ref().map(|shader| bind(geometry, shader));
        Ok(Some(Prepared::Staged(StagedDraw { queued, tessellation, geometry })))
    }

    /// The plan of a draw in one of its viewports, given that in the first.
    pub fn plan_of_viewport(
        &mut self,
        first: &Arc<Plan>,
        viewport: usize,
        targets: &Targets,
    ) -> Result<Arc<Plan>, Fault> {
        if !self.viewport_plans[0].as_ref().is_some_and(|known| Arc::ptr_eq(known, first)) {
            self.viewport_plans = Default::default();
            self.viewport_plans[0] = Some(first.clone());
        }
        if let Some(plan) = &self.viewport_plans[viewport] {
            return Ok(plan.clone());
        }
        let state = self.overrides.with_viewport(&first.pipeline.description, first.state, viewport);
        Ok(self.viewport_plans[viewport]
            .insert(Arc::new(Plan::new(first.pipeline.clone(), state, targets)?))
            .clone())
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
