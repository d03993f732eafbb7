//! The environment that rates are given for, and the targets that the user sets.

use std::path::Path;

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use vkseu_sim::config::Preset;
use vkseu_sim::fault::FaultKind;

use super::units::number;
use crate::arguments::{parse_rate, parse_share};
use crate::files::write_atomically;
use crate::results::folder::CRITERIA;
use crate::results::{FORMAT, json};

const DEFAULT_ENVIRONMENT: &str = "28nm-40000ft";
/// The name of the environment of functional interrupts, whose fault space has one bit per device.
const INTERRUPTS: &str = "interrupts";

#[derive(clap::Args, Clone, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Rates and targets (exit status 1 if a target is not met)")]
pub struct Criteria {
    /// The illustrative preset that rates are given for [default: 28nm-40000ft]
    #[arg(long, value_name = "PRESET", value_parser = preset_name)]
    environment: Option<String>,
    /// Your own rate of upsets, in place of a preset
    #[arg(long, value_name = "RATE", conflicts_with = "environment", value_parser = parse_rate)]
    upsets_per_bit_day: Option<f64>,
    /// With --fault interrupt, your rate of functional interrupts per device [default: 1]
    #[arg(long, value_name = "RATE", value_parser = parse_rate, hide_short_help = true)]
    interrupts_per_day: Option<f64>,
    /// The most undetected failures per hour, at the upper end of the confidence interval
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    pub max_undetected_per_hour: Option<f64>,
    /// The least diagnostic coverage, such as 99%, at the lower end of the confidence interval
    #[arg(long, value_name = "SHARE", value_parser = parse_share)]
    pub min_coverage: Option<f64>,
    /// The most runs that may fail
    #[arg(long, value_name = "N")]
    pub max_failures: Option<u64>,
    /// The most failures per hour, at the upper end of the confidence interval
    #[arg(long, value_name = "RATE", value_parser = parse_rate)]
    pub max_failures_per_hour: Option<f64>,
    /// The largest share of the time that the output may be wrong, likewise
    #[arg(long, value_name = "SHARE", value_parser = parse_rate)]
    pub max_corrupt_share: Option<f64>,
}

#[derive(Serialize)]
pub struct Environment {
    pub name: &'static str,
    pub description: &'static str,
    pub illustrative: bool,
    pub upsets_per_bit_day: f64,
}

impl From<&Preset> for Environment {
    fn from(&Preset { name, description, upsets_per_bit_day, .. }: &Preset) -> Self {
        Self { name, description, illustrative: true, upsets_per_bit_day }
    }
}

impl Environment {
    pub fn title(&self) -> String {
        match self.illustrative {
            true => format!("{} (illustrative)", self.description),
            false if self.name == INTERRUPTS => {
                format!("{} interrupts per day", number(self.upsets_per_bit_day))
            }
            false => format!("{} upsets per bit per day", number(self.upsets_per_bit_day)),
        }
    }
}

impl Criteria {
    pub fn environment(&self, fault: FaultKind) -> Result<Environment> {
        if fault.change().is_none() {
            ensure!(
                self.environment.is_none() && self.upsets_per_bit_day.is_none(),
                "--environment and --upsets-per-bit-day are rates per bit; give --interrupts-per-day"
            );
            return Ok(Environment {
                name: INTERRUPTS,
                description: if self.interrupts_per_day.is_some() {
                    "your rate"
                } else {
                    "one interrupt per day"
                },
                illustrative: self.interrupts_per_day.is_none(),
                upsets_per_bit_day: self.interrupts_per_day.unwrap_or(1.0),
            });
        }
        ensure!(
            self.interrupts_per_day.is_none(),
            "--interrupts-per-day needs a campaign with --fault interrupt"
        );
        if let Some(upsets_per_bit_day) = self.upsets_per_bit_day {
            return Ok(Environment {
                name: "custom",
                description: "your rate",
                illustrative: false,
                upsets_per_bit_day,
            });
        }
        let name = self.environment.as_deref().unwrap_or(DEFAULT_ENVIRONMENT);
        Ok(Preset::named(name).map_err(anyhow::Error::msg)?.into())
    }

    /// Keeps these for later reports on `folder`.
    pub fn save(&self, folder: &Path) -> Result<()> {
        let mut json = serde_json::to_value(self)?;
        json["format"] = FORMAT.into();
        write_atomically(&folder.join(CRITERIA), format!("{json:#}\n").as_bytes())
    }

    /// These, with those that the campaign in `folder` was given for any that are absent.
    pub fn or_saved(&self, folder: &Path) -> Result<Self> {
        let saved: Self = json::load(&folder.join(CRITERIA))?.unwrap_or_default();
        let rates =
            if self.environment.is_some() || self.upsets_per_bit_day.is_some() { self } else { &saved };
        Ok(Self {
            environment: rates.environment.clone(),
            upsets_per_bit_day: rates.upsets_per_bit_day,
            interrupts_per_day: self.interrupts_per_day.or(saved.interrupts_per_day),
            max_undetected_per_hour: self.max_undetected_per_hour.or(saved.max_undetected_per_hour),
            min_coverage: self.min_coverage.or(saved.min_coverage),
            max_failures: self.max_failures.or(saved.max_failures),
            max_failures_per_hour: self.max_failures_per_hour.or(saved.max_failures_per_hour),
            max_corrupt_share: self.max_corrupt_share.or(saved.max_corrupt_share),
        })
    }
}

fn preset_name(name: &str) -> Result<String, String> {
    Preset::named(name).map(|preset| preset.name.into())
}
