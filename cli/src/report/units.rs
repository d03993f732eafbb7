//! Numbers and names as people read them.

use vkseu_sim::fault::FaultKind;
use vkseu_sim::statistics::Estimate;

use crate::results::{Outcome, Record, Verdict};

/// To three significant figures.
pub fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if (1e3..1e6).contains(&rounded) {
        count(rounded as u64)
    } else if rounded == 0.0 || (0.001..1e3).contains(&rounded) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}

fn scaled(value: f64, step: f64, units: &[&str]) -> String {
    let power = (1..units.len()).take_while(|&power| value >= step.powi(power as i32)).count();
    format!("{} {}", number(value / step.powi(power as i32)), units[power])
}

pub fn time(nanos: f64) -> String {
    scaled(nanos, 1000.0, &["ns", "µs", "ms", "s"])
}

pub fn bytes(count: f64) -> String {
    scaled(count, 1024.0, &["B", "KiB", "MiB", "GiB"])
}

/// A share that falls short of the whole gets the digits that show it.
pub fn percent(share: f64) -> String {
    /// Less than this is an error of rounding.
    const LEAST_SHORTFALL: f64 = 1e-10;
    let (percent, shortfall) = (100.0 * share, 100.0 * (1.0 - share));
    if (LEAST_SHORTFALL..0.1).contains(&shortfall) {
        format!("{percent:.*}%", -shortfall.log10().floor() as usize)
    } else {
        format!("{}%", number(percent))
    }
}

/// With a comma between thousands.
pub fn count(count: u64) -> String {
    if count < 1000 {
        count.to_string()
    } else {
        format!("{},{:03}", self::count(count / 1000), count % 1000)
    }
}

/// A count with its noun, such as "1 frame" or "1,200 frames".
pub fn quantity(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", count(number), if number == 1 { "" } else { "s" })
}

pub fn interval(estimate: Estimate, show: fn(f64) -> String) -> String {
    if estimate.low == estimate.high {
        "exact".into()
    } else {
        format!("{} to {}", show(estimate.low), show(estimate.high))
    }
}

pub fn estimate(estimate: Estimate) -> String {
    format!("{} ({})", number(estimate.value), interval(estimate, number))
}

/// Users' text with its control characters spelt out, since no terminal, XML or HTML takes them as text.
pub fn printable(text: &str) -> String {
    let is_unfit = |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    text.chars()
        .map(|letter| if is_unfit(letter) { letter.escape_default().to_string() } else { letter.into() })
        .collect()
}

/// Users' text for HTML and XML, in an element or an attribute.
pub fn markup(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.into_iter().fold(printable(text), |text, (letter, entity)| text.replace(letter, entity))
}

/// Words as a shell takes them.
pub fn command_line<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    let quote = |word: &str| {
        let is_plain = !word.is_empty()
            && word.chars().all(|letter| letter.is_alphanumeric() || "-_./=:,+@%".contains(letter));
        if is_plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
    };
    words.into_iter().map(quote).collect::<Vec<String>>().join(" ")
}

/// An object by its debug name, if it has one. `device` is absent if there is only one.
pub fn object(device: Option<u32>, label: &str, name: Option<&str>) -> String {
    let label = device.map_or(label.into(), |device| format!("{label} on device {device}"));
    name.map_or(label.clone(), |name| format!("{name} ({label})"))
}

/// Where and when a run struck, in a campaign of `devices` devices.
pub fn strike(record: &Record, devices: u32) -> String {
    let object = object((devices > 1).then_some(record.device), &record.object, record.name.as_deref());
    let at = time(record.time_ns as f64);
    let at = record.shader.as_ref().map_or(at, ToString::to_string);
    let change = match record.fault {
        FaultKind::Flip => "",
        FaultKind::Stuck => " sticks",
        FaultKind::StuckAt0 => " sticks at 0",
        FaultKind::StuckAt1 => " sticks at 1",
        FaultKind::Interrupt => {
            return format!("a functional interrupt of device {}, at {at}", record.device);
        }
    };
    printable(&format!("bit {} ({}) of {object}{change}, at {at}", record.bit, record.field))
}

pub fn verdict(verdict: &Verdict) -> String {
    let lasted = time(verdict.corrupt_ns as f64);
    let cause = match (verdict.outcome, verdict.corrupt_frames) {
        (Outcome::Sdc, 0) => format!("seen in {}, for {lasted}", verdict.reason),
        (Outcome::Sdc, 1) => format!("1 wrong frame, for {lasted}"),
        (Outcome::Sdc, frames) => format!("{frames} wrong frames, for {lasted}"),
        _ => verdict.detail.clone().unwrap_or_else(|| verdict.reason.replace('_', " ")),
    };
    printable(&format!("{}: {cause}", verdict.outcome.title()))
}

/// A run's class, and what its worst picture looks like.
pub fn danger(verdict: &Verdict) -> String {
    let severity = verdict.severity.map_or(String::new(), |severity| format!(", {}", severity.title()));
    let regions = verdict
        .regions
        .as_ref()
        .map_or(String::new(), |names| format!(", wrong in {}", names.replace(',', ", ")));
    printable(&format!("{}{severity}{regions}", verdict.class().name()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn figures_have_three_significant_digits() {
        assert_eq!([0.0, 0.012_345, 999.7, 4.04e-7].map(number), ["0", "0.0123", "1,000", "4.04e-7"]);
        assert_eq!(
            [time(16_666_667.0), bytes(1536.0), count(1_002_003)],
            ["16.7 ms", "1.5 KiB", "1,002,003"]
        );
    }

    #[test]
    fn only_the_whole_is_a_hundred_percent() {
        let shares = [0.123_45, 0.9996, 0.999_95, 1.0 - f64::EPSILON, 1.0];
        assert_eq!(shares.map(percent), ["12.3%", "99.96%", "99.995%", "100%", "100%"]);
    }

    #[test]
    fn a_command_line_quotes_what_a_shell_would_split_or_run() {
        assert_eq!(command_line(["a/b", "it's $x", ""]), r"a/b 'it'\''s $x' ''");
    }
}
