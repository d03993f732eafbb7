//! What pipeline statistics, transform feedback and primitives generated queries count.

use std::ops::{Index, IndexMut};

use smallvec::SmallVec;

use crate::isa::STREAMS;

/// The first eleven are in the order of the bits of `VkQueryPipelineStatisticFlags`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Counted {
    InputVertices,
    InputPrimitives,
    VertexInvocations,
    GeometryInvocations,
    GeometryPrimitives,
    ClippingInvocations,
    /// Vulkan lets a primitive count once, whatever clipping leaves of it.
    ClippingPrimitives,
    FragmentInvocations,
    ControlPatches,
    EvaluationInvocations,
    ComputeInvocations,
    /// Each of the rest is the first of a count per vertex stream.
    Written,
    Needed = Self::Written as isize + STREAMS as isize,
    Generated = Self::Needed as isize + STREAMS as isize,
}

const STATISTICS: usize = Counted::Written as usize;

/// Running totals of one queue. A query's result is a difference of two of these.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Counts([u64; Counted::Generated as usize + STREAMS]);

impl Counts {
    pub fn add(&mut self, counted: Counted, count: usize) {
        self.add_in_stream(counted, 0, count);
    }

    pub fn add_in_stream(&mut self, counted: Counted, stream: usize, count: usize) {
        let total = &mut self.0[counted as usize + stream];
        *total = total.wrapping_add(count as u64);
    }
}

impl Index<Counted> for Counts {
    type Output = u64;

    fn index(&self, counted: Counted) -> &u64 {
        &self.0[counted as usize]
    }
}

impl IndexMut<Counted> for Counts {
    fn index_mut(&mut self, counted: Counted) -> &mut u64 {
        &mut self.0[counted as usize]
    }
}

/// What one query counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Counters {
    /// With the bits of `VkQueryPipelineStatisticFlags`.
    Statistics(u16),
    /// The primitives of a stream that transform feedback has written, and those that it was given.
    Feedback(u8),
    /// The primitives of a stream.
    Generated(u8),
}

impl Counters {
    fn indices(self) -> SmallVec<[usize; STATISTICS]> {
        let of_stream = |counted: Counted, stream: u8| counted as usize + usize::from(stream) % STREAMS;
        match self {
            Self::Statistics(bits) => (0..STATISTICS).filter(|index| bits >> index & 1 != 0).collect(),
            Self::Feedback(stream) => {
                [Counted::Written, Counted::Needed].map(|it| of_stream(it, stream))[..].into()
            }
            Self::Generated(stream) => [of_stream(Counted::Generated, stream)][..].into(),
        }
    }

    /// How many values its result has.
    pub fn values(self) -> u32 {
        self.indices().len() as u32
    }

    pub(crate) fn between(self, before: &Counts, after: &Counts) -> impl Iterator<Item = u64> {
        self.indices().into_iter().map(|index| after.0[index].wrapping_sub(before.0[index]))
    }
}
