//! The rows that a thread's texture unit works in.

use super::batch::{Color, Row};
use super::filter::Footprint;

/// What one instruction leaves here never reaches the next.
#[derive(Default)]
pub(super) struct Scratch {
    pub operands: Operands,
    pub footprint: Footprint,
    /// The result, one anisotropic tap of it, and one level of that.
    pub colors: [Color; 3],
}

/// An instruction's operands, and what follows from them before any texel is looked at.
#[derive(Default)]
pub(super) struct Operands {
    pub coordinates: [Row; 3],
    pub offset: [Row; 3],
    pub lod: Row,
    /// Or the sample, for an instruction with integer coordinates.
    pub layer: Row,
    pub reference: Row,
    /// In x and in y. Anisotropic filtering leaves the longer one first.
    pub gradients: [[Row; 3]; 2],
    /// Of the pixel's sides in texels.
    pub squares: [Row; 2],
    /// How many probes to average, as a float, and where the current one looks.
    pub taps: Row,
    pub tap: [Row; 3],
    /// The two levels, and the weight of the second.
    pub levels: [Row; 2],
    pub fraction: Row,
    pub linear: Row,
    /// The first of those levels, if all active lanes agree on it.
    pub common_level: Option<u32>,
}
