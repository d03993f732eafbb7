//! Stuck bits and functional interrupts, from scripts and from radiation.

use vkseu_device::memory::Heap;
use vkseu_device::{Kind, Reason};
use vkseu_sim::fault::FaultKind;
use vkseu_sim::log::{Entry, Line};

use crate::rig::{BARRIER, Rig, story};

fn rig(timing: &str, rest: &str) -> Rig {
    Rig::new(&format!("device = {{ frame_period = '10ms', timing = '{timing}', threads = 1 }}\n{rest}"))
}

fn stuck(timing: &str, fault: &str, object: &str, bit: u32) -> Rig {
    rig(timing, &format!("strike = [{{ submit = 0, object = '{object}', bit = {bit}, fault = '{fault}' }}]"))
}

#[test]
fn a_stuck_bit_keeps_its_value_through_writes_within_one_batch() {
    let cases = [("stuck", [1, 0xff]), ("stuck_at_1", [1, 0xff]), ("stuck_at_0", [0, 0xfe])];
    for (timing, (fault, expected)) in
        ["fixed", "work"].into_iter().flat_map(|it| cases.map(|case| (it, case)))
    {
        let rig = stuck(timing, fault, "device_memory#0", 0);
        let [source, target] = [Heap::Unsafe, Heap::Safe].map(|heap| rig.buffer(heap, 4));
        let seen = [0, 0xff].map(|word| {
            assert!(rig.frame(vec![source.fill(word), source.copy_to(target)]));
            rig.read(target.memory)[0]
        });
        assert_eq!(seen, expected, "{fault}");
        assert_eq!(story(&rig.finish()), ["0 read"]);
    }
}

#[test]
fn neither_a_refresh_nor_the_host_heals_a_stuck_bit_in_a_record() {
    let rig = stuck("fixed", "stuck", "buffer#0", 2);
    let [source, target] = [Heap::Safe; 2].map(|heap| rig.buffer(heap, 4));
    rig.device.memory().write(source.memory.start, &[1, 1, 1, 1, 2, 2, 2, 2]);
    assert!(rig.frame(vec![source.refresh(), BARRIER, source.copy_to(target)]));
    assert_eq!(rig.read(target.memory), [2; 4]);
    rig.device.write_words(source.record.start, &[source.memory.start.0]);
    assert!(rig.frame(vec![target.fill(0), source.copy_to(target)]));
    assert_eq!(rig.read(target.memory), [2; 4]);
}

#[test]
fn a_stuck_bit_outlasts_the_hosts_writes_and_passes_to_the_next_object_at_its_address() {
    let rig = stuck("fixed", "stuck", "device_memory#0", 9);
    let [first, target] = [Heap::Unsafe, Heap::Safe].map(|heap| rig.buffer(heap, 4));
    rig.idle(1);
    rig.map(first, true);
    rig.device.memory().write(first.memory.start, &[4; 4]);
    assert!(rig.frame(vec![first.copy_to(target)]));
    assert_eq!(rig.read(target.memory), [4, 6, 4, 4]);
    rig.device.destroy(Kind::DeviceMemory, first.memory);
    let second = rig.buffer(Heap::Unsafe, 4);
    assert_eq!((second.memory, rig.read(second.memory)), (first.memory, vec![0, 2, 0, 0]));
}

fn loss(lines: &[Line]) -> Option<(u64, &str)> {
    lines.iter().find_map(|line| match &line.entry {
        Entry::Fault(fault) => Some((line.time_ns, fault.reason.as_str())),
        _ => None,
    })
}

#[test]
fn an_interrupt_loses_the_device_at_its_submit_or_its_time_and_nothing_runs_after_it() {
    for (when, frames, time) in [("submit = 2", 2, 20_000_000), ("time = '15ms'", 1, 15_000_000)] {
        let rig = rig("fixed", &format!("strike = [{{ {when}, fault = 'interrupt' }}]"));
        let buffer = rig.buffer(Heap::Safe, 4);
        assert_eq!((1..9).take_while(|&word| rig.frame(vec![buffer.fill(word)])).count(), frames);
        assert_eq!(
            (rig.device.fault().unwrap().reason, rig.read(buffer.memory)[0]),
            (Reason::FunctionalInterrupt, 2)
        );
        assert_eq!(loss(&rig.finish()), Some((time, "functional_interrupt")));
    }
}

#[test]
fn radiation_mixes_the_kinds_by_weight_and_strikes_the_same_bits_with_any_mix() {
    let upsets = |fault: &str| {
        let rig = rig("fixed", &format!("[radiation]\nperiod = '10us'\nfault = {fault}"));
        rig.buffer(Heap::Unsafe, 1 << 16);
        rig.frame(Vec::new());
        let upset = |line: Line| match line.entry {
            Entry::Upset { bit, fault, .. } => Some((bit, fault)),
            _ => None,
        };
        rig.finish().into_iter().filter_map(upset).unzip::<_, _, Vec<_>, Vec<_>>()
    };
    let ((plain, _), (bits, faults)) = (upsets("'flip'"), upsets("{ flip = 3, stuck = 1 }"));
    assert_eq!((plain.len(), &plain), (999, &bits));
    assert!(faults.iter().filter(|&&fault| fault == FaultKind::Stuck).count().abs_diff(250) < 45);

    let (_, faults) = upsets("{ flip = 20, interrupt = 1 }");
    assert_eq!(faults.iter().position(|&fault| fault == FaultKind::Interrupt), Some(faults.len() - 1));
}
