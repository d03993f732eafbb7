//! The state of the stages between the vertex shader and clipping. Only a pipeline that needs some of
//! it has this part in its record.

crate::field_enum! {
    /// State that a pipeline may leave to an [`Override`](super::Override) of the same name.
    pub enum PrimitiveDynamic { PatchControlPoints, LowerLeftOrigin, RasterizationStream, NegativeOneToOne, }
}

crate::record! {
    #[derive(Default)]
    pub struct PrimitiveState {
        /// Whether the topology has adjacent vertices.
        adjacency: bool = 1,
        /// Whether the record has the two tessellation shaders. The topology is then a list of patches.
        tessellation: bool = 1,
        /// Whether it has a geometry shader.
        geometry: bool = 1,
        patch_control_points: u8 = 6,
        /// Of the tessellation domain.
        lower_left_origin: bool = 1,
        rasterization_stream: u8 = 2,
        /// The range of depth in normalised device coordinates, which is otherwise zero to one.
        negative_one_to_one: bool = 1,
        /// The viewports and the scissors that the record has besides the first.
        more_viewports: u8 = 4,
        more_scissors: u8 = 4,
        /// A bit for each [`PrimitiveDynamic`].
        dynamic_states: u8 = PrimitiveDynamic::ALL.len() as u32,
    }
}

impl PrimitiveState {
    pub fn is_dynamic(&self, state: PrimitiveDynamic) -> bool {
        self.dynamic_states >> state as u32 & 1 != 0
    }

    /// This state, with the `given` values where it asks for them.
    pub(super) fn over(mut self, given: &Self) -> Self {
        for &state in PrimitiveDynamic::ALL {
            match state {
                _ if !self.is_dynamic(state) => {}
                PrimitiveDynamic::PatchControlPoints => {
                    self.patch_control_points = given.patch_control_points
                }
                PrimitiveDynamic::LowerLeftOrigin => self.lower_left_origin = given.lower_left_origin,
                PrimitiveDynamic::RasterizationStream => {
                    self.rasterization_stream = given.rasterization_stream
                }
                PrimitiveDynamic::NegativeOneToOne => self.negative_one_to_one = given.negative_one_to_one,
            }
        }
        self
    }
}
