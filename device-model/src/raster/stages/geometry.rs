//! Runs the geometry shader, and cuts the strips that it emits into primitives.

use std::ops::Range;

use super::assemble::strip_triangle;
use super::launch::{Launch, Worker, address_of, copy_vertices, pieces};
use crate::Fault;
use crate::isa::{Input, Output, STARTS_STRIP, STREAMS};
use crate::raster::mesh::{Mesh, word_at};
use crate::raster::shaders::corners_of_strip;
use crate::shader::{Value, WAVE_LANES};

/// The most vertices that a task may emit, unless one primitive makes more.
const TASK_VERTICES: usize = 8192;

pub(super) fn tasks(launch: &Launch<'_>, input: &Mesh) -> Vec<Range<usize>> {
    let modes = launch.geometry_modes();
    let most = usize::from(modes.invocations) * usize::from(modes.max_vertices).max(1);
    pieces(0..input.primitive_count(), (TASK_VERTICES / most).max(1)).collect()
}

pub(super) fn run(
    worker: &mut Worker,
    launch: &Launch<'_>,
    input: &Mesh,
    primitives: Range<usize>,
) -> Result<Mesh, Fault> {
    let (program, modes, links) = (launch.program(), launch.geometry_modes(), &launch.plan.pipeline.links);
    let (invocations, max_vertices) = (usize::from(modes.invocations), usize::from(modes.max_vertices));
    let mut output =
        Mesh::new(program.primitive.vertex_outputs.len(), corners_of_strip(modes.output_topology) as usize);
    // An invocation's memory has its input vertices, and then those that it emits.
    let outputs_at = usize::from(modes.input_vertices) * links.geometry.len();
    let words = outputs_at + (max_vertices + 1) * output.stride;
    let count = program.outputs.iter().find(|&&(output, _)| output == Output::VertexCount);
    let all = primitives.start * invocations..primitives.end * invocations;
    for wave in pieces(all, launch.capacity(words)?.min(WAVE_LANES)) {
        let primitive_of = |lane: usize| (wave.start + lane) / invocations;
        let memory = worker.begin(launch, wave.len());
        for lane in 0..wave.len() {
            copy_vertices(
                &mut memory[lane * words..][..outputs_at],
                input,
                input.primitive(primitive_of(lane)),
                &links.geometry,
            );
        }
        worker.run(launch, wave.len(), |wanted, lane| match wanted {
            Input::PrimitiveId => input.ids[primitive_of(lane)],
            Input::InvocationId => ((wave.start + lane) % invocations) as u32,
            Input::InputBase => address_of(lane * words),
            Input::OutputBase => address_of(lane * words + outputs_at),
            _ => 0,
        })?;
        let finished = &worker.shading.wave;
        let counts =
            count.map_or(Value::Uniform(0), |&(_, operand)| finished.output(launch.environment, operand));
        for lane in 0..wave.len() {
            let count = (counts.lane(lane) as usize).min(max_vertices);
            let first = output.add_vertices(
                count,
                &finished.shared()[lane * words + outputs_at..][..count * output.stride],
            );
            connect(launch, &mut output, first..first + count as u32, input.ids[primitive_of(lane)]);
        }
    }
    Ok(output)
}

/// Makes the primitives of one invocation's vertices. Those of several streams may be interleaved.
fn connect(launch: &Launch<'_>, mesh: &mut Mesh, vertices: Range<u32>, id: u32) {
    // Per stream, the length of the current strip and its last three vertices.
    let mut strips = [(0, [0; 3]); STREAMS];
    for vertex in vertices {
        let flags = word_at(mesh.vertex(vertex), launch.plan.pipeline.links.strip_flags);
        let stream = flags as usize % STREAMS;
        let (length, last) = &mut strips[stream];
        *length = if flags & STARTS_STRIP == 0 { *length + 1 } else { 1 };
        *last = [last[1], last[2], vertex];
        if *length >= mesh.corners {
            let odd = mesh.corners == 3 && *length % 2 == 0;
            let corners = strip_triangle(*last, odd, launch.plan.state.fixed.provoking_vertex_last);
            mesh.add_primitive(corners.into_iter().skip(3 - mesh.corners), id);
            mesh.streams.push(stream as u8);
        }
    }
}
