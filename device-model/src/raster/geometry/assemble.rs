//! Input assembly: which vertices a job must shade, and which of them make each primitive.

use std::ops::Range;

use crate::raster::job::{JOB_PRIMITIVES, Part, Queued};
use crate::raster::mesh::Mesh;
use crate::raster::state::Topology;
use crate::simd::LANES;

/// Indices that differ by a multiple of this push each other out of the table of recent ones.
const WINDOW: usize = 2 * JOB_PRIMITIVES as usize;
/// Stands for the restart index among a job's vertices.
const RESTART: u32 = u32::MAX;

/// The vertices and primitives of one job.
#[derive(Default)]
pub(super) struct Assembly {
    /// The vertex index of each vertex to shade, padded to whole vectors.
    pub vertices: Vec<u32>,
    /// Their instance indices, likewise.
    pub instances: Vec<u32>,
    /// Vertices before the padding.
    pub count: usize,
    /// Positions among `vertices`. A triangle's provoking vertex is first, and a line's start.
    pub primitives: Vec<[u32; 3]>,
    /// The vertex at each of the job's places in the draw, then the hub of a fan.
    places: Vec<u32>,
    /// The last vertex with these low bits: the `stamp` of its job and its index, then its position.
    recent: Vec<(u64, u32)>,
    /// Counts the indexed jobs, in the high half.
    stamp: u64,
}

impl Assembly {
    pub fn assemble(&mut self, queued: &Queued, part: &Part) {
        let (fixed, draw) = (&queued.plan.state.fixed, &queued.draw);
        let (topology, Range { start, end }) = (fixed.topology, part.primitives.clone());
        let corners = topology.corners();
        let window =
            if topology.is_strip() { start..end + corners - 1 } else { start * corners..end * corners };
        let hub = (topology == Topology::TriangleFan).then_some(part.strip_start);
        self.vertices.clear();
        self.places.clear();
        if let Some(indices) = queued.indices {
            self.places.resize(window.len(), 0);
            indices.read(window.start, &mut self.places);
            if let Some(hub) = hub {
                self.places.push(0);
                indices.read(hub, &mut self.places[window.len()..]);
            }
            let restart = (fixed.primitive_restart && topology.is_strip()).then(|| indices.restart());
            self.share_vertices(restart, draw.vertex_offset as u32);
        } else {
            self.vertices.extend(window.map(|place| draw.first.wrapping_add(place)));
            self.vertices.extend(hub.map(|_| draw.first));
            self.places.extend(0..self.vertices.len() as u32);
        }
        self.connect(topology, fixed.provoking_vertex_last, part);
        self.repeat(draw.first_instance.wrapping_add(part.instances.start), part.instances.len());
    }

    /// Lists the vertices of some of a mesh's primitives. Each primitive gets its own, since its ID may be
    /// one of their varyings. `instances` then holds those IDs.
    pub fn take_mesh(&mut self, mesh: &Mesh, primitives: &[u32], last_provokes: bool) {
        self.vertices.clear();
        self.instances.clear();
        self.primitives.clear();
        for &primitive in primitives {
            let first = self.vertices.len() as u32;
            self.primitives.push(match mesh.corners {
                1 => [first; 3],
                2 => [first, first + 1, first],
                _ if last_provokes => [first + 2, first, first + 1],
                _ => [first, first + 1, first + 2],
            });
            self.vertices.extend_from_slice(mesh.primitive(primitive as usize));
            self.instances.resize(self.vertices.len(), mesh.ids[primitive as usize]);
        }
        self.count = self.vertices.len();
    }

    /// Replaces each index in `places` by a position in `vertices`, which lists most only once.
    fn share_vertices(&mut self, restart: Option<u32>, offset: u32) {
        self.stamp = self.stamp.wrapping_add(1 << 32);
        if self.stamp == 0 || self.recent.is_empty() {
            (self.recent, self.stamp) = (vec![(0, 0); WINDOW], 1 << 32);
        }
        self.vertices.resize(self.places.len(), 0);
        let (recent, vertices, mut count) = (&mut self.recent[..WINDOW], &mut self.vertices[..], 0);
        for place in &mut self.places {
            if Some(*place) == restart {
                *place = RESTART;
                continue;
            }
            let vertex = place.wrapping_add(offset);
            let (entry, key) = (&mut recent[vertex as usize % WINDOW], self.stamp | u64::from(vertex));
            let is_new = entry.0 != key;
            *place = std::hint::select_unpredictable(is_new, count as u32, entry.1);
            (*entry, vertices[count]) = ((key, *place), vertex);
            count += usize::from(is_new);
        }
        self.vertices.truncate(count);
    }

    fn connect(&mut self, topology: Topology, last_provokes: bool, part: &Part) {
        let (places, primitives) = (&self.places[..], &mut self.primitives);
        primitives.clear();
        match topology {
            Topology::PointList => primitives.extend(places.iter().map(|&a| [a; 3])),
            Topology::LineList => primitives.extend(places.as_chunks().0.iter().map(|&[a, b]| [a, b, a])),
            Topology::LineStrip => {
                let lines = places.array_windows().map(|&[a, b]| [a, b, a]);
                primitives.extend(lines.filter(|line| !line.contains(&RESTART)));
            }
            Topology::TriangleList if last_provokes => {
                primitives.extend(places.as_chunks().0.iter().map(|&[a, b, c]| [c, a, b]));
            }
            Topology::TriangleList => primitives.extend_from_slice(places.as_chunks().0),
            Topology::TriangleStrip | Topology::TriangleFan => {
                let (mut odd, mut hub) =
                    ((part.primitives.start - part.strip_start) % 2 == 1, places[places.len() - 1]);
                for &[a, b, c] in places.array_windows().take(part.primitives.len()) {
                    if a == RESTART {
                        (odd, hub) = (false, b);
                        continue;
                    }
                    let triangle = match (topology, last_provokes, odd) {
                        (Topology::TriangleFan, false, _) => [b, c, hub],
                        (Topology::TriangleFan, true, _) => [c, hub, b],
                        (_, false, false) => [a, b, c],
                        (_, false, true) => [a, c, b],
                        (_, true, false) => [c, a, b],
                        (_, true, true) => [c, b, a],
                    };
                    primitives.extend(Some(triangle).filter(|triangle| !triangle.contains(&RESTART)));
                    odd = !odd;
                }
            }
        }
    }

    /// Makes the mesh once for each instance.
    fn repeat(&mut self, first_instance: u32, instances: usize) {
        let (vertices, primitives) = (self.vertices.len(), self.primitives.len());
        self.instances.clear();
        self.instances.resize(vertices, first_instance);
        for instance in 1..instances {
            self.vertices.extend_from_within(..vertices);
            self.instances.resize(self.vertices.len(), first_instance.wrapping_add(instance as u32));
            self.primitives.extend_from_within(..primitives);
            for corner in self.primitives[instance * primitives..].as_flattened_mut() {
                *corner += (instance * vertices) as u32;
            }
        }
        self.count = self.vertices.len();
        for list in [&mut self.vertices, &mut self.instances] {
            list.resize(self.count.next_multiple_of(LANES), list.last().copied().unwrap_or(0));
        }
    }
}
