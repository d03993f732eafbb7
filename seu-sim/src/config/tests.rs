use proptest::prelude::*;
use vkseu_device::Kinds;

use super::*;

const FULL: &str = r#"seed = 7
log = "évents.jsonl"

[device]
exposed = ["pipeline", "sampler"]
frame_period = "20ms"
auto_refresh = "0.1s"
threads = 1
watchdog = 1e5
timing = "work"
costs = { instruction = 0.003, command = 7 }

[device.ecc]
objects = "parity"
memory = { code = "secded", word_bits = 128, interleave = 4, scrub_period = "1s" }
registers = "secded"

[radiation]
upsets_per_second = 2
targets = ["objects"]
bits = [9, 1]
fault = { flip = 99, stuck_at_1 = 1 }

[[strike]]
submit = 2
object = "sampler#0"
bit = 3

[[strike]]
every = "35ms"
count = 4
object = "the \"map\""
field = "mag_filter"
fault = "stuck"

[[strike]]
time = "1s"
fault = "interrupt"
"#;

fn parse(bytes: impl AsRef<[u8]>) -> Result<Config, ConfigError> {
    Config::from_bytes(bytes.as_ref(), Path::new("test.toml"))
}

fn load(path: &Path) -> Result<Config, ConfigError> {
    Source::choose(Some(path))?.parse()
}

#[test]
fn every_key_reaches_its_setting() {
    let config = parse(FULL).unwrap();
    assert_eq!((config.seed, config.auto_refresh, config.device.watchdog), (7, Some(100_000_000), 100_000));
    assert_eq!(config.device.exposed, Kinds::from_iter([Kind::Pipeline, Kind::Sampler]));
    let radiation = config.radiation.unwrap();
    assert_eq!((radiation.rate, radiation.widths), (Rate::PerSecond(2.0), vec![9.0, 1.0]));
    assert_eq!(radiation.faults, [(FaultKind::Flip, 99.0), (FaultKind::StuckAt1, 1.0)]);
    let regions =
        config.ecc.regions().map(|(_, it)| (it.code.name(), it.word_bits, it.interleave, it.scrub_period));
    let second = Some(1_000_000_000);
    assert_eq!(regions, [("parity", 64, 1, None), ("secded", 128, 4, second), ("secded", 32, 1, None)]);
    assert_eq!(config.strikes[2], Strike::on_device(When::Time(1_000_000_000), FaultKind::Interrupt));
    assert_eq!(config.strikes[0], Strike::new(When::Submit(2), "sampler#0", 3));
    assert_eq!((config.strikes[1].when, config.strikes[1].count), (When::Time(35_000_000), Some(4)));
}

#[test]
fn a_written_configuration_loads_back_the_same() {
    let mut config = parse(FULL).unwrap();
    config.seed = u64::MAX;
    config.ledger = Some("ledger".into());
    config.frames = Frames {
        hash: true,
        save: Some("a b\\c".into()),
        only: Some(vec![1, 5]),
        except: Some("e".into()),
        limit: Some(3),
    };
    config.streams = vec!["out".into(), "a \"b".into()];
    for rate in [Rate::PerBitDay(1e-12), Rate::Preset(&PRESETS[4]), Rate::Period(5000)] {
        config.radiation = Some(Radiation::new(rate));
        assert_eq!(parse(config.to_toml().unwrap()).as_ref(), Ok(&config));
    }
    assert_eq!(parse(Config::default().to_toml().unwrap()), Ok(Config::default()));
}

#[test]
fn files_from_windows_editors_load_like_clean_ones() {
    let marked = format!("\u{feff}{}", FULL.replace('\n', "\r\n"));
    let wide = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
    let utf16 =
        [wide(&marked, u16::to_le_bytes), wide(&marked, u16::to_be_bytes), wide(FULL, u16::to_le_bytes)];
    for bytes in utf16.into_iter().chain([marked.into_bytes()]) {
        assert_eq!(parse(bytes), Ok(parse(FULL).unwrap()));
    }
}

#[test]
fn errors_give_the_line_the_key_and_the_cause() {
    let cases: &[(&[u8], &str)] = &[
        (b"[radiation]\nupsets_per_secnod = 1", "line 2: radiation.upsets_per_secnod: unknown key"),
        (b"sead = 1", "did you mean `seed`?"),
        (b"[radiation]\nupsets_per_second = -1", "line 2: radiation.upsets_per_second: must not be negative"),
        (b"[radiation]\nupsets_per_bit_day = nan", "radiation.upsets_per_bit_day: must be finite"),
        (b"[radiation]\nupsets_per_second = 1e7", "past the limit"),
        (
            b"[radiation]\nupsets_per_second = 9\nacceleration = 1e6",
            "line 3: radiation.acceleration: the accel",
        ),
        (b"[radiation]\nupsets_per_second = 1\npreset = 'sram-leo'", "cannot be used with"),
        (b"\n[radiation]\nacceleration = 2", "line 2: radiation: needs `upsets_per_second` or"),
        (b"[radiation]\npreset = 'leo'", "known: 28nm-ground"),
        (b"[device]\nexposed = ['samplr']", "did you mean `sampler`?"),
        (b"[device]\nframe_period = 20", "device.frame_period: expected a duration"),
        (b"[device]\nauto_refresh = '0s'", "must be at least"),
        (b"[device]\ntiming = 'wrok'", "did you mean `work`?"),
        (b"[device.costs]\nbyte = 1", "device.costs: needs timing = \"work\""),
        (b"[device]\ntiming = 'work'\ncosts.byte = -1", "line 3: device.costs.byte: expected nanoseconds"),
        (b"[device]\ntiming = 'work'\ncosts.byte = nan", "from 0 to 1e9, found NaN"),
        (b"[[strike]]\ntime = '1us'\nlands = '2us'", "strike.lands: needs a `time` that is no earlier"),
        (b"[device]\nthreads = 0", "from 1 to 1024, found 0"),
        (b"[[strike]]\nsubmit = 1\nobject = 'x'", "line 1: strike: needs `bit` or `field`"),
        (
            b"[device.ecc]\nmemory = 'secdec'",
            "line 2: device.ecc.memory: unknown code `secdec`; did you mean",
        ),
        (b"[device.ecc]\nmemory = true", "device.ecc.memory: expected \"none\", \"parity\" or"),
        (b"[device.ecc]\nmemroy = 'parity'", "did you mean `memory`?"),
        (b"[device.ecc]\nscrub_period = '1s'", "device.ecc.scrub_period: belongs to one region"),
        (b"[device.ecc.memory]\ninterleave = 2", "device.ecc.memory: needs `code`"),
        (b"[device.ecc.memory]\ncode = 'none'\ninterleave = 2", "memory.interleave: needs a `code` other"),
        (b"[device.ecc.memory]\ncode = 'secded'\nword_bits = 72", "memory.word_bits: expected the data bits"),
        (b"[device.ecc.memory]\ncode = 'secded'\ninterleave = 0", "memory.interleave: expected a whole"),
        (b"[device.ecc.objects]\ncode = 'secded'\nscrub_period = '0s'", "scrub_period: must be at least"),
        (b"[device.ecc.registers]\ncode = 'secded'\nscrub_period = '1s'", "takes no `scrub_period`"),
        (b"[device.ecc.registers]\ncode = 'parity'\nword_bits = 64", "`word_bits` must be 32"),
        (b"[[strike]]\nsubmit = 1\nfault = 'stuk'", "strike.fault: unknown fault `stuk`; did you mean"),
        (b"[[strike]]\nsubmit = 1\nfault = 'interrupt'\nbit = 1", "strike.bit: cannot be used with fault"),
        (b"[radiation]\nperiod = '1s'\nfault = { stuck = 0 }", "radiation.fault: needs weights"),
        (b"[radiation]\nperiod = '1s'\nfault.stuck = -1", "radiation.fault.stuck: must not be negative"),
        (b"seed =\xc2\xa07", "the line has U+00A0"),
        (b"version = 2", "reads version 1, not 2"),
        (b"\nlog = events.jsonl", "test.toml, line 2: log: "),
        (b"\n# caf\xe9", "line 2: byte 0xe9 is not UTF-8"),
    ];
    for (text, expected) in cases {
        let message = parse(text).unwrap_err().to_string();
        assert!(message.contains(expected) && !message.contains('\n'), "{message}");
    }
}

#[test]
fn an_empty_file_or_the_null_device_gives_the_defaults() {
    let file = tempfile::NamedTempFile::new().unwrap();
    assert_eq!(load(file.path()), Ok(Config::default()));
    assert_eq!(load(Path::new("/dev/null")), Ok(Config::default()));
}

#[test]
fn a_file_of_countless_tables_is_refused_before_it_is_parsed() {
    let text = format!("strike = [{}", "{a=0},".repeat(4 * MAX_STRIKES));
    let refusal = Config::from_bytes(text.as_bytes(), Path::new("dense.toml")).unwrap_err();
    assert!(refusal.cause.contains("limit of 100000 strikes"), "{refusal}");
}

#[test]
fn an_endless_file_is_refused_by_its_size() {
    assert!(load(Path::new("/dev/zero")).unwrap_err().cause.contains("limit of 16 MiB"));
}

proptest! {
    #![proptest_config(crate::seeded(500))]

    #[test]
    fn a_damaged_file_is_refused_or_still_means_one_thing(
        edits in prop::collection::vec((any::<prop::sample::Index>(), any::<u8>()), 1..4),
    ) {
        let mut bytes = FULL.as_bytes().to_vec();
        edits.iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = *byte);
        match parse(bytes) {
            Ok(config) => prop_assert_eq!(parse(config.to_toml().unwrap()), Ok(config)),
            Err(error) => prop_assert!(error.line.is_some()),
        }
    }
}
