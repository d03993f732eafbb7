//! Scripted strikes land where they say, or say why they did not.

use vkseu_device::Kind;
use vkseu_device::descriptor::{BufferDescriptor, BufferRecord};
use vkseu_device::memory::{Address, Heap};
use vkseu_device::record::Packed;
use vkseu_sim::log::Entry;

use crate::rig::Rig;

/// The time and the bit of each upset of a strike in three frames of 10 ms, or why it missed.
fn strike(keys: &str) -> Result<Vec<(u64, u64)>, String> {
    let rig = Rig::new(&format!("device = {{ frame_period = '10ms' }}\nstrike = [{{ {keys} }}]"));
    let mut packed = Packed::of(&BufferRecord { address: Address::NULL, size: 0 });
    packed.push_array("list", &[BufferDescriptor { buffer: Address::NULL, offset: 0, range: 0 }; 2]);
    packed.push("last", &vkseu_device::descriptor::SamplerDescriptor { sampler: Address::NULL });
    rig.name(rig.device.create(Kind::DescriptorSet, &packed).unwrap().start, "set");
    rig.buffer(Heap::Safe, 4);
    rig.idle(3);
    let upsets = rig.finish().into_iter().filter_map(|line| match line.entry {
        Entry::Upset { bit, .. } => Some(Ok((line.time_ns / 1_000_000, bit))),
        Entry::Missed { cause, .. } => Some(Err(cause)),
        _ => None,
    });
    upsets.collect()
}

#[test]
fn a_strike_lands_by_submit_or_time_on_a_bit_or_a_field() {
    assert_eq!(strike("submit = 2, object = 'descriptor_set#0', bit = 3"), Ok(vec![(20, 3)]));
    assert_eq!(strike("time = '15ms', object = 'set', field = 'size'"), Ok(vec![(15, 32)]));
    assert_eq!(strike("submit = 0, object = 'set', field = 'list[1].offset', bit = 2"), Ok(vec![(0, 194)]));
    assert_eq!(strike("submit = 0, object = 'set', field = 'sampler'"), Ok(vec![(0, 256)]));
}

#[test]
fn a_strike_repeats_at_its_period() {
    assert_eq!(strike("every = '12ms', object = 'set', bit = 1"), Ok(vec![(12, 1), (24, 1)]));
    assert_eq!(
        strike("submit = 1, every = '3ms', count = 2, object = 'set', bit = 1"),
        Ok(vec![(10, 1), (13, 1)])
    );
}

#[test]
fn adjacent_bits_flip_together_and_stop_at_the_objects_end() {
    assert_eq!(strike("submit = 0, object = 'buffer#0', bit = 62, bits = 4"), Ok(vec![(0, 62), (0, 63)]));
}

#[test]
fn a_strike_that_never_lands_says_why() {
    let misses = [
        ("submit = 3, object = 'set', bit = 0", "the device ran only 3"),
        ("time = '1s', object = 'set', bit = 0", "the device ended at 30000000 ns"),
        ("submit = 0, object = 'sampler#0', bit = 0", "only 0 of its type"),
        ("submit = 0, object = 'bufer#0', bit = 0", "did you mean `buffer`?"),
        ("every = '1ms', object = 'sett', bit = 0", "did you mean `set`?"),
        ("submit = 0, object = 'device_memory#0', bit = 0", "SEU-safe"),
        ("submit = 0, object = 'buffer#0', bit = 64", "the object has 64"),
        ("submit = 0, object = 'set', field = 'range'", "ambiguous: 2 match"),
        (
            "submit = 0, object = 'set', field = 'colour'",
            "known: address, size, list[0].buffer, list[0].offset",
        ),
    ];
    for (keys, cause) in misses {
        let said = strike(keys).unwrap_err();
        assert!(said.contains(cause), "{keys}: {said}");
    }
}
