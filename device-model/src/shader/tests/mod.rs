//! Tests of the shader core, on a bench with a set of two buffers, one of two texel buffers and
//! one of two samplers.

mod behaviour;
mod tiers;

use std::sync::Arc;

use crate::bindings::Bindings;
use crate::bus::Bus;
use crate::compute::{Compute, Dispatch};
use crate::context::Context;
use crate::descriptor::{BufferDescriptor, BufferRecord, SamplerDescriptor, ViewDescriptor};
use crate::format::Format;
use crate::image::BufferViewRecord;
use crate::isa::Program;
use crate::isa::random::AWKWARD;
use crate::memory::{Address, Heap, Memory, Span};
use crate::record::{Packed, Record};
use crate::shader::{Binder, Environment, ShaderCache, Wave};
use crate::texture::{Filter, SamplerRecord};
use crate::workers::Workers;
use crate::{Fault, Kind, Kinds, Unit};

/// Bytes in each buffer. The second starts half way into the first.
const BUFFER_BYTES: u32 = 2002;

struct Bench {
    memory: Memory,
    data: Span,
    buffer: Address,
    bindings: Bindings,
    watchdog: u64,
}

/// All that a wave leaves behind.
#[derive(Debug, PartialEq)]
struct Outcome {
    /// For each output, the lanes that ended.
    outputs: Vec<Vec<u32>>,
    killed: Vec<u8>,
    longest: u64,
    usage: crate::time::Usage,
    data: Vec<u32>,
}

impl Bench {
    fn new() -> Self {
        let memory = Memory::new(Kinds::RECORDS).unwrap();
        let data = memory.raw(memory.allocate(Heap::Unsafe, 4096).unwrap());
        let mut bench =
            Self { memory, data, buffer: Address::NULL, bindings: Bindings::default(), watchdog: 5000 };
        bench.buffer =
            bench.create(Kind::Buffer, &Packed::of(&BufferRecord { address: data.address(), size: 4096 }));
        let buffer = bench.buffer;
        let views = [0, 400].map(|offset| {
            let view = BufferViewRecord { buffer, offset, range: 400, format: Format::R32_UINT };
            ViewDescriptor { view: bench.create(Kind::BufferView, &Packed::of(&view)) }
        });
        let samplers = [Filter::Nearest, Filter::Linear].map(|mag_filter| {
            let sampler = SamplerRecord { mag_filter, ..SamplerRecord::NEAREST };
            SamplerDescriptor { sampler: bench.create(Kind::Sampler, &Packed::of(&sampler)) }
        });
        bench.fill_set(0, &[0, 1000].map(|offset| BufferDescriptor { buffer, offset, range: BUFFER_BYTES }));
        bench.fill_set(1, &views);
        bench.fill_set(2, &samplers);
        bench.bindings.push_constants = std::array::from_fn(|at| (at * 37) as u8);
        bench
    }

    fn create(&self, kind: Kind, packed: &Packed) -> Address {
        let run = self.memory.allocate_record(kind, packed.bytes()).unwrap();
        self.memory.write_record(run.start, packed.words()).start
    }

    fn fill_set(&mut self, index: usize, descriptors: &[impl Record]) {
        let mut set = Packed::default();
        set.push_array("", descriptors);
        self.bindings.sets[index].address = self.create(Kind::DescriptorSet, &set);
    }

    fn rewrite<R: Record>(&self, at: Address, record: &R) {
        self.memory.write_record(at, Packed::of(record).words());
    }

    fn load(&mut self, program: &Program) {
        self.bindings.pipeline = self.create(Kind::Pipeline, &program.pack());
    }

    fn context(&self, native: bool, threads: usize) -> Context<'_> {
        Context {
            bus: Bus::new(&self.memory, true),
            workers: Workers::new(threads),
            shaders: ShaderCache::new(native),
            watchdog: self.watchdog,
            longest_invocation: 0,
            work_limit: 1 << 20,
            largest_work: 0,
            usage: Default::default(),
        }
    }

    fn fill_data(&self) {
        let words: Vec<_> = (0..1024).map(|at| varied(at, 0)).collect();
        self.data.write_from(0, &words);
    }

    fn words(&self) -> Vec<u32> {
        self.data.read::<[u32; 1024]>(0).to_vec()
    }

    /// Fetches the loaded program, and binds it.
    fn bind(&self, native: bool) -> Result<Arc<Environment>, Fault> {
        let mut context = self.context(native, 1);
        let shader = context.shaders.fetch(&mut context.bus, Unit::Rasteriser, self.bindings.pipeline)?;
        Ok(Binder::default().bind(&mut context.bus, &shader, &self.bindings, context.watchdog))
    }

    /// Runs one wave of the loaded program. `input` gives each input's value in each lane.
    fn run(
        &self,
        native: bool,
        wave: &mut Wave,
        [active, helpers]: [&[u8]; 2],
        input: impl Fn(usize, usize) -> u32,
    ) -> Result<Outcome, Fault> {
        self.fill_data();
        let environment = self.bind(native)?;
        let shader = environment.shader();
        wave.begin(&environment, 8 * active.len());
        for index in 0..shader.program().inputs.len() {
            wave.input(index).iter_mut().enumerate().for_each(|(lane, value)| *value = input(index, lane));
        }
        let longest = wave.run(&environment, active, helpers)?;
        let mut usage = Default::default();
        wave.report_usage(&mut usage);
        let ended = |lane: &usize| (active[lane / 8] & !wave.killed()[lane / 8]) >> (lane % 8) & 1 != 0;
        let row = |value| {
            (0..8 * active.len())
                .filter(ended)
                .map(|lane| wave.output(&environment, value).lane(lane))
                .collect()
        };
        let outputs = shader.program().outputs.iter().map(|&(_, value)| row(value)).collect();
        Ok(Outcome { outputs, killed: wave.killed().to_vec(), longest, usage, data: self.words() })
    }

    /// Dispatches the loaded program, and gives the longest invocation.
    fn dispatch(&self, native: bool, threads: usize, dispatch: &Dispatch) -> Result<u64, Fault> {
        let mut context = self.context(native, threads);
        Compute::default().dispatch(&mut context, &self.bindings, dispatch)?;
        Ok(context.longest_invocation)
    }
}

/// A mix of awkward, small, ordinary and arbitrary values.
fn varied(a: usize, b: usize) -> u32 {
    let hash = ((a * 1021 + b * 7919 + 1) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29);
    let bits = (hash.wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as u32;
    match hash % 4 {
        0 => AWKWARD[bits as usize % AWKWARD.len()],
        1 => bits % 2100,
        2 => (bits as i32 as f32 / 1e7).to_bits(),
        _ => bits,
    }
}
