//! The execution modes of tessellation and geometry shaders.

use spirv::ExecutionMode as Mode;
use vkseu_device::isa::{Domain, GeometryModes, OutputTopology, Spacing, TessellationModes, Winding};

use super::Translator;
use crate::error::{Result, malformed};
use crate::limits::{self, Limit};

impl Translator<'_> {
    /// The value of the first of these modes that the entry point has.
    fn one_of<T: Copy>(&self, choices: &[(Mode, T)]) -> Option<T> {
        choices.iter().find(|(mode, _)| self.module.modes.contains_key(mode)).map(|&(_, value)| value)
    }

    /// The operand of a mode, or zero if the entry point lacks it.
    fn count_of(&self, mode: Mode, limit: Limit) -> Result<u32> {
        let count =
            self.module.modes.get(&mode).and_then(|operands| operands.first()).map_or(0, |&count| count);
        limit.check(count as usize).map(|()| count)
    }

    pub(super) fn tessellation_modes(&self) -> Result<TessellationModes> {
        let domains = [
            (Mode::Triangles, Domain::Triangles),
            (Mode::Quads, Domain::Quads),
            (Mode::Isolines, Domain::Isolines),
        ];
        let spacings = [
            (Mode::SpacingEqual, Spacing::Equal),
            (Mode::SpacingFractionalEven, Spacing::FractionalEven),
            (Mode::SpacingFractionalOdd, Spacing::FractionalOdd),
        ];
        let windings =
            [(Mode::VertexOrderCw, Winding::Clockwise), (Mode::VertexOrderCcw, Winding::CounterClockwise)];
        Ok(TessellationModes {
            domain: self.one_of(&domains).unwrap_or(Domain::Unspecified),
            spacing: self.one_of(&spacings).unwrap_or(Spacing::Unspecified),
            winding: self.one_of(&windings).unwrap_or(Winding::Unspecified),
            point_mode: self.module.modes.contains_key(&Mode::PointMode),
            output_vertices: self.count_of(Mode::OutputVertices, limits::PATCH_SIZE)? as u8,
        })
    }

    pub(super) fn geometry_modes(&self) -> Result<GeometryModes> {
        let input = self.one_of(&[
            (Mode::InputPoints, 1),
            (Mode::InputLines, 2),
            (Mode::Triangles, 3),
            (Mode::InputLinesAdjacency, 4),
            (Mode::InputTrianglesAdjacency, 6),
        ]);
        let output = self.one_of(&[
            (Mode::OutputPoints, OutputTopology::Points),
            (Mode::OutputLineStrip, OutputTopology::LineStrip),
            (Mode::OutputTriangleStrip, OutputTopology::TriangleStrip),
        ]);
        Ok(GeometryModes {
            input_vertices: input
                .ok_or_else(|| malformed!("the geometry shader names no input primitive"))?,
            output_topology: output
                .ok_or_else(|| malformed!("the geometry shader names no output primitive"))?,
            invocations: self.count_of(Mode::Invocations, limits::GEOMETRY_INVOCATIONS)?.max(1) as u8,
            max_vertices: self.count_of(Mode::OutputVertices, limits::EMITTED_VERTICES)? as u16,
        })
    }
}
