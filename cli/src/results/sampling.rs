//! How a campaign chooses its strikes, and when it stops.

use serde::{Deserialize, Serialize};

#[derive(clap::ValueEnum, Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Method {
    /// Records and memory separately, with runs spent on strikes that may be read
    Stratified,
    /// Every bit and moment alike
    // Releases up to 0.1.1 had no other method, and wrote no key for it.
    #[default]
    Uniform,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Sampling {
    #[serde(rename = "sampling")]
    pub method: Method,
    /// The relative error of the failure rate at which the campaign stops. Its runs are then a limit.
    pub precision: Option<f64>,
    /// Whether a stratified sample grows until its margin of error is that of a uniform one.
    pub keeps_margin: bool,
}

/// Neither the command line nor JSON can give a precision that is not a number.
impl Eq for Sampling {}
