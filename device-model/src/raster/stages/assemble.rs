//! Input assembly for any topology, with adjacency, patches and primitive restart.

use smallvec::{SmallVec, smallvec};

use crate::Fault;
use crate::isa::MAX_PATCH_SIZE;
use crate::raster::job::Queued;
use crate::raster::mesh::Mesh;
use crate::raster::state::Topology;
use crate::statistics::{Counted, Counts};

/// A mesh ends once it has this many corners.
const MESH_CORNERS: usize = 1536;
/// Vertices whose indices differ by a multiple of this push each other out of the table of recent ones.
const RECENT: usize = 256;

/// Places in a run of vertices.
type Corners = SmallVec<[u32; 6]>;

/// How a run of vertices with no restart makes primitives.
#[derive(Clone, Copy, Debug)]
enum Pattern {
    /// With the vertices per primitive, as is a line strip.
    List(u32),
    LineStrip(u32),
    TriangleStrip,
    TriangleFan,
    TriangleStripWithAdjacency,
}

impl Pattern {
    fn corners(self) -> u32 {
        match self {
            Self::List(corners) | Self::LineStrip(corners) => corners,
            Self::TriangleStrip | Self::TriangleFan => 3,
            Self::TriangleStripWithAdjacency => 6,
        }
    }

    fn primitives(self, vertices: u32) -> u32 {
        match self {
            Self::List(corners) => vertices / corners,
            Self::LineStrip(_) | Self::TriangleStrip | Self::TriangleFan => {
                vertices.saturating_sub(self.corners() - 1)
            }
            Self::TriangleStripWithAdjacency => vertices.saturating_sub(4) / 2,
        }
    }

    /// Primitive `n` of `count`, as in the specification's "Primitive Topologies".
    fn primitive(self, n: u32, count: u32, last_provokes: bool) -> Corners {
        let odd = n % 2 == 1;
        match self {
            Self::List(corners) => (n * corners..(n + 1) * corners).collect(),
            Self::LineStrip(corners) => (n..n + corners).collect(),
            Self::TriangleStrip => {
                Corners::from_slice(&strip_triangle([n, n + 1, n + 2], odd, last_provokes))
            }
            Self::TriangleFan if last_provokes => smallvec![0, n + 1, n + 2],
            Self::TriangleFan => smallvec![n + 1, n + 2, 0],
            Self::TriangleStripWithAdjacency => {
                let at = 2 * n;
                let (before, after) =
                    (if n == 0 { 1 } else { at - 2 }, at + if n + 1 == count { 5 } else { 6 });
                match (odd, last_provokes) {
                    (false, _) => smallvec![at, before, at + 2, after, at + 4, at + 3],
                    (true, false) => smallvec![at, at + 3, at + 4, after, at + 2, before],
                    (true, true) => smallvec![at + 2, before, at, at + 3, at + 4, after],
                }
            }
        }
    }
}

/// Three neighbours in a strip, turned the way of its first triangle.
pub(super) fn strip_triangle([a, b, c]: [u32; 3], odd: bool, last_provokes: bool) -> [u32; 3] {
    match (odd, last_provokes) {
        (false, _) => [a, b, c],
        (true, false) => [a, c, b],
        (true, true) => [b, a, c],
    }
}

/// Cuts a draw into meshes whose vertices are a vertex index and an instance index.
pub(super) struct Assembler<'a> {
    queued: &'a Queued,
    pattern: Pattern,
    /// Whether adjacent vertices are left out, since no geometry shader takes them.
    drops_adjacent: bool,
    /// Instances that have begun, and the next primitive's ID in the last of them.
    instances: u32,
    id: u32,
    /// The current run's start in the draw, its primitives, and the next of them.
    start: u32,
    count: u32,
    next: u32,
    /// Where the next run starts.
    resume: u32,
}

impl<'a> Assembler<'a> {
    pub fn new(queued: &'a Queued) -> Result<Self, Fault> {
        let (pipeline, state) = (&queued.plan.pipeline, &queued.plan.state);
        let (shaders, adjacency) = (&pipeline.shaders, state.primitives.adjacency);
        let pattern = match (state.fixed.topology, adjacency) {
            _ if shaders.tessellation.is_some() => match u32::from(state.primitives.patch_control_points) {
                points @ 1..=MAX_PATCH_SIZE => Pattern::List(points),
                _ => return Err(pipeline.invalid("patch_control_points")),
            },
            (Topology::PointList | Topology::TriangleFan, true) => return Err(pipeline.invalid("adjacency")),
            (topology @ (Topology::PointList | Topology::LineList | Topology::TriangleList), _) => {
                Pattern::List(topology.corners() << u32::from(adjacency))
            }
            (Topology::LineStrip, _) => Pattern::LineStrip(2 << u32::from(adjacency)),
            (Topology::TriangleStrip, false) => Pattern::TriangleStrip,
            (Topology::TriangleStrip, true) => Pattern::TriangleStripWithAdjacency,
            (Topology::TriangleFan, false) => Pattern::TriangleFan,
        };
        let drops_adjacent = adjacency && shaders.tessellation.is_none() && shaders.geometry.is_none();
        let resume = queued.draw.count;
        Ok(Self { queued, pattern, drops_adjacent, instances: 0, id: 0, start: 0, count: 0, next: 0, resume })
    }

    /// Moves on to the next run of vertices, unless the draw is over.
    fn next_run(&mut self, counts: &mut Counts) -> Option<()> {
        let (draw, restarts) = (&self.queued.draw, self.queued.plan.state.fixed.primitive_restart);
        if self.resume >= draw.count {
            (self.instances < draw.instances && draw.count != 0).then_some(())?;
            (self.instances, self.id, self.resume) = (self.instances + 1, 0, 0);
        }
        let indices = self.queued.indices.filter(|_| restarts);
        let restart = indices
            .and_then(|indices| (self.resume..draw.count).find(|&at| indices.get(at) == indices.restart()));
        let end = restart.unwrap_or(draw.count);
        (self.start, self.count, self.next) = (self.resume, self.pattern.primitives(end - self.resume), 0);
        self.resume = end.saturating_add(1);
        counts.add(Counted::InputVertices, (end - self.start) as usize);
        counts.add(Counted::InputPrimitives, self.count as usize);
        Some(())
    }

    /// The vertex index and the instance index at a place in the current run.
    fn vertex(&self, place: u32) -> [u32; 2] {
        let (draw, place) = (&self.queued.draw, self.start + place);
        let index = match self.queued.indices {
            Some(indices) => indices.get(place).wrapping_add(draw.vertex_offset as u32),
            None => draw.first.wrapping_add(place),
        };
        [index, draw.first_instance.wrapping_add(self.instances - 1)]
    }

    pub fn next_mesh(&mut self, counts: &mut Counts) -> Option<Mesh> {
        let mut mesh = Mesh::new(2, self.pattern.corners() as usize >> usize::from(self.drops_adjacent));
        let (last_provokes, mut recent) =
            (self.queued.plan.state.fixed.provoking_vertex_last, [None; RECENT]);
        while mesh.indices.len() < MESH_CORNERS {
            if self.next == self.count {
                if self.next_run(counts).is_none() {
                    break;
                }
                continue;
            }
            let places = self.pattern.primitive(self.next, self.count, last_provokes);
            let places = match places[..] {
                [_, a, b, _] if self.drops_adjacent => smallvec![a, b],
                [a, _, b, _, c, _] if self.drops_adjacent => smallvec![a, b, c],
                _ => places,
            };
            for vertex in places.into_iter().map(|place| self.vertex(place)) {
                let known: &mut Option<u32> = &mut recent[vertex[0] as usize % RECENT];
                let index = known
                    .filter(|&index| mesh.vertex(index) == vertex)
                    .unwrap_or_else(|| mesh.add_vertices(1, &vertex));
                mesh.indices.push(*known.insert(index));
            }
            mesh.ids.push(self.id);
            (self.next, self.id) = (self.next + 1, self.id + 1);
        }
        (mesh.primitive_count() != 0).then_some(mesh)
    }
}
