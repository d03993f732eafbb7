//! How a draw writes each colour attachment.

use smallvec::SmallVec;

use crate::format::{Format, Numeric};
use crate::raster::Quad;
use crate::raster::pass::{Slot, Targets};
use crate::raster::pipeline::Pipeline;
use crate::raster::state::{Blend, BlendConstants, BlendFactor, BlendOp, LogicOp, State};

/// How a new colour meets the stored one.
#[derive(Clone, Copy)]
pub(in crate::raster) enum Combine {
    Replace,
    Blend(Blend, BlendConstants),
    Logic(LogicOp),
}

/// The short way for four 8-bit normalised channels with alpha last, under a usual blend or none.
#[derive(Clone, Copy)]
pub(in crate::raster) struct Bytes {
    pub blue_first: bool,
    pub srgb: bool,
    /// From [`linear_in_alpha`], if it blends.
    pub factors: Option<[[f32; 2]; 4]>,
}

/// How one colour attachment is written.
pub(in crate::raster) struct ColorWrite {
    pub slot: Slot,
    pub format: Format,
    pub samples: usize,
    /// The bits of each word that are written.
    pub bits: Quad,
    pub combine: Combine,
    pub bytes: Option<Bytes>,
}

impl ColorWrite {
    /// One for each attachment that the pipeline can change.
    pub fn all(pipeline: &Pipeline, state: &State, targets: &Targets) -> SmallVec<[Self; 1]> {
        let blends = pipeline.description.blends.iter().zip(&pipeline.linkage.colors).zip(Slot::ALL);
        let writes = blends.filter_map(|((blend, color), &slot)| {
            let format = targets.surfaces[slot as usize].as_ref()?.format;
            let given: u8 = (0..4).map(|channel| u8::from(color[channel].is_some()) << channel).sum();
            let (bits, combine) =
                (format.channel_bits(blend.write_mask & given), Combine::new(format, blend, state));
            let samples = state.fixed.samples();
            (bits != [0; 4]).then(|| Self {
                slot,
                format,
                samples,
                bits,
                combine,
                bytes: Bytes::new(format, combine),
            })
        });
        writes.collect()
    }

    /// Whether the blend is dual-source.
    pub fn reads_second(&self) -> bool {
        let is_second = |factor: &BlendFactor| *factor as u8 >= BlendFactor::Src1Color as u8;
        matches!(&self.combine, Combine::Blend(blend, _) if blend.factors().iter().any(is_second))
    }
}

impl Combine {
    fn new(format: Format, blend: &Blend, state: &State) -> Self {
        let is_bits = matches!(format.info().numeric, Numeric::Unorm | Numeric::Snorm) || format.is_integer();
        match (state.fixed.logic_op_enable, blend.enable) {
            (true, _) if is_bits => Self::Logic(state.fixed.logic_op),
            (false, true) if !format.is_integer() => Self::Blend(*blend, state.blend_constants),
            _ => Self::Replace,
        }
    }
}

impl Bytes {
    fn new(format: Format, combine: Combine) -> Option<Self> {
        let info = format.info();
        let blue_first = match info.channels.map(|channel| (channel.shift, channel.bits)) {
            [(0, 8), (8, 8), (16, 8), (24, 8)] => false,
            [(16, 8), (8, 8), (0, 8), (24, 8)] => true,
            _ => return None,
        };
        let factors = match combine {
            Combine::Replace => None,
            Combine::Blend(blend, _) => Some(linear_in_alpha(&blend)?),
            Combine::Logic(_) => return None,
        };
        let srgb = info.numeric == Numeric::Srgb;
        (srgb || info.numeric == Numeric::Unorm).then_some(Self { blue_first, srgb, factors })
    }
}

/// The factors of a blend that adds, each as `constant + slope * source alpha`. The usual blends are
/// all of this kind.
fn linear_in_alpha(blend: &Blend) -> Option<[[f32; 2]; 4]> {
    let line = |factor| match factor {
        BlendFactor::Zero => Some([0.0, 0.0]),
        BlendFactor::One => Some([1.0, 0.0]),
        BlendFactor::SrcAlpha => Some([0.0, 1.0]),
        BlendFactor::OneMinusSrcAlpha => Some([1.0, -1.0]),
        _ => None,
    };
    let [a, b, c, d] = blend.factors().map(line);
    ((blend.color_op, blend.alpha_op) == (BlendOp::Add, BlendOp::Add)).then_some([a?, b?, c?, d?])
}
