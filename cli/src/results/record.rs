//! One line of a campaign's results.

use serde::{Deserialize, Serialize};
use vkseu_sim::Nanos;
use vkseu_sim::fault::FaultKind;
use vkseu_sim::shader_core::ShaderSite;
use vkseu_sim::space::{Part, Stratum, Substratum};

use super::class::{Class, Severity, Signal};
use super::error_map::ErrorMap;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Outcome {
    #[default]
    Masked,
    Sdc,
    DeviceLost,
    Hang,
    Crash,
}

impl Outcome {
    pub const ALL: [Self; 5] = [Self::Masked, Self::Sdc, Self::DeviceLost, Self::Hang, Self::Crash];

    /// As in files.
    pub fn name(self) -> &'static str {
        ["masked", "sdc", "device_lost", "hang", "crash"][self as usize]
    }

    /// As for people.
    pub fn title(self) -> &'static str {
        ["masked", "silent data corruption", "device lost", "hang", "application crash"][self as usize]
    }

    /// The signal that the outcome is in itself.
    pub fn signal(self) -> Option<Signal> {
        match self {
            Self::Masked | Self::Sdc => None,
            Self::DeviceLost => Some(Signal::DeviceLost),
            Self::Hang => Some(Signal::Hang),
            Self::Crash => Some(Signal::Crash),
        }
    }
}

/// What came of a strike. It is the same whenever the run is made.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Verdict {
    pub outcome: Outcome,
    /// One of a few words for each outcome.
    pub reason: String,
    pub detail: Option<String>,
    pub corrupt_frames: u64,
    /// For how long the output was wrong.
    pub corrupt_ns: Nanos,
    /// At least the sum of the errors in the channels of all wrong pixels.
    pub damage: u64,
    pub worst_frame: Option<u64>,
    pub worst_frame_device: Option<u32>,
    /// A hash of all that was compared, for a silent data corruption.
    pub digest: Option<String>,

    // Releases up to 0.1.1 wrote none of the keys below.
    /// Read it through [`Self::class`], which also covers those releases.
    pub class: Option<Class>,
    /// The first signal. Read it through [`Self::detected_by`].
    pub detected_by: Option<Signal>,
    /// The device time from the strike to that signal, where it is known.
    pub detection_latency_ns: Option<Nanos>,
    /// The device time from the first frame that was wrong beyond the tolerance to that signal.
    pub wrong_before_detection_ns: Option<Nanos>,
    /// The device time that an application lost by making a new device.
    pub outage_ns: Option<Nanos>,
    /// That of the run's most dangerous picture. Absent if no picture differs.
    pub severity: Option<Severity>,
    /// How misleading that picture is. It ranks the pictures of one severity.
    pub severity_score: Option<u64>,
    /// Which frame that picture is, unless it is an output file.
    pub severity_frame: Option<u64>,
    pub severity_frame_device: Option<u32>,
    /// That picture's pixels that differ by more than the tolerated level.
    pub wrong_pixels: Option<u64>,
    /// The named regions with wrong pixels in any picture of that severity, separated by commas.
    pub regions: Option<String>,
    /// Where those pictures' wrong pixels were.
    pub error_map: Option<ErrorMap>,
    /// If the horizon ended the run, the longest that the corruption can have lasted. `corrupt_ns`
    /// is then the least.
    pub corrupt_ns_at_most: Option<Nanos>,
    /// True if the failure holds only if the host did not rewrite the struck byte with the same value.
    pub assumes_no_rewrite: Option<bool>,
}

impl Verdict {
    pub fn new(outcome: Outcome, reason: &str, detail: Option<String>) -> Self {
        let verdict = Self { outcome, reason: reason.into(), detail, ..Self::default() };
        Self { class: Some(verdict.class()), detected_by: verdict.detected_by(), ..verdict }
    }

    /// A run with no class had no tolerance and no signals of the application's own, so its outcome
    /// decides.
    pub fn class(&self) -> Class {
        let implied = || Class::of(self.outcome != Outcome::Masked, self.outcome.signal().is_some());
        self.class.unwrap_or_else(implied)
    }

    pub fn detected_by(&self) -> Option<Signal> {
        if self.class.is_some() { self.detected_by } else { self.outcome.signal() }
    }

    /// The device and the number of the frame that a report shows.
    pub fn pictured_frame(&self) -> Option<(u32, u64)> {
        self.severity_frame_device.zip(self.severity_frame).or(self.worst_frame_device.zip(self.worst_frame))
    }

    /// Orders runs by danger: the greater is the worse. A wrong result that is no picture comes
    /// between a plausible wrong picture and a loss of display.
    pub fn rank(&self) -> impl Ord + use<> {
        let is_plausible = self.severity == Some(Severity::Plausible);
        let picture = (is_plausible, self.severity.is_none(), self.severity, self.severity_score);
        (self.class(), picture, self.wrong_pixels, self.damage, self.corrupt_ns)
    }

    /// Whether `replayed` is this recorded verdict, in all the keys that the recording release had.
    pub fn is_repeated_by(&self, replayed: &Self) -> bool {
        if self.class.is_some() { self == replayed } else { *self == replayed.without_class() }
    }

    /// As releases up to 0.1.1 wrote it.
    fn without_class(&self) -> Self {
        Self {
            class: None,
            detected_by: None,
            detection_latency_ns: None,
            wrong_before_detection_ns: None,
            outage_ns: None,
            severity: None,
            severity_score: None,
            severity_frame: None,
            severity_frame_device: None,
            wrong_pixels: None,
            regions: None,
            error_map: None,
            corrupt_ns_at_most: None,
            assumes_no_rewrite: None,
            ..self.clone()
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    pub run: u64,
    pub device: u32,
    pub time_ns: Nanos,
    pub object: String,
    #[serde(rename = "type")]
    pub kind: String,
    /// For a strike in memory, the name of its holder, or else of the allocation.
    pub name: Option<String>,
    /// `type#N` of the buffer or image that holds the struck byte of memory.
    pub holder: Option<String>,
    pub allocation_name: Option<String>,
    /// `file:line` of a struck instruction.
    pub source: Option<String>,
    pub bit: u64,
    pub field: String,
    /// For a register or shared memory. `object` is then the pipeline, and `bit` counts within the word.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shader: Option<ShaderSite>,
    #[serde(default, skip_serializing_if = "FaultKind::is_flip")]
    pub fault: FaultKind,
    /// The bit-nanoseconds that it stands for. In a uniform sample all runs weigh the same, which is one.
    pub weight: u64,
    /// In a stratified sample, the part of the space that it was drawn from.
    pub stratum: Option<Stratum>,
    pub part: Option<Part>,
    /// For a record that is read: when the device began the batch that first reads the struck bit,
    /// and whether anything ever refreshes the record.
    pub batch_start_ns: Option<Nanos>,
    pub ever_refreshed: Option<bool>,
    /// Whether the outcome was known without running.
    pub pruned: bool,
    #[serde(flatten)]
    pub verdict: Verdict,
}

impl Record {
    pub fn substratum(&self) -> Option<Substratum> {
        Some(Substratum { stratum: self.stratum?, part: self.part? })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stored(outcome: &str) -> Verdict {
        let rest = r#""reason":"r","corrupt_frames":0,"corrupt_ns":0,"damage":0"#;
        serde_json::from_str(&format!(r#"{{"outcome":"{outcome}",{rest}}}"#)).unwrap()
    }

    #[test]
    fn a_stored_run_takes_its_class_from_its_outcome() {
        let classes = Outcome::ALL.map(|outcome| stored(outcome.name()).class().name());
        assert_eq!(classes, ["safe", "undetected", "detected", "detected", "detected"]);
        assert_eq!(stored("hang").detected_by(), Some(Signal::Hang));
    }

    #[test]
    fn a_replay_is_held_only_to_the_keys_that_were_recorded() {
        let now = Verdict { wrong_pixels: Some(3), ..Verdict::new(Outcome::Sdc, "r", None) };
        assert!(stored("sdc").is_repeated_by(&now) && !stored("crash").is_repeated_by(&now));
        assert!(!Verdict::new(Outcome::Sdc, "r", None).is_repeated_by(&now));
    }
}
