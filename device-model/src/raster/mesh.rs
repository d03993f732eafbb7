//! Vertices and primitives on their way from one shader stage to the next.

/// Some of a draw's primitives, in order. A primitive's vertices are in the order that a geometry shader
/// and transform feedback see, so the provoking vertex is the first or the last.
#[derive(Default)]
pub(super) struct Mesh {
    /// Words per vertex. What they hold is the business of the stage that made them.
    pub stride: usize,
    pub vertex_count: usize,
    pub words: Vec<u32>,
    /// Vertices per primitive.
    pub corners: usize,
    pub indices: Vec<u32>,
    /// The `PrimitiveId` of each primitive.
    pub ids: Vec<u32>,
    /// The stream of each primitive. It is empty if all are in the first.
    pub streams: Vec<u8>,
    /// Words of patch data per primitive, and those words.
    pub patch_stride: usize,
    pub patch_words: Vec<u32>,
}

impl Mesh {
    pub fn new(stride: usize, corners: usize) -> Self {
        Self { stride, corners, ..Self::default() }
    }

    pub fn primitive_count(&self) -> usize {
        self.ids.len()
    }

    #[inline]
    pub fn vertex(&self, index: u32) -> &[u32] {
        &self.words[index as usize * self.stride..][..self.stride]
    }

    /// The indices of a primitive's vertices.
    #[inline]
    pub fn primitive(&self, primitive: usize) -> &[u32] {
        &self.indices[primitive * self.corners..][..self.corners]
    }

    pub fn patch(&self, primitive: usize) -> &[u32] {
        &self.patch_words[primitive * self.patch_stride..][..self.patch_stride]
    }

    /// The primitives of one stream.
    pub fn stream(&self, stream: usize) -> impl Iterator<Item = usize> + Clone {
        let count = if self.streams.is_empty() && stream != 0 { 0 } else { self.primitive_count() };
        (0..count).filter(move |&primitive| {
            self.streams.get(primitive).is_none_or(|&own| usize::from(own) == stream)
        })
    }

    /// Adds vertices, and gives the index of the first.
    pub fn add_vertices(&mut self, count: usize, words: &[u32]) -> u32 {
        self.words.extend_from_slice(words);
        self.vertex_count += count;
        (self.vertex_count - count) as u32
    }

    pub fn add_primitive(&mut self, vertices: impl IntoIterator<Item = u32>, id: u32) {
        self.indices.extend(vertices);
        self.ids.push(id);
    }
}

/// The word at `place`, or zero for one that the stage before does not write.
#[inline]
pub(super) fn word_at(words: &[u32], place: Option<usize>) -> u32 {
    place.map_or(0, |place| words[place])
}
