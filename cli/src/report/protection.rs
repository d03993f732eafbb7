//! What a report says of error-correcting codes and of the kind of fault, and what single strikes
//! cannot show of them.

use std::collections::BTreeMap;

use serde::Serialize;
use vkseu_sim::Nanos;
use vkseu_sim::config::MAX_DURATION;
use vkseu_sim::ecc::{Code, Protection};
use vkseu_sim::fault::FaultKind;
use vkseu_sim::space::Stratum;

use super::units::{quantity, time};
use crate::results::Manifest;

const DAY: f64 = 86_400e9;

/// The code of a region that a campaign strikes.
#[derive(Clone, Serialize)]
pub struct Protected {
    code: &'static str,
    word_bits: u32,
    interleave: u32,
    scrub_period_ns: Option<Nanos>,
    #[serde(skip)]
    protection: Protection,
    /// Of the fault space, at most.
    #[serde(skip)]
    share: f64,
}

/// The protected strata of a campaign.
#[derive(Clone, Default, Serialize)]
#[serde(transparent)]
pub struct Codes(BTreeMap<Stratum, Protected>);

impl Codes {
    pub fn of(manifest: &Manifest) -> Self {
        let (settings, allocation) = (&manifest.settings, manifest.allocation());
        let ecc = settings.config().map(|config| config.ecc).unwrap_or_default();
        let protected = |stratum: Stratum| {
            let protection = Some(stratum.protection(&ecc)).filter(Protection::is_active)?;
            // Only a stratified sample knows the size of each stratum.
            let size = allocation.as_ref().map(|allocation| {
                allocation
                    .substrata()
                    .filter(|(it, _)| it.stratum == stratum)
                    .map(|(_, size)| size)
                    .sum::<u128>()
            });
            let share = size.map_or(1.0, |size| size as f64 / manifest.reference.space_bit_ns.max(1) as f64);
            let Protection { code, word_bits, interleave, scrub_period: scrub_period_ns } = protection;
            let protected =
                Protected { code: code.name(), word_bits, interleave, scrub_period_ns, protection, share };
            (share != 0.0 && settings.is_target(stratum)).then_some((stratum, protected))
        };
        Self(Stratum::ALL.into_iter().filter_map(protected).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The regions in which errors can outlast a command, and so meet.
    fn lasting(&self) -> impl Iterator<Item = (Stratum, &Protected)> {
        let is_lasting = |stratum: &Stratum| [Stratum::Records, Stratum::Memory].contains(stratum);
        self.0.iter().map(|(&stratum, it)| (stratum, it)).filter(move |(stratum, _)| is_lasting(stratum))
    }

    /// For each stratum, at most this share of all strikes falls there and meets an earlier error in
    /// one word. A campaign has one strike per run, so it never sees that.
    ///
    /// The earlier error is half a scrub period old on average. Where nothing removes it, it is taken
    /// to have had 365 days to arrive.
    pub fn accumulation(
        &self,
        fault: FaultKind,
        width: u32,
        upsets_per_bit_day: f64,
    ) -> BTreeMap<Stratum, f64> {
        let bound = |(stratum, it): (Stratum, &Protected)| {
            let period = it.protection.scrub_period.filter(|_| !fault.is_permanent());
            let days = period.map_or(MAX_DURATION as f64, |period| period as f64 / 2.0) / DAY;
            // A strike touches at most `width` words, and so `width` strikes' worth of cells lead to each.
            let cells = f64::from(it.protection.cells_per_word() * width * width);
            (stratum, it.share * (cells * upsets_per_bit_day * days).min(1.0))
        };
        self.lasting().map(bound).collect()
    }

    /// Such as "SECDED on 64-bit words in memory, scrubbed every 1 s".
    pub fn sentence(&self) -> Option<String> {
        let describe = |(stratum, it): (&Stratum, &Protected)| {
            let code = if it.protection.code == Code::Secded { "SECDED" } else { it.code };
            let ways =
                Some(it.interleave).filter(|&ways| ways > 1).map(|ways| format!(", interleaved {ways} ways"));
            let scrub = it.scrub_period_ns.map(|period| format!(", scrubbed every {}", time(period as f64)));
            let details: String = ways.into_iter().chain(scrub).collect();
            format!("{code} on {}-bit words in {}{details}", it.word_bits, stratum.name())
        };
        (!self.is_empty()).then(|| Vec::from_iter(self.0.iter().map(describe)).join("; "))
    }

    /// The limits of a campaign with these codes, each a sentence.
    pub fn limits(&self, fault: FaultKind, width: u32) -> Vec<String> {
        let unscrubbed =
            self.lasting().filter(|(_, it)| it.scrub_period_ns.is_none() || fault.is_permanent());
        let unscrubbed = Vec::from_iter(unscrubbed.map(|(stratum, _)| stratum.name())).join(" and ");
        let assumption = match unscrubbed.as_str() {
            "" => String::new(),
            regions => format!(
                " No scrub removes errors from {regions}, so the bound takes them to gather for 365 days, and \
                 it is higher in proportion for a longer mission."
            ),
        };
        let accumulation = self.lasting().next().map(|_| {
            format!(
                "Each run has one strike, so no run shows errors that accumulate in one word. Each upper \
                 limit includes a bound on them.{assumption}"
            )
        });
        let narrowest = self.0.values().map(|it| it.protection.widest_safe_strike() + 1).min();
        let widths = narrowest.map(|narrowest| {
            format!(
                "These rates hold if every strike hits {}. A code treats each width differently, so weigh a \
                 campaign for each by its share; --bits {narrowest} is the narrowest that can go undetected.",
                quantity(width.into(), "bit")
            )
        });
        let flips = (fault.is_permanent() && !self.is_empty()).then(|| {
            "A stuck bit uses up its word's protection. The flips that then meet it are in no figure here."
                .to_owned()
        });
        let detects = self.lasting().any(|(_, it)| !it.protection.always_corrects(width)).then(|| {
            "A command counts as reading all that it can reach, and the host all that it maps, so uncorrectable \
             errors lose the device more often than on hardware, and the coverage looks higher."
                .to_owned()
        });
        [accumulation, widths, flips, detects].into_iter().flatten().collect()
    }
}

/// What the rates of a campaign of `fault` mean, if they need saying.
pub fn limit_of_fault(fault: FaultKind) -> Option<String> {
    match fault {
        FaultKind::Flip => None,
        FaultKind::Stuck | FaultKind::StuckAt0 | FaultKind::StuckAt1 => Some(
            "The rates count bits that stick and cause a failure within this run. The failure then recurs for \
             good, and a bit that this run does not use may fail a later one. The presets are rates of flips; \
             give your rate of stuck bits with --upsets-per-bit-day."
                .into(),
        ),
        FaultKind::Interrupt => Some(
            "Every interrupt loses the device, so only the application's recovery is measured (see --recover). \
             The fault space has one bit per device."
                .into(),
        ),
    }
}
