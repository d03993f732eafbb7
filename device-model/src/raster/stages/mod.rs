//! The general way from a draw to its primitives, through tessellation and geometry shaders.
//!
//! These stages make an amount of work that no command tells, and transform feedback needs their results
//! in order. So they run at once, and not in a batch. Each stage cuts its input into tasks, and runs a
//! fixed number of tasks at a time. That bounds the memory, whatever the number of threads.

mod assemble;
mod control;
mod evaluation;
mod geometry;
mod launch;
mod tessellator;

use std::ops::Range;
use std::sync::Arc;

use super::job::Queued;
use super::mesh::Mesh;
use crate::context::Context;
use crate::shader::Environment;
use crate::statistics::{Counted, Counts};
use crate::time::Item;
use crate::{Fault, Unit};
use assemble::Assembler;
use launch::{Launch, Worker};

/// Tasks whose results exist at once, per stage.
const ROUND: usize = 16;

/// A draw with the environments of its stages after the vertex shader.
pub(super) struct StagedDraw {
    pub queued: Queued,
    pub tessellation: Option<[Arc<Environment>; 2]>,
    pub geometry: Option<Arc<Environment>>,
}

/// Takes a draw's finished primitives, in order.
pub(super) type Sink<'a> = &'a mut dyn FnMut(&mut Context<'_>, &mut Counts, Mesh) -> Result<(), Fault>;

#[derive(Clone, Copy)]
enum Step<'a> {
    Control(&'a Environment),
    Evaluation(&'a Environment),
    Geometry(&'a Environment),
}

#[derive(Default)]
pub(super) struct Stages {
    /// One for each thread.
    workers: Vec<Worker>,
    pub counts: Counts,
    /// The vertices that the current draw's shaders have made.
    generated: u64,
}

impl Stages {
    pub fn run(
        &mut self,
        context: &mut Context<'_>,
        draw: &StagedDraw,
        view: u32,
        sink: Sink<'_>,
    ) -> Result<(), Fault> {
        let (queued, pipeline) = (&draw.queued, &draw.queued.plan.pipeline);
        let tessellation = draw
            .tessellation
            .iter()
            .flat_map(|[control, evaluation]| [Step::Control(control), Step::Evaluation(evaluation)]);
        let steps = Vec::from_iter(tessellation.chain(draw.geometry.as_deref().map(Step::Geometry)));
        self.workers.resize_with(context.workers.threads(), Worker::default);
        self.generated = 0;
        let mut assembler = Assembler::new(queued)?;
        loop {
            let inputs =
                Vec::from_iter(std::iter::from_fn(|| assembler.next_mesh(&mut self.counts)).take(ROUND));
            if inputs.is_empty() {
                return Ok(());
            }
            self.counts.add(Counted::VertexInvocations, inputs.iter().map(|mesh| mesh.vertex_count).sum());
            let shade =
                |worker: &mut Worker, index: usize| worker.shade_vertices(queued, view, &inputs[index]);
            let meshes =
                self.share(context, inputs.len(), shade).map_err(|fault| fault.via(pipeline.address))?;
            self.feed(context, (queued, view), &steps, meshes, sink)?;
        }
    }

    /// Takes `meshes` through `steps`, and then to the sink.
    fn feed(
        &mut self,
        context: &mut Context<'_>,
        (queued, view): (&Queued, u32),
        steps: &[Step<'_>],
        meshes: Vec<Mesh>,
        sink: Sink<'_>,
    ) -> Result<(), Fault> {
        let Some((&step, later)) = steps.split_first() else {
            return meshes.into_iter().try_for_each(|mesh| sink(context, &mut self.counts, mesh));
        };
        let (Step::Control(environment) | Step::Evaluation(environment) | Step::Geometry(environment)) = step;
        let (launch, address) =
            (Launch { plan: &queued.plan, environment, view }, queued.plan.pipeline.address);
        let tasks = Vec::from_iter(
            meshes
                .iter()
                .flat_map(|mesh| step.tasks(&launch, mesh).into_iter().map(move |part| (mesh, part))),
        );
        for round in tasks.chunks(ROUND) {
            let run = |worker: &mut Worker, index: usize| {
                step.run(worker, &launch, round[index].0, round[index].1.clone())
            };
            let results = self.share(context, round.len(), run).map_err(|fault| fault.via(address))?;
            for ((_, part), result) in round.iter().zip(&results) {
                step.count(&launch, part.len(), result, &mut self.counts);
                // An input that leaves nothing counts too, so that the limit ends an absurd number of them.
                self.generated = self.generated.saturating_add(result.vertex_count.max(part.len()) as u64);
                context.usage.add(Item::Vertex, result.vertex_count as u64);
            }
            context.admit(Unit::Rasteriser, self.generated, address)?;
            self.feed(context, (queued, view), later, results, sink)?;
        }
        Ok(())
    }

    /// Runs `count` tasks on all threads, and gives their results in order.
    fn share(
        &mut self,
        context: &mut Context<'_>,
        count: usize,
        task: impl Fn(&mut Worker, usize) -> Result<Mesh, Fault> + Sync,
    ) -> Result<Vec<Mesh>, Fault> {
        let outcome = context.workers.for_each(&mut self.workers, count, |worker, index| {
            task(worker, index).map(|mesh| worker.results.push((index, mesh)))
        });
        let mut results = Vec::with_capacity(count);
        for worker in &mut self.workers {
            results.append(&mut worker.results);
            worker.shading.wave.report_usage(&mut context.usage);
            context.longest_invocation = context.longest_invocation.max(worker.longest_invocation);
        }
        results.sort_unstable_by_key(|&(index, _)| index);
        outcome.map(|()| results.into_iter().map(|(_, mesh)| mesh).collect())
    }
}

impl Step<'_> {
    /// Cuts a mesh's primitives into parts that make a bounded amount of work.
    fn tasks(self, launch: &Launch<'_>, mesh: &Mesh) -> Vec<Range<usize>> {
        match self {
            Self::Control(_) => std::iter::once(0..mesh.primitive_count()).collect(),
            Self::Evaluation(_) => evaluation::tasks(launch, mesh),
            Self::Geometry(_) => geometry::tasks(launch, mesh),
        }
    }

    fn run(
        self,
        worker: &mut Worker,
        launch: &Launch<'_>,
        mesh: &Mesh,
        part: Range<usize>,
    ) -> Result<Mesh, Fault> {
        match self {
            Self::Control(_) => control::run(worker, launch, mesh, part),
            Self::Evaluation(_) => evaluation::run(worker, launch, mesh, part),
            Self::Geometry(_) => geometry::run(worker, launch, mesh, part),
        }
    }

    fn count(self, launch: &Launch<'_>, inputs: usize, result: &Mesh, counts: &mut Counts) {
        match self {
            Self::Control(_) => counts.add(Counted::ControlPatches, inputs),
            Self::Evaluation(_) => counts.add(Counted::EvaluationInvocations, result.vertex_count),
            Self::Geometry(_) => {
                counts.add(
                    Counted::GeometryInvocations,
                    inputs * usize::from(launch.geometry_modes().invocations),
                );
                counts.add(Counted::GeometryPrimitives, result.primitive_count());
            }
        }
    }
}
