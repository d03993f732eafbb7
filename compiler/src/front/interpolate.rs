//! Evaluates inputs at other points of the pixel.
//!
//! A varying divided by w is linear on the screen, as is 1/w. Their slopes are taken at the start
//! of the shader, while every lane of a quad is still active.

use spirv::GlslStd450Op as Glsl;
use vkseu_device::isa::{Input, Interpolation, LaneOp, Sampling};

use super::instruction::Instruction;
use super::place::{Place, Pointer};
use super::types::Scalar;
use super::{Translator, Words};
use crate::builder::Builder;
use crate::error::{Result, malformed};
use crate::ir::{Cells, Value, float};
use crate::limits;

/// The standard sample locations for 1, 2, 4 and 8 samples: x, then y, in sixteenths of a pixel,
/// four bits a sample from the lowest.
const SAMPLE_LOCATIONS: [(u32, [u32; 2]); 4] =
    [(1, [0x8, 0x8]), (2, [0x4c, 0x4c]), (4, [0xa2e6, 0xea62]), (8, [0xfb13_5d79, 0x1f7d_39b5])];

/// A value at the pixel's centre, and its slopes.
#[derive(Clone, Copy, Default)]
struct Plane([Value; 3]);

impl Plane {
    fn of(b: &Builder, value: Value) -> Self {
        Self([value, b.lanes(LaneOp::DerivativeX, value, 0), b.lanes(LaneOp::DerivativeY, value, 0)])
    }

    fn at(self, b: &Builder, [x, y]: [Value; 2]) -> Value {
        b.fma(self.0[2], y, b.fma(self.0[1], x, self.0[0]))
    }
}

pub struct Varying {
    slot: u8,
    interpolation: Interpolation,
    scalar: Scalar,
    /// The varying over w, and one over w.
    planes: [Plane; 2],
}

impl Varying {
    pub fn new(slot: u8, interpolation: Interpolation, scalar: Scalar) -> Self {
        Self { slot, interpolation, scalar, planes: Default::default() }
    }

    fn input(&self, sampling: Sampling) -> Value {
        Input::Varying { slot: self.slot, interpolation: self.interpolation, sampling }.into()
    }

    /// The value at an offset from where the fragment is shaded; without one, at the centroid.
    fn evaluate(&self, b: &Builder, offset: Option<[Value; 2]>) -> Value {
        let value = offset.map_or(self.input(Sampling::Centroid), |offset| {
            b.fdiv(self.planes[0].at(b, offset), self.planes[1].at(b, offset))
        });
        if self.scalar == Scalar::HALF { b.float_to_half(value) } else { value }
    }
}

impl Translator<'_> {
    pub(super) fn prepare_interpolation(&mut self) {
        let b = &self.b;
        for varying in self.interface.varyings.values_mut().filter(|_| self.module.interpolates) {
            // This sampling is at the fragment's own coordinates, whatever the shading rate.
            let value = varying.input(Sampling::Sample);
            varying.planes = match (varying.interpolation, Input::FragCoord(3)) {
                (Interpolation::Perspective, weight) => {
                    [b.fmul(value, weight), weight.into()].map(|it| Plane::of(b, it))
                }
                _ => [Plane::of(b, value), Plane([float(1.0), Value::ZERO, Value::ZERO])],
            };
        }
    }

    /// Where in the pixel an instruction asks for its value, as an offset from the fragment.
    fn requested_offset(&self, op: Glsl, inst: Instruction) -> Result<Option<[Value; 2]>> {
        let b = &self.b;
        let within = match op {
            Glsl::InterpolateAtSample => {
                let shift = b.shl(self.scalar(inst.word(5)?)?, 2);
                [0, 1].map(|axis| {
                    let table = SAMPLE_LOCATIONS.iter().fold(Value::ZERO, |rest, (count, it)| {
                        b.select(b.equal(Input::SampleCount, *count), it[axis], rest)
                    });
                    b.fmul(b.signed_to_float(b.and(b.ushr(table, shift), 15)), float(1.0 / 16.0))
                })
            }
            Glsl::InterpolateAtOffset => match self.floats(inst.word(5)?)?[..] {
                [x, y] => [x, y].map(|offset| b.fadd(offset, float(0.5))),
                _ => return Err(malformed!("the offset is not a vector of two")),
            },
            _ => return Ok(None),
        };
        let own = |axis: u8| b.fsub(Input::FragCoord(axis), b.floor(Input::FragCoord(axis)));
        Ok(Some([0, 1].map(|axis| b.fsub(within[usize::from(axis)], own(axis)))))
    }

    /// Evaluates all that the pointer may reach into new cells, and reads those in its place.
    pub(super) fn interpolate(&mut self, op: Glsl, inst: Instruction) -> Result<Words> {
        let (pointer, offset) = (self.pointer(inst.word(4)?)?, self.requested_offset(op, inst)?);
        let Place::Cells(cells, index) = pointer.place else {
            return Err(malformed!("the interpolant is no input"));
        };
        let reach = cells.first..cells.last() + pointer.pointee.words;
        limits::INTERFACE_WORDS.check(reach.len())?;
        let first = self.new_cells(reach.len() as u32)?;
        for (copy, cell) in (first..).zip(reach) {
            let varying = self.interface.varyings.get(&cell);
            self.b.write_cell(
                copy,
                varying.map_or_else(|| self.b.read_cell(cell), |it| it.evaluate(&self.b, offset)),
            );
        }
        self.load(&Pointer { place: Place::Cells(Cells { first, ..cells }, index), ..pointer })
    }
}
