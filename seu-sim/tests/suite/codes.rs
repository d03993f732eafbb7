//! Parity and SECDED on a real device: what a read returns, what is logged, and how errors accumulate.

use statrs::distribution::{DiscreteCDF, Poisson};
use vkseu_device::memory::Heap;
use vkseu_device::{Reason, Unit};
use vkseu_sim::Config;
use vkseu_sim::log::{Entry, Line};

use crate::rig::{Buffer, Rig, parse, story};

/// Strikes on a source of 16 zero bytes, each as its time in ms and its keys. Frames last 10 ms.
fn struck(code: &str, strikes: &[(u32, &str)]) -> (Rig, [Buffer; 2]) {
    let strike = |(time, keys): &(u32, &str)| {
        format!("[[strike]]\ntime = '{time}ms'\nobject = 'device_memory#0'\n{keys}\n")
    };
    let strikes: String = strikes.iter().map(strike).collect();
    let rig =
        Rig::new(&format!("[device]\nframe_period = '10ms'\nthreads = 1\necc.memory = {code}\n{strikes}"));
    let buffers = [Heap::Unsafe, Heap::Safe].map(|heap| rig.buffer(heap, 16));
    (rig, buffers)
}

/// What a copy reads after three idle frames, unless the device is lost, and the log.
fn read_after(code: &str, strikes: &[(u32, &str)]) -> (Option<u128>, Vec<Line>) {
    let (rig, [source, target]) = struck(code, strikes);
    let survived = (0..3).all(|_| rig.frame(Vec::new())) && rig.frame(vec![source.copy_to(target)]);
    assert!(rig.device.fault().is_none_or(|fault| fault.reason == Reason::Uncorrectable));
    let value = survived.then(|| u128::from_le_bytes(rig.read(target.memory).try_into().unwrap()));
    (value, rig.finish())
}

fn reports(lines: &[Line]) -> Vec<String> {
    let tell = |line: &Line| match &line.entry {
        Entry::Corrected { ids, unit, miscorrected: false } => Some(format!("{unit} corrects {ids:?}")),
        Entry::Corrected { ids, unit, miscorrected: true } => Some(format!("{unit} miscorrects {ids:?}")),
        Entry::Uncorrectable { ids, unit } => Some(format!("{unit} detects {ids:?}")),
        _ => None,
    };
    lines.iter().filter_map(tell).collect()
}

/// The bits of the second 16-bit word: its data, and its six check bits.
fn second_word() -> Vec<String> {
    (16..32).chain(134..140).map(|bit| format!("bit = {bit}")).collect()
}

const SHORT_WORDS: &str = "{ code = 'secded', word_bits = 16 }";

#[test]
fn secded_masks_every_single_flip_in_data_and_check_bits() {
    for bit in 0..128 + 16 {
        let (value, lines) = read_after("'secded'", &[(1, &format!("bit = {bit}"))]);
        assert_eq!((value, reports(&lines)), (Some(0), vec!["transfer corrects [0]".into()]), "bit {bit}");
    }
}

#[test]
fn secded_detects_every_double_flip_in_one_word_and_corrects_one_in_each_of_two() {
    let word = second_word();
    for (index, one) in word.iter().enumerate() {
        for other in &word[..index] {
            let (value, lines) = read_after(SHORT_WORDS, &[(1, one), (12, other)]);
            assert_eq!(
                (value, reports(&lines)),
                (None, vec!["transfer detects [0, 1]".into()]),
                "{one}, {other}"
            );
        }
        assert_eq!(read_after(SHORT_WORDS, &[(1, one), (12, "bit = 15")]).0, Some(0));
    }
}

#[test]
fn three_flips_can_be_miscorrected_and_a_scrub_makes_that_permanent() {
    // Bits 0, 1 and 4 have the syndromes 3, 5 and 9. Those add up to 15, which is that of bit 10.
    let strikes = [(1, "bit = 0"), (2, "bit = 1"), (3, "bit = 4")];
    let (value, lines) = read_after("'secded'", &strikes);
    assert_eq!(
        (value, reports(&lines)),
        (Some(0b100_0001_0011), vec!["transfer miscorrects [0, 1, 2]".into()])
    );

    let scrubbed = "{ code = 'secded', scrub_period = '15ms' }";
    let (value, lines) = read_after(scrubbed, &[&strikes[..], &[(20, "bit = 1")]].concat());
    assert_eq!(value, Some(0b100_0001_0011));
    assert_eq!(
        reports(&lines),
        ["memory_controller miscorrects [0, 1, 2]", "memory_controller corrects [3]"]
    );
}

#[test]
fn parity_detects_an_odd_number_of_flips_and_interleaving_spreads_a_wide_strike() {
    let read = |code: &str, keys| read_after(code, &[(1, keys)]).0;
    assert_eq!(read("'parity'", "bit = 5"), None);
    assert_eq!(read("'parity'", "field = 'check_bits'"), None);
    assert_eq!(read("'parity'", "bit = 5\nbits = 2"), Some(3 << 5));
    assert_eq!(read("{ code = 'parity', interleave = 2 }", "bit = 5\nbits = 2"), None);
    assert_eq!(read("{ code = 'parity', interleave = 2 }", "bit = 5\nbits = 4"), Some(3 << 5 | 3 << 69));
    assert_eq!(read("'secded'", "bit = 5\nbits = 2"), None);
    assert_eq!(read("{ code = 'secded', interleave = 2 }", "bit = 5\nbits = 2"), Some(0));
}

#[test]
fn a_scrub_between_two_flips_prevents_their_meeting_and_one_after_them_loses_the_device() {
    let code = "{ code = 'secded', scrub_period = '15ms' }";
    let (value, lines) = read_after(code, &[(14, "bit = 0"), (16, "bit = 9")]);
    assert_eq!((value, story(&lines)), (Some(0), vec!["0 Scrub".into(), "1 Scrub".into()]));
    let (value, lines) = read_after(code, &[(1, "bit = 0"), (14, "bit = 9")]);
    assert_eq!((value, reports(&lines)), (None, vec!["memory_controller detects [0, 1]".into()]));
    assert_eq!(lines.iter().find(|line| matches!(line.entry, Entry::Fault(_))).unwrap().time_ns, 15_000_000);
}

#[test]
fn only_a_write_of_the_whole_word_ends_an_uncorrectable_error() {
    for (bytes, survives) in [(8, true), (4, false)] {
        let (rig, [source, target]) = struck("'secded'", &[(1, "bit = 0\nbits = 2")]);
        let part = Buffer { memory: vkseu_device::memory::Run::new(source.memory.start, bytes), ..source };
        rig.idle(1);
        assert_eq!(rig.frame(vec![part.fill(7), source.copy_to(target)]), survives);
    }
}

#[test]
fn the_host_cannot_map_an_uncorrectable_error_unawares() {
    let (rig, [source, _]) = struck("'parity'", &[(1, "bit = 70")]);
    rig.idle(1);
    rig.map(source, true);
    let fault = rig.device.fault().unwrap();
    assert_eq!((fault.unit, fault.address), (Unit::MemoryController, source.memory.start.offset(8)));

    let (rig, [source, _]) = struck("'parity'", &[(1, "bit = 70")]);
    rig.map(source, true);
    assert!(!rig.frame(Vec::new()));
}

#[test]
fn a_code_corrects_a_stuck_bit_for_ever_and_has_nothing_left_for_a_flip() {
    let code = "{ code = 'secded', scrub_period = '5ms' }";
    assert_eq!(read_after(code, &[(1, "bit = 3\nfault = 'stuck'")]).0, Some(0));
    assert_eq!(read_after(code, &[(1, "bit = 3\nfault = 'stuck'"), (22, "bit = 9")]).0, None);
    assert_eq!(read_after(code, &[(1, "bit = 3\nfault = 'stuck_at_0'"), (22, "bit = 9")]).0, Some(0));
}

#[test]
fn a_stuck_check_bit_is_an_error_only_for_data_that_needs_the_other_value() {
    for (word, survives) in [(0b11, true), (0b111, false)] {
        let (rig, [source, target]) = struck(
            "{ code = 'parity', word_bits = 32 }",
            &[(1, "field = 'check_bits'\nfault = 'stuck_at_0'")],
        );
        rig.idle(1);
        assert_eq!(rig.frame(vec![source.fill(word), source.copy_to(target)]), survives);
    }
}

/// With `n` cells to a word and `m` strikes per word per period, each cell is in error at a scrub with the
/// probability `p = (1 - exp(-2 m / n)) / 2`. The word is uncorrectable if two are, and the few with three
/// are left out. Each device runs until its first such error.
#[test]
fn the_rate_of_uncorrectable_errors_follows_the_scrub_period_as_theory_says() {
    const WORDS: u32 = 512;
    const STRIKES_PER_SECOND: f64 = 2560.0;
    const DEVICES: u64 = 300;
    for period_ms in [1, 4, 12] {
        let config = parse(&format!(
            "[device]\nframe_period = '1000s'\nthreads = 1\n\
             ecc.memory = {{ code = 'secded', scrub_period = '{period_ms}ms' }}\n\
             [radiation]\nupsets_per_second = {STRIKES_PER_SECOND}\ntargets = 'memory'"
        ));
        let life = |seed| {
            let rig = Rig::with(Config { seed, ..config.clone() });
            rig.buffer(Heap::Unsafe, 8 * WORDS);
            assert!(!rig.frame(Vec::new()));
            rig.last_line().time_ns
        };
        let periods = (0..DEVICES).map(life).sum::<u64>() as f64 / 1e6 / f64::from(period_ms);
        let (n, m) = (72.0, STRIKES_PER_SECOND * f64::from(period_ms) / 1e3 / f64::from(WORDS));
        let p = (1.0 - (-2.0 * m / n).exp()) / 2.0;
        let per_word = n * (n - 1.0) / 2.0 * p * p * (1.0 - p).powf(n - 2.0);
        let expected = periods * (1.0 - (1.0 - per_word).powi(WORDS as i32));
        let quantile = Poisson::new(expected).unwrap().cdf(DEVICES);
        println!("{period_ms} ms: {DEVICES} errors in {periods} periods, and {expected:.1} by theory");
        assert!((0.005..0.995).contains(&quantile), "{period_ms} ms: {DEVICES} errors, not {expected}");
    }
}
