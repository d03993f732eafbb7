//! Tessellates patches, and runs the evaluation shader with a lane per new vertex.

use std::ops::Range;

use super::launch::{Launch, Worker, address_of, copy_vertices, copy_words};
use super::tessellator::{Levels, most_vertices};
use crate::Fault;
use crate::isa::{Domain, Input};
use crate::raster::mesh::{Mesh, word_at};
use crate::raster::shaders::tessellated_corners;
use crate::shader::WAVE_LANES;

/// A task ends once its patches may have this many vertices.
const TASK_VERTICES: usize = 2048;

fn levels_of(launch: &Launch<'_>, input: &Mesh, patch: usize) -> Levels {
    launch.plan.pipeline.links.levels.map(|place| f32::from_bits(word_at(input.patch(patch), place)))
}

pub(super) fn tasks(launch: &Launch<'_>, input: &Mesh) -> Vec<Range<usize>> {
    let (mut tasks, mut room) = (Vec::<Range<usize>>::new(), 0usize);
    for patch in 0..input.primitive_count() {
        match tasks.last_mut() {
            Some(task) if room != 0 => task.end += 1,
            _ => {
                tasks.push(patch..patch + 1);
                room = TASK_VERTICES;
            }
        }
        room = room.saturating_sub(most_vertices(&levels_of(launch, input, patch)));
    }
    tasks
}

pub(super) fn run(
    worker: &mut Worker,
    launch: &Launch<'_>,
    input: &Mesh,
    patches: Range<usize>,
) -> Result<Mesh, Fault> {
    let (plan, modes) = (launch.plan, launch.tessellation_modes());
    if modes.domain == Domain::Unspecified {
        return Err(plan.pipeline.invalid("modes.domain"));
    }
    let mut output = Mesh::new(launch.program().outputs.len(), tessellated_corners(modes) as usize);
    // The patches that are not discarded; and for each vertex, its patch among those and its coordinates.
    let (mut kept, mut vertices) = (Vec::new(), Vec::<(usize, [f32; 3])>::new());
    for patch in patches {
        let pattern = worker.tessellator.run(
            modes,
            plan.state.primitives.lower_left_origin,
            levels_of(launch, input, patch),
        );
        if pattern.coordinates.is_empty() {
            continue;
        }
        output.indices.extend(pattern.indices.iter().map(|index| index + vertices.len() as u32));
        output.ids.resize(output.indices.len() / output.corners, input.ids[patch]);
        vertices.extend(pattern.coordinates.iter().map(|&coordinates| (kept.len(), coordinates)));
        kept.push(patch);
    }
    // A patch's memory has its control points, and then its patch data.
    let links = &plan.pipeline.links;
    let patch_at = input.corners * links.evaluation.len();
    let words = patch_at + links.patch.len();
    let (capacity, mut rest) = (launch.capacity(words)?, &vertices[..]);
    while let Some(&(first, _)) = rest.first() {
        let lanes = rest.partition_point(|&(patch, _)| patch - first < capacity).min(WAVE_LANES);
        let wave;
        (wave, rest) = rest.split_at(lanes);
        let memory = worker.begin(launch, lanes);
        for (slot, &patch) in kept[first..=wave[lanes - 1].0].iter().enumerate() {
            let (points, data) = memory[slot * words..][..words].split_at_mut(patch_at);
            copy_vertices(points, input, input.primitive(patch), &links.evaluation);
            copy_words(data, input.patch(patch), &links.patch);
        }
        worker.run(launch, lanes, |wanted, lane| {
            let (patch, coordinates) = wave[lane];
            match wanted {
                Input::TessCoord(axis) => coordinates[usize::from(axis)].to_bits(),
                Input::PrimitiveId => input.ids[kept[patch]],
                Input::PatchVertices => input.corners as u32,
                Input::InputBase => address_of((patch - first) * words),
                Input::PatchBase => address_of((patch - first) * words + patch_at),
                _ => 0,
            }
        })?;
        worker.take_vertices(launch.environment, lanes, &mut output);
    }
    Ok(output)
}
