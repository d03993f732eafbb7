//! Runs the vertex shader over a wave of vertices.

use super::input::Words;
use super::job::Queued;
use super::{WAVE_CHUNKS, first_lanes};
use crate::Fault;
use crate::isa::Input;
use crate::shader::Wave;
use crate::simd::{LANES, Vector, vectorised};

/// The vertex index and the instance index of each vertex, padded to whole vectors.
pub(super) type VertexList<'a> = [&'a [u32]; 2];

/// One thread's wave of the vertex shader.
pub(super) struct VertexShading {
    pub wave: Wave,
    words: Box<Words>,
}

impl Default for VertexShading {
    fn default() -> Self {
        Self { wave: Wave::default(), words: Box::new([[[0; LANES]; 4]; WAVE_CHUNKS]) }
    }
}

impl VertexShading {
    /// Shades `lanes` vertices of `list` from `start` on. Gives the most instructions that one ran.
    #[inline]
    pub fn run(
        &mut self,
        queued: &Queued,
        view: u32,
        list: VertexList<'_>,
        start: usize,
        lanes: usize,
    ) -> Result<u64, Fault> {
        let chunks = lanes.div_ceil(LANES);
        self.wave.begin(&queued.vertex, chunks * LANES);
        fetch(self, queued, list, start, chunks)?;
        self.fill_inputs(queued, view, list, start);
        self.wave.run(&queued.vertex, &first_lanes(lanes)[..chunks], &[])
    }

    fn fill_inputs(
        &mut self,
        queued: &Queued,
        view: u32,
        [vertices, instances]: VertexList<'_>,
        start: usize,
    ) {
        let draw = &queued.draw;
        for &(index, input) in &queued.plan.pipeline.linkage.vertex_inputs {
            let row = self.wave.input(index);
            match input {
                Input::VertexIndex => row.copy_from_slice(&vertices[start..][..row.len()]),
                Input::InstanceIndex => row.copy_from_slice(&instances[start..][..row.len()]),
                Input::SubgroupLane => row.as_chunks_mut().0.fill([0, 1, 2, 3, 4, 5, 6, 7]),
                Input::ViewIndex => row.fill(view),
                Input::BaseVertex => {
                    row.fill(if draw.indexed { draw.vertex_offset as u32 } else { draw.first })
                }
                Input::BaseInstance => row.fill(draw.first_instance),
                Input::DrawIndex => row.fill(queued.index),
                _ => row.fill(0),
            }
        }
    }
}

vectorised! {
    fn fetch(shading: &mut VertexShading, queued: &Queued, list: VertexList<'_>, start: usize, chunks: usize)
        -> Result<(), Fault> = fetch_with;
}

#[inline(always)]
fn fetch_with<V: Vector>(
    shading: &mut VertexShading,
    queued: &Queued,
    list: VertexList<'_>,
    start: usize,
    chunks: usize,
) -> Result<(), Fault> {
    let words = &mut shading.words[..chunks];
    for (source, fetch) in queued.sources.iter().zip(&queued.plan.pipeline.linkage.fetches) {
        source.load::<V>(list, start, queued.draw.first_instance, words)?;
        source.unpack::<V>(words, &fetch.inputs, &mut shading.wave);
    }
    Ok(())
}
