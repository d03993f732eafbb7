//! Any words, as a compute pipeline's record, end in the same result or fault in both tiers.

#![no_main]

use std::sync::Arc;

use libfuzzer_sys::fuzz_target;
use vkseu_compiler::Shader;
use vkseu_device::bindings::{BindPoint, BoundSet};
use vkseu_device::command::Command;
use vkseu_device::compute::Dispatch;
use vkseu_device::descriptor::{BufferDescriptor, BufferRecord};
use vkseu_device::isa::{ResourceSlot, Stage};
use vkseu_device::memory::Heap;
use vkseu_device::queue::Batch;
use vkseu_device::record::{Packed, Record};
use vkseu_device::{Device, Fault, Kind, Options, Reason};
use vkseu_fuzz::{compile, modules, seed, words};

const DATA_WORDS: usize = 1024;
const DESCRIPTORS: u32 = 8;

fn encoded(Shader { mut program, bindings }: Shader) -> Option<Vec<u8>> {
    for (slot, binding) in program.resources.iter_mut().zip(bindings) {
        let (offset, stride) = (binding.binding * BufferDescriptor::BYTES, BufferDescriptor::BYTES as _);
        *slot = ResourceSlot { kind: slot.kind, set: 0, offset, stride, count: 2, dynamic: None };
    }
    matches!(program.stage, Stage::Compute { .. })
        .then(|| bytemuck::cast_slice(program.pack().words()).to_vec())
}

/// What the program leaves in a buffer that all of its descriptors lead into.
fn run(program: &[u32], native: bool) -> Result<Vec<u32>, Fault> {
    let options = Options { threads: Some(1), watchdog: 3000, native, ..Options::default() };
    let device = Device::new(options, None).unwrap();
    let memory = device.allocate(Heap::Unsafe, 4 * DATA_WORDS as u64).unwrap();
    let data = device.memory().mapped(memory.start, memory.len.into());
    let mut words: Vec<_> =
        (0..DATA_WORDS as u32).map(|at| at.wrapping_mul(0x9e37_79b9) >> (at % 32)).collect();
    data.write_from(0, &words);

    let create = |kind, packed: &Packed| device.create(kind, packed).unwrap().start;
    let buffer = create(Kind::Buffer, &Packed::of(&BufferRecord { address: memory.start, size: memory.len }));
    let descriptor = |index| BufferDescriptor { buffer, offset: 256 * index, range: 2002 };
    let (mut set, mut room) = (Packed::default(), Packed::default());
    set.push_array("", &Vec::from_iter((0..DESCRIPTORS).map(descriptor)));
    room.push_array(
        "",
        &Vec::from_iter((0..=program.len() / BufferDescriptor::WORDS).map(|_| descriptor(0))),
    );
    let (address, pipeline) = (create(Kind::DescriptorSet, &set), create(Kind::Pipeline, &room));
    device.write_words(pipeline, program);

    let point = BindPoint::Compute;
    let commands = vec![
        Command::BindPipeline { point, pipeline },
        Command::BindSet { point, index: 0, set: BoundSet { address, ..BoundSet::default() } },
        Command::PushConstants { point, offset: 0, bytes: (0..32).map(|at| [5, 0, 0, 0][at % 4]).collect() },
        Command::Dispatch(Dispatch::Direct { base: [0; 3], count: [2, 1, 1] }),
    ];
    device.submit(0, [Batch { commands: vec![Arc::new(commands)], ..Batch::default() }])?;
    device.wait_idle(0)?;
    data.read_into(0, &mut words);
    Ok(words)
}

fuzz_target!(
    init: seed("program", modules().iter().filter_map(|module| encoded(compile(module)?))),
    |input: &[u8]| {
        let [interpreted, native] = [false, true].map(|native| run(&words(input), native));
        assert!(interpreted.as_ref().err().is_none_or(|fault| fault.reason != Reason::DriverBug));
        assert!(interpreted == native, "{:?} against {:?}", interpreted.err(), native.err());
    }
);
