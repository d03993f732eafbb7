//! Finds out what a live campaign compares, and whether a wrong result would show in any of it.

use anyhow::Result;
use vkseu_sim::Config;
use vkseu_sim::config::Spoil;

use super::Live;
use crate::harness::Observation;
use crate::harness::process::End;
use crate::results::{Compared, Evidence};

const ADVICE: &str = "Name the files that hold its results with --output, or use --mode capture";

/// What came of spoiling every result that the device gave the host.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reaction {
    OutputChanged,
    Unchanged,
    /// The application exited with an error, perhaps before it gave any output.
    Rejected,
    /// The run broke down, which says nothing about what is compared.
    Broke,
}

impl Live {
    pub(super) fn gather_evidence(&self) -> Result<Evidence> {
        let Observation { events, output, .. } = &self.expected;
        let comparison = &self.baseline.settings.comparison;
        let (is_checked, presents) = (comparison.checker.is_some(), !events.frames.is_empty());
        let compared = [
            (Compared::ExitStatus, true),
            (Compared::Stdout, !is_checked && output.stdout.is_some()),
            (Compared::Files, !is_checked && !output.files.is_empty()),
            (Compared::Frames, presents && comparison.compares_frames()),
            (Compared::Checker, is_checked),
        ];
        let mut evidence = Evidence {
            compared: compared.into_iter().filter_map(|(what, is)| is.then_some(what)).collect(),
            warnings: Vec::from_iter(self.harness.isolation.warning()),
            ..Evidence::default()
        };
        evidence.warnings.extend(events.unexposed_state().map(|text| text + "."));
        if evidence.compared.contains(&Compared::Frames) {
            return Ok(evidence);
        }
        let frames = if presents { "its frames are left out" } else { "it presents no frame" };
        let unmoved = match (is_checked, evidence.compared.len()) {
            (true, _) => "the checker accepts a run in which",
            (false, 1) => "it prints nothing, and ends as usual when",
            (false, _) => "its output stays the same when",
        };
        match self.reaction()? {
            Reaction::OutputChanged => {}
            Reaction::Unchanged => {
                evidence.blind = Some(format!(
                    "a wrong picture or result of the application would go unseen, since {frames}, and {unmoved} \
                     every result of the device is spoilt. {ADVICE}"
                ));
            }
            Reaction::Broke => {
                evidence.blind = Some(format!(
                    "nothing shows that a wrong result of the application would be seen, since {frames}, and it \
                     breaks down when the device's results are spoilt. {ADVICE}"
                ));
            }
            Reaction::Rejected => evidence.warnings.push(
                "The application exits with an error when every result of the device is spoilt. A wrong result \
                 that it accepts is seen only if it changes what is compared."
                    .into(),
            ),
        }
        if presents {
            let warning =
                "The presented frames are not compared, so a wrong frame counts only if the checker says so.";
            evidence.warnings.push(warning.into());
        }
        Ok(evidence)
    }

    /// Noise may send an application out of bounds, and zeros may be the right result, so both are tried.
    fn reaction(&self) -> Result<Reaction> {
        Ok(match self.react_to(Spoil::Noise)? {
            reaction @ (Reaction::OutputChanged | Reaction::Unchanged) => reaction,
            Reaction::Rejected => Reaction::Rejected,
            Reaction::Broke => self.react_to(Spoil::Zeros)?,
        })
    }

    fn react_to(&self, spoil: Spoil) -> Result<Reaction> {
        let mut bench = self.harness.bench()?;
        let seen =
            self.observe(&mut bench, &Config { spoil: Some(spoil), ..self.baseline.config.clone() })?;
        seen.events.check_driver()?;
        Ok(match seen.end {
            _ if seen.events.fault.is_some() => Reaction::Broke,
            // A checker that cannot even read the output has noticed too.
            End::Exited(0) => match self.output_difference(&seen, &bench) {
                Ok(None) => Reaction::Unchanged,
                Ok(Some(_)) | Err(_) => Reaction::OutputChanged,
            },
            End::Exited(_) => Reaction::Rejected,
            End::Signalled(_) | End::TimedOut | End::Settled => Reaction::Broke,
        })
    }
}
