//! Runs the tessellation control shader. A patch has a lane per output control point, all in one wave.

use std::ops::Range;

use super::launch::{Launch, Worker, address_of, copy_vertices, pieces};
use crate::Fault;
use crate::isa::Input;
use crate::raster::mesh::Mesh;
use crate::shader::WAVE_LANES;

pub(super) fn run(
    worker: &mut Worker,
    launch: &Launch<'_>,
    input: &Mesh,
    patches: Range<usize>,
) -> Result<Mesh, Fault> {
    let (pipeline, layout) = (&launch.plan.pipeline, &launch.program().primitive);
    let points = usize::from(launch.tessellation_modes().output_vertices);
    if points == 0 {
        return Err(pipeline.invalid("modes.output_vertices"));
    }
    let mut output =
        Mesh { patch_stride: layout.patch.len(), ..Mesh::new(layout.vertex_outputs.len(), points) };
    // A patch's memory has its input vertices, then its output vertices, then its patch data.
    let outputs_at = input.corners * layout.vertex_inputs.len();
    let patch_at = outputs_at + points * output.stride;
    let words = patch_at + output.patch_stride;
    for wave in pieces(patches, launch.capacity(words)?.min(WAVE_LANES / points)) {
        let lanes = wave.len() * points;
        let memory = worker.begin(launch, lanes);
        for (slot, patch) in wave.clone().enumerate() {
            copy_vertices(
                &mut memory[slot * words..][..outputs_at],
                input,
                input.primitive(patch),
                &pipeline.links.control,
            );
        }
        worker.run(launch, lanes, |wanted, lane| {
            let slot = lane / points;
            match wanted {
                Input::PrimitiveId => input.ids[wave.start + slot],
                Input::InvocationId => (lane % points) as u32,
                Input::PatchVertices => input.corners as u32,
                Input::InputBase => address_of(slot * words),
                Input::OutputBase => address_of(slot * words + outputs_at),
                Input::PatchBase => address_of(slot * words + patch_at),
                _ => 0,
            }
        })?;
        for (slot, patch) in wave.enumerate() {
            let memory = &worker.shading.wave.shared()[slot * words..][..words];
            let first = output.add_vertices(points, &memory[outputs_at..patch_at]);
            output.add_primitive(first..first + points as u32, input.ids[patch]);
            output.patch_words.extend_from_slice(&memory[patch_at..]);
        }
    }
    Ok(output)
}
