//! What the stages share: a thread's wave, and how a wave of primitives is started and read.

use std::ops::Range;

use super::tessellator::Tessellator;
use crate::Fault;
use crate::isa::{GeometryModes, Input, Program, SUBGROUP_SIZE, TessellationModes};
use crate::raster::first_lanes;
use crate::raster::job::Queued;
use crate::raster::mesh::{Mesh, word_at};
use crate::raster::plan::Plan;
use crate::raster::vertex::VertexShading;
use crate::shader::{Environment, WAVE_LANES};
use crate::simd::LANES;

/// One stage of one draw, for one view.
pub(super) struct Launch<'a> {
    pub plan: &'a Plan,
    pub environment: &'a Environment,
    pub view: u32,
}

impl Launch<'_> {
    pub fn program(&self) -> &Program {
        self.environment.shader().program()
    }

    pub fn tessellation_modes(&self) -> TessellationModes {
        self.plan
            .pipeline
            .shaders
            .tessellation_modes()
            .expect("the stages were checked when they were fetched")
    }

    pub fn geometry_modes(&self) -> GeometryModes {
        self.plan.pipeline.shaders.geometry_modes().expect("the stage was checked when it was fetched")
    }

    /// How many primitives of `words` each the wave's shared memory holds.
    pub fn capacity(&self, words: usize) -> Result<usize, Fault> {
        match (self.program().shared_bytes as usize / 4).checked_div(words) {
            Some(0) => Err(self.plan.pipeline.invalid("extension.shared_words")),
            fitting => Ok(fitting.unwrap_or(usize::MAX)),
        }
    }
}

/// Fills `memory` with the given vertices of a mesh, each with the words at `places`.
pub(super) fn copy_vertices(memory: &mut [u32], mesh: &Mesh, vertices: &[u32], places: &[Option<usize>]) {
    for (target, &index) in memory.chunks_exact_mut(places.len().max(1)).zip(vertices) {
        copy_words(target, mesh.vertex(index), places);
    }
}

pub(super) fn copy_words(memory: &mut [u32], source: &[u32], places: &[Option<usize>]) {
    memory.iter_mut().zip(places).for_each(|(word, &place)| *word = word_at(source, place));
}

/// The address of a word in shared memory.
pub(super) fn address_of(word: usize) -> u32 {
    4 * word as u32
}

/// A range in pieces of `size`.
pub(super) fn pieces(all: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    all.clone().step_by(size).map(move |start| start..start.saturating_add(size).min(all.end))
}

/// What one thread keeps from task to task.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Worker {
    /// Its wave serves the later stages too.
    pub shading: VertexShading,
    pub tessellator: Tessellator,
    pub longest_invocation: u64,
    /// Of the current round, each with the number of its task.
    pub results: Vec<(usize, Mesh)>,
}

impl Worker {
    /// `input` has the vertex index and the instance index of each vertex.
    pub fn shade_vertices(&mut self, queued: &Queued, view: u32, input: &Mesh) -> Result<Mesh, Fault> {
        let padded = input.vertex_count.next_multiple_of(LANES);
        let [vertices, instances] = [0, 1].map(|word| {
            Vec::from_iter(
                (0..padded).map(|vertex| input.vertex(vertex.min(input.vertex_count - 1) as u32)[word]),
            )
        });
        let mut output = Mesh::new(queued.vertex.shader().program().outputs.len(), input.corners);
        (output.indices, output.ids) = (input.indices.clone(), input.ids.clone());
        for wave in pieces(0..input.vertex_count, WAVE_LANES) {
            let longest = self.shading.run(queued, view, [&vertices, &instances], wave.start, wave.len())?;
            self.longest_invocation = self.longest_invocation.max(longest);
            self.take_vertices(&queued.vertex, wave.len(), &mut output);
        }
        Ok(output)
    }

    /// Begins a wave, and gives its shared memory to be filled.
    pub fn begin(&mut self, launch: &Launch<'_>, lanes: usize) -> &mut [u32] {
        self.shading.wave.begin(launch.environment, lanes.next_multiple_of(LANES));
        self.shading.wave.clear_shared(launch.environment)
    }

    /// Runs the wave that was begun. `value` gives a lane's value of an input of this stage.
    pub fn run(
        &mut self,
        launch: &Launch<'_>,
        lanes: usize,
        value: impl Fn(Input, usize) -> u32,
    ) -> Result<(), Fault> {
        for (index, &input) in launch.program().inputs.iter().enumerate() {
            let row = self.shading.wave.input(index);
            row.fill(if input == Input::ViewIndex { launch.view } else { 0 });
            match input {
                Input::ViewIndex => {}
                Input::SubgroupLane => {
                    (0..).zip(row).for_each(|(lane, word)| *word = lane % SUBGROUP_SIZE as u32)
                }
                _ => row[..lanes].iter_mut().enumerate().for_each(|(lane, word)| *word = value(input, lane)),
            }
        }
        let longest =
            self.shading.wave.run(launch.environment, &first_lanes(lanes)[..lanes.div_ceil(LANES)], &[])?;
        self.longest_invocation = self.longest_invocation.max(longest);
        Ok(())
    }

    /// Adds a vertex to `mesh` for each lane of a finished wave, from the program's outputs.
    pub fn take_vertices(&self, environment: &Environment, lanes: usize, mesh: &mut Mesh) {
        let start = mesh.words.len();
        mesh.words.resize(start + lanes * mesh.stride, 0);
        mesh.vertex_count += lanes;
        for (word, &(_, operand)) in environment.shader().program().outputs.iter().enumerate() {
            let value = self.shading.wave.output(environment, operand);
            let column = mesh.words[start + word..].iter_mut().step_by(mesh.stride);
            column.enumerate().for_each(|(lane, word)| *word = value.lane(lane));
        }
    }
}
