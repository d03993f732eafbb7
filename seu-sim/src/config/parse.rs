//! The keys of the configuration, and the values that each accepts.

use std::path::PathBuf;

use vkseu_device::time::Nanos;
use vkseu_device::{Kind, Options};

use super::reader::{self, Parsed, Problem, Table, Value};
use super::{
    Config, Frames, Interval, MAX_DURATION, MAX_RATE, MAX_STRIKES, MAX_THREADS, MAX_WIDTH, MIN_PERIOD,
    Preset, Radiation, Rate, Strike, Targets, VERSION, When, costs, ecc, faults, shader_core,
};
use crate::ecc::Ecc;
use crate::names;
use crate::shader_core::CoreSizes;

const DURATION: &str = "a duration in quotes, such as \"20ms\"";
const ANY: std::ops::RangeInclusive<u64> = 0..=u64::MAX;
const POSITIVE: std::ops::RangeInclusive<u64> = 1..=u64::MAX;

pub(super) fn config(text: &str) -> Parsed<Config> {
    let document = reader::document(text)?;
    let keys = [
        "version",
        "seed",
        "log",
        "trace",
        "ledger",
        "spoil",
        "capture",
        "stop_after_frames",
        "streams",
        "hook_shaders",
        "device",
        "radiation",
        "strike",
        "frames",
    ];
    let root = Value::root(&document).table(&keys)?;
    root.read("version", |value| match value.whole(ANY)? {
        VERSION => Ok(()),
        other => Err(value.problem(format!("this vkseu reads version {VERSION}, not {other}"))),
    })?;
    let (device, auto_refresh, ecc, core_sizes) = root.read("device", device)?.unwrap_or_default();
    let config = Config {
        seed: root.whole("seed", ANY)?.unwrap_or(0),
        log: root.read("log", path)?,
        trace: root.read("trace", path)?,
        ledger: root.read("ledger", path)?,
        spoil: root.read("spoil", |value| value.parsed("a word in quotes", super::Spoil::named))?,
        capture: root.read("capture", path)?,
        stop_after_frames: root.whole("stop_after_frames", POSITIVE)?,
        streams: root.read("streams", |value| value.list(path))?.unwrap_or_default(),
        radiation: root.read("radiation", radiation)?,
        strikes: root.read("strike", |value| strikes(value, &ecc))?.unwrap_or_default(),
        frames: root.read("frames", frames)?.unwrap_or_default(),
        device,
        ecc,
        core_sizes,
        hook_shaders: root.read("hook_shaders", Value::flag)?.unwrap_or(false),
        auto_refresh: None,
        auto_refresh_frames: None,
    };
    config.check_shader_radiation().map_err(|cause| Problem::of_key(text, "radiation.targets", cause))?;
    Ok(config.with_refresh_interval(auto_refresh))
}

/// A duration with its unit, such as `20ms` or `1.5s`.
pub fn parse_duration(text: &str) -> Result<Nanos, String> {
    let duration = humantime::parse_duration(text.trim())
        .map_err(|error| format!("`{}` is not a duration such as \"20ms\": {error}", text.escape_debug()))?;
    let nanos = Nanos::try_from(duration.as_nanos()).ok().filter(|&nanos| nanos <= MAX_DURATION);
    nanos.ok_or_else(|| format!("`{text}` is longer than the limit of 365 days"))
}

/// A duration of at least [`MIN_PERIOD`].
pub fn parse_period(text: &str) -> Result<Nanos, String> {
    let period = Some(parse_duration(text)?).filter(|&period| period >= MIN_PERIOD);
    period.ok_or_else(|| format!("must be at least {MIN_PERIOD}ns"))
}

/// Refuses a rate that is negative, not finite or past the limit.
pub fn check_rate(rate: f64) -> Result<f64, String> {
    match check_factor(rate)? {
        rate if rate <= MAX_RATE => Ok(rate),
        _ => Err(format!("{rate:e} is past the limit of {MAX_RATE}")),
    }
}

fn check_factor(number: f64) -> Result<f64, String> {
    match number {
        _ if !number.is_finite() => Err(format!("must be finite, found {number}")),
        _ if number < 0.0 => Err(format!("must not be negative, found {number}")),
        _ => Ok(number.abs()),
    }
}

fn checked(value: &Value<'_>, check: fn(f64) -> Result<f64, String>) -> Parsed<f64> {
    check(value.number()?).map_err(|cause| value.problem(cause))
}

/// A relative frequency.
pub(super) fn weight(value: &Value<'_>) -> Parsed<f64> {
    checked(value, check_factor)
}

fn path(value: &Value<'_>) -> Parsed<PathBuf> {
    value.text("a path").map(PathBuf::from)
}

pub(super) fn period(value: &Value<'_>) -> Parsed<Nanos> {
    value.parsed(DURATION, parse_period)
}

fn device(value: &Value<'_>) -> Parsed<(Options, Option<Interval>, Ecc, Option<CoreSizes>)> {
    let keys = [
        "exposed",
        "timing",
        "costs",
        "frame_period",
        "auto_refresh",
        "threads",
        "watchdog",
        "work_limit",
        "native",
        "latch_attachments",
        "ecc",
    ];
    let (table, default) = (value.table(&[&keys[..], &shader_core::SIZE_KEYS].concat())?, Options::default());
    let exposed =
        table.read("exposed", |value| value.list(|kind| kind.parsed("an object type", record_kind)))?;
    let timing = table.read("timing", costs::timing)?;
    let options = Options {
        timing,
        costs: table.read("costs", |value| costs::read(value, timing))?.unwrap_or(default.costs),
        exposed: exposed.map_or(default.exposed, FromIterator::from_iter),
        frame_period: table.read("frame_period", period)?.unwrap_or(default.frame_period),
        paced: table.get("frame_period").is_some(),
        latch_attachments: table.read("latch_attachments", Value::flag)?.unwrap_or(false),
        threads: table.whole("threads", 1..=MAX_THREADS)?.map(|threads| threads as usize),
        watchdog: table.whole("watchdog", POSITIVE)?.unwrap_or(default.watchdog),
        work_limit: table.whole("work_limit", POSITIVE)?.unwrap_or(default.work_limit),
        native: table.read("native", Value::flag)?.unwrap_or(default.native),
    };
    let is_off = |value: &Value<'_>| matches!(value.text(""), Ok("off"));
    let auto_refresh = table.get("auto_refresh").filter(|value| !is_off(value));
    let interval =
        |value: Value<'_>| value.parsed("an interval in quotes, such as \"2frames\" or \"20ms\"", str::parse);
    Ok((
        options,
        auto_refresh.map(interval).transpose()?,
        table.read("ecc", ecc::read)?.unwrap_or_default(),
        shader_core::sizes(&table)?,
    ))
}

fn record_kind(name: &str) -> Result<Kind, String> {
    match names::kind(name)? {
        Kind::DeviceMemory => Err("device_memory is exposed by its heap; see radiation.targets".into()),
        kind => Ok(kind),
    }
}

fn radiation(value: &Value<'_>) -> Parsed<Radiation> {
    let rates = ["upsets_per_second", "upsets_per_bit_day", "preset", "period"];
    let table = value.table(&[&rates[..], &["acceleration", "targets", "bits", "fault"]].concat())?;
    let rate = match table.one_of(&rates)? {
        ("upsets_per_second", value) => Rate::PerSecond(checked(&value, check_rate)?),
        ("upsets_per_bit_day", value) => Rate::PerBitDay(checked(&value, check_rate)?),
        ("preset", value) => Rate::Preset(value.parsed("a preset's name", Preset::named)?),
        (_, value) => Rate::Period(period(&value)?),
    };
    let default = Radiation::new(rate);
    Ok(Radiation {
        rate,
        acceleration: table.read("acceleration", |value| acceleration(value, rate))?.unwrap_or(1.0),
        targets: table.read("targets", targets)?.unwrap_or(default.targets),
        widths: table.read("bits", widths)?.unwrap_or(default.widths),
        faults: table.read("fault", faults::mix)?.unwrap_or(default.faults),
    })
}

fn acceleration(value: &Value<'_>, rate: Rate) -> Parsed<f64> {
    let factor = checked(value, check_factor)?;
    let rate = match rate {
        Rate::PerSecond(rate) | Rate::PerBitDay(rate) => rate,
        Rate::Preset(preset) => preset.upsets_per_bit_day,
        Rate::Period(period) => 1e9 / period as f64,
    };
    check_rate(rate * factor).map_err(|cause| value.problem(format!("the accelerated rate: {cause}")))?;
    Ok(factor)
}

fn targets(value: &Value<'_>) -> Parsed<Targets> {
    let known = |name: &str| {
        let found = Targets::KNOWN.into_iter().find(|&target| target == name);
        found.ok_or_else(|| names::unknown("target", name, Targets::KNOWN))
    };
    let chosen = value.list(|target| target.parsed("a target, such as \"objects\"", known))?;
    if chosen.is_empty() {
        return Err(value.problem("is empty, so nothing would be struck"));
    }
    Ok(Targets::named(&chosen))
}

/// One width, or a weight for each width from one up.
fn widths(value: &Value<'_>) -> Parsed<Vec<f64>> {
    if !value.is_list() {
        let width = value.whole(1..=MAX_WIDTH.into())?;
        return Ok((1..=width).map(|each| f64::from(each == width)).collect());
    }
    let weights = value.list(weight)?;
    if weights.len() > MAX_WIDTH as usize || !weights.iter().sum::<f64>().is_normal() {
        return Err(value.problem(format!("needs 1 to {MAX_WIDTH} weights with a positive, finite sum")));
    }
    Ok(weights)
}

fn strikes(value: &Value<'_>, ecc: &Ecc) -> Parsed<Vec<Strike>> {
    let keys =
        ["submit", "time", "lands", "every", "count", "device", "object", "field", "bit", "bits", "fault"];
    let keys = [&keys[..], &shader_core::SITE_KEYS].concat();
    let strikes = value.list(|value| match value.table(&keys)? {
        table if shader_core::SITE_KEYS.iter().any(|key| table.get(key).is_some()) => {
            shader_core::strike(&table, ecc.registers.cells_per_word32())
        }
        table => strike(&table),
    })?;
    if strikes.len() > MAX_STRIKES {
        return Err(value.problem(format!("{} strikes are past the limit of {MAX_STRIKES}", strikes.len())));
    }
    Ok(strikes)
}

fn strike(table: &Table<'_>) -> Parsed<Strike> {
    let every = table.read("every", period)?;
    let when = match every {
        Some(every) if table.get("submit").or(table.get("time")).is_none() => When::Time(every),
        _ => match table.one_of(&["submit", "time"])? {
            ("submit", value) => When::Submit(value.whole(ANY)?),
            (_, value) => When::Time(value.parsed(DURATION, parse_duration)?),
        },
    };
    if let (Some(count), None) = (table.get("count"), every) {
        return Err(count.problem("needs `every`"));
    }
    let fault = table.read("fault", faults::kind)?.unwrap_or_default();
    if fault.change().is_none() {
        return faults::device_strike(table, fault, when);
    }
    let lands =
        table.read("lands", |value| match (value.parsed(DURATION, parse_duration)?, when, every) {
            (lands, When::Time(time), None) if lands <= time => Ok(lands),
            _ => Err(value.problem("needs a `time` that is no earlier, and no `every`")),
        })?;
    let object = table.one_of(&["object"])?.1.text("\"type#N\" or a debug name")?.to_owned();
    let field = table.read("field", |value| value.text("a field's name"))?;
    let bit = table.whole("bit", ANY)?.or(field.map(|_| 0));
    Ok(Strike {
        when,
        lands,
        every,
        count: table.whole("count", POSITIVE)?,
        device: table.whole("device", 0..=u32::MAX.into())?.map(|device| device as u32),
        object,
        field: field.map(str::to_owned),
        bit: bit.ok_or_else(|| table.problem("needs `bit` or `field`"))?,
        bits: table.whole("bits", 0..=MAX_WIDTH.into())?.map_or(1, |bits| bits as u32),
        fault,
        shader: None,
    })
}

fn frames(value: &Value<'_>) -> Parsed<Frames> {
    let table = value.table(&["hash", "save", "only", "except", "limit"])?;
    let save = table.read("save", path)?;
    if let (Some(choice), None) =
        (["only", "except", "limit"].into_iter().find_map(|key| table.get(key)), &save)
    {
        return Err(choice.problem("needs `save`"));
    }
    Ok(Frames {
        hash: table.read("hash", Value::flag)?.unwrap_or(false),
        save,
        only: table.read("only", |value| value.list(|frame| frame.whole(ANY)))?,
        except: table.read("except", path)?,
        limit: table.whole("limit", ANY)?,
    })
}
