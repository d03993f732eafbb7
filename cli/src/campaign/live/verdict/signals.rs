//! Finds the first signal of a fault in a run, and its device time.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Result, bail};
use regex_lite::Regex;
use vkseu_sim::Nanos;

use crate::harness::process::End;
use crate::harness::{Bench, Events, Observation, STDERR, STDOUT};
use crate::judge::Detection;
use crate::results::{Judging, Outcome, Signal};

/// In the order of the lengths in the log's `printed` lines.
pub const STREAMS: [&str; 2] = [STDOUT, STDERR];
/// Longer lines are taken in pieces.
const LONGEST_LINE: u64 = 1 << 20;
/// How the driver's own lines start. They are no signal of the application's.
const DRIVER_LINE: &str = "vkseu: ";

/// Fails if the fault-free run in `bench` signals a fault.
pub fn refuse_false_alarm(judging: &Judging, end: End, bench: &Bench) -> Result<()> {
    if is_detected_exit(judging, end) {
        bail!("the application {end}, a --detected-exit, though nothing struck it");
    }
    let patterns = judging.detected_patterns()?;
    for stream in STREAMS {
        if let Some((_, line)) = first_match(&patterns, &bench.path(stream))? {
            let line: String = line.chars().take(200).collect();
            bail!("the application printed a --detected-line, though nothing struck it\n  | {line}");
        }
    }
    Ok(())
}

pub fn is_detected_exit(judging: &Judging, end: End) -> bool {
    judging.detected_exits.iter().any(|&status| end == End::Exited(status.into()))
}

/// The first signal in a run that struck device `struck`, and that had this `outcome`.
pub fn first(
    judging: &Judging,
    struck: u32,
    outcome: Outcome,
    seen: &Observation,
    bench: &Bench,
) -> Result<Option<Detection>> {
    let (events, patterns) = (&seen.events, judging.detected_patterns()?);
    let mut lines = [None; 2];
    for (offset, stream) in lines.iter_mut().zip(STREAMS) {
        *offset = first_match(&patterns, &bench.path(stream))?.map(|(offset, _)| offset);
    }
    // The first moment at which a stream had grown past the start of its line.
    let has_line =
        |bytes: &[u64]| bytes.iter().zip(lines).any(|(&len, line)| line.is_some_and(|at| at < len));
    let printed = events.printed.iter().find(|printed| has_line(&printed.bytes));
    let last_device =
        events.summaries.iter().next_back().filter(|_| events.summaries.len() == events.devices as usize);
    let end = last_device.and_then(|(&device, &(time, _))| on_clock_of(struck, events, device, time));
    let line = |time_ns| Detection { signal: Signal::Line, time_ns };
    Ok(match (printed, &events.loss) {
        (Some(printed), _) => Some(line(on_clock_of(struck, events, printed.device, printed.time_ns))),
        // What the application prints after a loss, and whether it gets that far, changes nothing.
        (None, Some(loss)) => {
            let time_ns = on_clock_of(struck, events, loss.device, loss.time_ns);
            outcome.signal().map(|signal| Detection { signal, time_ns })
        }
        (None, None) if lines != [None; 2] => Some(line(end)),
        (None, None) if is_detected_exit(judging, seen.end) => {
            Some(Detection { signal: Signal::Exit, time_ns: end })
        }
        // An outside watchdog sees a hang after a time of its own choice.
        (None, None) => {
            let time_ns = end.filter(|_| outcome != Outcome::Hang);
            outcome.signal().map(|signal| Detection { signal, time_ns })
        }
    })
}

/// A `time` of `device` on the clock of device `struck`. Devices count as running one after another,
/// which can only lengthen a latency.
fn on_clock_of(struck: u32, events: &Events, device: u32, time: Nanos) -> Option<Nanos> {
    let between = (struck..device).map(|earlier| events.summaries.get(&earlier).map(|(end, _)| *end));
    between.sum::<Option<Nanos>>().filter(|_| device >= struck).map(|before| before + time)
}

/// The first line of `stream` that matches, after its offset.
fn first_match(patterns: &[Regex], stream: &Path) -> Result<Option<(u64, String)>> {
    if patterns.is_empty() {
        return Ok(None);
    }
    let (mut file, mut offset, mut bytes) = (BufReader::new(File::open(stream)?), 0, Vec::new());
    while let len @ 1.. = file.by_ref().take(LONGEST_LINE).read_until(b'\n', &mut bytes)? {
        let text = String::from_utf8_lossy(&bytes);
        let line = text.trim_end_matches(['\r', '\n']);
        if !line.starts_with(DRIVER_LINE) && patterns.iter().any(|pattern| pattern.is_match(line)) {
            return Ok(Some((offset, line.into())));
        }
        offset += len as u64;
        bytes.clear();
    }
    Ok(None)
}
