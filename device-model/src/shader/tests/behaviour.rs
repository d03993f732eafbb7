//! What the instruction set promises, in both tiers.

use std::sync::Arc;

use super::{BUFFER_BYTES, Bench, Outcome};
use crate::bus::Use;
use crate::compute::Dispatch;
use crate::descriptor::BufferRecord;
use crate::isa::*;
use crate::memory::Run;
use crate::observer::Exposed;
use crate::shader::{Binder, Wave};
use crate::{Fault, Reason, Unit};

const BUFFER: Space = Space::Buffer(Resource { slot: 0, element: None });

fn r(index: u16) -> Operand {
    Operand::Reg(Reg(index))
}

/// The uniform register that holds the number `value`.
fn number(value: u16) -> Operand {
    Operand::Uniform(value)
}

fn alu(op: AluOp, dst: u16, a: Operand, b: Operand) -> Instruction {
    Instruction::Alu { op, dst: Reg(dst), src: [a, b, b] }
}

fn load(dst: u16, space: Space, base: Operand, offset: u32) -> Instruction {
    let from = Location { space, base: Some(base), offset };
    Instruction::Load { from, width: Width::Word, dst: [Some(Reg(dst)), None, None, None] }
}

fn store(space: Space, base: Operand, value: Operand) -> Instruction {
    let to = Location { space, base: Some(base), offset: 0 };
    Instruction::Store { to, width: Width::Word, src: [Some(value), None, None, None] }
}

/// A program with its input in `r0` and its output in `r1`.
fn program(code: impl IntoIterator<Item = Instruction>) -> Program {
    let slot =
        ResourceSlot { kind: ResourceKind::Buffer, set: 0, offset: 0, stride: 12, count: 2, dynamic: None };
    Program {
        registers: 4,
        uniforms: 100,
        scratch_bytes: 16,
        inputs: vec![Input::VertexIndex],
        outputs: vec![(Output::PointSize, r(1))],
        resources: vec![slot],
        constants: (0..100).collect(),
        code: code.into_iter().chain([Instruction::End]).collect(),
        ..Program::empty(Stage::Vertex)
    }
}

/// Runs eight lanes, of which `helpers` are helpers, twice in one wave and in each tier.
fn run_with(bench: &mut Bench, program: &Program, inputs: [u32; 8], helpers: u8) -> Result<Outcome, Fault> {
    bench.load(program);
    let mut wave = Wave::default();
    let [first, rest @ ..] = [false, false, true, true]
        .map(|native| bench.run(native, &mut wave, [&[0xff], &[helpers]], |_, lane| inputs[lane]));
    assert!(rest.iter().all(|other| *other == first));
    first
}

fn run(code: impl IntoIterator<Item = Instruction>, inputs: [u32; 8]) -> Result<Vec<u32>, Reason> {
    let outcome = run_with(&mut Bench::new(), &program(code), inputs, 0);
    outcome.map(|mut outcome| outcome.outputs.remove(0)).map_err(|fault| fault.reason)
}

const LANES: [u32; 8] = [0, 1, 2, 3, 4, 5, 6, 7];

/// Adds `r0` to `r1` and counts it down to zero.
fn triangle() -> [Instruction; 4] {
    [
        Instruction::Branch { condition: r(0), when: false, target: 4 },
        alu(AluOp::IAdd, 1, r(1), r(0)),
        alu(AluOp::ISub, 0, r(0), number(1)),
        Instruction::Jump { target: 0 },
    ]
}

#[test]
fn lanes_leave_a_loop_at_their_own_times_and_meet_after_it() {
    let sum = Instruction::Lanes {
        op: LaneOp::Reduce(AluOp::IAdd, Scan::Inclusive),
        dst: Reg(1),
        a: r(1),
        b: r(1),
    };
    assert_eq!(run(triangle(), LANES), Ok(vec![0, 1, 3, 6, 10, 15, 21, 28]));
    assert_eq!(run(triangle().into_iter().chain([sum]), LANES), Ok(vec![0, 1, 4, 10, 20, 35, 56, 84]));
}

#[test]
fn a_nan_keeps_its_payload_until_arithmetic_touches_it() {
    const PAYLOAD: u32 = 0x7fc0_1234;
    let code = [
        alu(AluOp::Or, 1, r(0), r(0)),
        alu(AluOp::And, 2, r(0), number(1)),
        Instruction::Branch { condition: r(2), when: false, target: 6 },
        alu(AluOp::FAdd, 1, r(1), r(1)),
        alu(AluOp::ISub, 2, r(2), number(1)),
        Instruction::Jump { target: 2 },
    ];
    let inputs = [PAYLOAD, PAYLOAD + 1, 2, 3, PAYLOAD + 1, PAYLOAD, 0, 1];
    assert_eq!(run(code, inputs), Ok(vec![PAYLOAD, u32::MAX, 2, 6, u32::MAX, PAYLOAD, 0, 2]));
}

#[test]
fn reductions_cover_only_active_lanes() {
    let reduce = |scan| {
        let sum =
            Instruction::Lanes { op: LaneOp::Reduce(AluOp::IAdd, scan), dst: Reg(1), a: r(0), b: number(99) };
        run([Instruction::Branch { condition: r(0), when: false, target: 2 }, sum], [0, 1, 2, 0, 4, 5, 0, 7])
            .unwrap()
    };
    assert_eq!(reduce(Scan::Exclusive), [0, 99, 1, 0, 3, 7, 0, 12]);
    assert_eq!(reduce(Scan::Cluster(1)), [0, 1, 2, 0, 9, 9, 0, 7]);
    assert_eq!(reduce(Scan::Cluster(2)), [0, 3, 3, 0, 16, 16, 0, 16]);
    assert_eq!(reduce(Scan::Cluster(3)), [0, 19, 19, 0, 19, 19, 0, 19]);
}

#[test]
fn the_watchdog_trips_just_past_its_limit() {
    let mut bench = Bench::new();
    // Seven trips of four instructions, the branch that leaves the loop, and the end.
    bench.watchdog = 7 * 4 + 2;
    assert_eq!(run_with(&mut bench, &program(triangle()), LANES, 0).unwrap().longest, bench.watchdog);
    bench.watchdog -= 1;
    assert_eq!(run_with(&mut bench, &program(triangle()), LANES, 0).unwrap_err().reason, Reason::Watchdog);
}

#[test]
fn invocations_are_charged_for_the_instructions_that_they_run() {
    // Each trip skips three instructions unless its count is odd.
    let code = [
        Instruction::Branch { condition: r(0), when: false, target: 8 },
        alu(AluOp::And, 2, r(0), number(1)),
        Instruction::Branch { condition: r(2), when: false, target: 6 },
        alu(AluOp::IAdd, 1, r(1), r(0)),
        alu(AluOp::IAdd, 1, r(1), r(0)),
        alu(AluOp::IAdd, 1, r(1), r(0)),
        alu(AluOp::ISub, 0, r(0), number(1)),
        Instruction::Jump { target: 0 },
    ];
    let by_hand = |trips: u32| u64::from(5 * trips + 3 * trips.div_ceil(2) + 2);
    let outcome = run_with(&mut Bench::new(), &program(code), LANES, 0).unwrap();
    assert_eq!(outcome.longest, by_hand(7));
    assert_eq!(outcome.usage[crate::time::Item::Instruction], LANES.map(by_hand).iter().sum());
}

#[test]
fn every_kind_of_runaway_ends_in_a_fault() {
    let again = |condition| Instruction::Branch { condition, when: true, target: 0 };
    for body in [alu(AluOp::IAdd, 1, r(1), r(0)), store(BUFFER, r(0), r(0))] {
        for back in [Instruction::Jump { target: 0 }, again(number(1)), again(r(0))] {
            assert_eq!(run([body.clone(), back], LANES), Err(Reason::Watchdog));
        }
    }
}

#[test]
fn an_illegal_instruction_faults_only_when_it_is_reached() {
    let code = [Instruction::Branch { condition: r(0), when: true, target: 2 }, Instruction::Illegal];
    assert_eq!(run(code.clone(), [1; 8]), Ok(vec![0; 8]));
    assert_eq!(run(code, LANES), Err(Reason::IllegalInstruction));
}

#[test]
fn registers_and_scratch_memory_start_as_zero() {
    let code = [
        load(2, Space::Scratch, number(4), 0),
        alu(AluOp::IAdd, 1, r(1), r(2)),
        store(Space::Scratch, number(4), r(0)),
    ];
    assert_eq!(run(code, LANES), Ok(vec![0; 8]));
}

#[test]
fn beyond_a_descriptors_range_loads_give_zero_and_stores_vanish() {
    let addresses = [0, 4, BUFFER_BYTES - 4, BUFFER_BYTES - 3, BUFFER_BYTES, 4096, 1 << 31, u32::MAX];
    let mut bench = Bench::new();
    let code = [store(BUFFER, r(0), number(9)), load(1, BUFFER, r(0), 0)];
    let outcome = run_with(&mut bench, &program(code), addresses, 0).unwrap();
    assert_eq!(outcome.outputs[0], [9, 9, 9, 0, 0, 0, 0, 0]);
    bench.fill_data();
    assert_eq!(outcome.data[501..], bench.words()[501..]);
}

#[test]
fn unmapped_memory_within_a_descriptors_range_faults_when_it_is_touched() {
    let mut bench = Bench::new();
    bench.rewrite(bench.buffer, &BufferRecord { address: bench.data.address().offset(4000), size: 4096 });
    let reader = program([load(1, BUFFER, r(0), 0)]);
    assert!(run_with(&mut bench, &reader, [92; 8], 0).is_ok());
    let fault = run_with(&mut bench, &reader, [96; 8], 0).unwrap_err();
    assert_eq!(
        (fault.reason, fault.address, fault.object),
        (Reason::UnmappedRead, bench.data.address().offset(4096), Some(bench.buffer))
    );
}

#[test]
fn device_addresses_reach_mapped_memory_only() {
    let mut bench = Bench::new();
    let (start, code) = (bench.data.address().0, [store(Space::Global, r(0), number(7))]);
    assert_eq!(run_with(&mut bench, &program(code.clone()), [start + 8; 8], 0).unwrap().data[2], 7);
    for address in [start + 4094, bench.buffer.0, 0] {
        assert_eq!(
            run_with(&mut bench, &program(code.clone()), [address; 8], 0).unwrap_err().reason,
            Reason::UnmappedWrite
        );
    }
}

#[test]
fn each_lane_may_choose_its_own_descriptor_within_the_array() {
    let chosen = Space::Buffer(Resource { slot: 0, element: Some(r(0)) });
    let code = [store(chosen, number(0), r(0)), load(1, BUFFER, number(0), 1000)];
    assert_eq!(run(code.clone(), [0, 1, 0, 0, 1, 0, 0, 0]), Ok(vec![1; 8]));
    assert_eq!(run(code, LANES), Err(Reason::InvalidRecord("resource.count")));
}

#[test]
fn each_lane_may_choose_its_own_image_and_overwrite_its_choice() {
    let mut bench = Bench::new();
    let mut read =
        ImageInstruction::new(ImageOp::Read, Dimension::D1, Resource { slot: 0, element: Some(r(1)) });
    (read.dst[0], read.coordinates[0]) = (Some(Reg(1)), Some(r(1)));
    let mut reader = program([alu(AluOp::And, 1, r(0), number(1)), Instruction::Image(Box::new(read))]);
    reader.resources[0] =
        ResourceSlot { kind: ResourceKind::TexelBuffer, set: 1, stride: 4, ..reader.resources[0] };
    let outcome = run_with(&mut bench, &reader, LANES, 0).unwrap();
    assert_eq!(outcome.outputs[0], [outcome.data[0], outcome.data[101]].repeat(4));
}

#[test]
fn helpers_write_only_their_own_scratch_memory() {
    let at = Location { space: BUFFER, base: None, offset: 0 };
    let code = [
        store(BUFFER, number(0), number(0)),
        Instruction::Atomic { op: AtomicOp::Add, at, dst: Reg(2), value: number(1), compare: None },
        store(Space::Scratch, number(0), r(0)),
        load(1, Space::Scratch, number(0), 0),
    ];
    let outcome = run_with(&mut Bench::new(), &program(code), LANES, 0b0001_0110).unwrap();
    assert_eq!((outcome.data[0], &outcome.outputs[0][..]), (5, &LANES[..]));
}

#[test]
fn a_derivative_falls_back_on_the_other_row_of_its_quad() {
    let code = [
        Instruction::Branch { condition: r(0), when: false, target: 2 },
        Instruction::Lanes { op: LaneOp::DerivativeX, dst: Reg(1), a: r(0), b: r(0) },
    ];
    let inputs = [1.0, 3.0, 0.0, 9.0, 1.0, 0.0, 0.0, 5.0].map(f32::to_bits);
    assert_eq!(run(code, inputs), Ok([2.0, 2.0, 0.0, 2.0, 0.0, 0.0, 0.0, 0.0].map(f32::to_bits).to_vec()));
}

#[test]
#[should_panic(expected = "not begun for this program")]
fn a_wave_refuses_a_program_whose_registers_it_has_no_room_for() {
    let mut bench = Bench::new();
    let [small, large] = [4, 4000].map(|registers| {
        let last = registers - 1;
        let code = [alu(AluOp::IAdd, last, r(0), r(0))];
        bench.load(&Program { registers, outputs: vec![(Output::PointSize, r(last))], ..program(code) });
        bench.bind(true).unwrap()
    });
    let mut wave = Wave::default();
    wave.begin(&small, 8);
    let _ = wave.run(&large, &[0xff], &[]);
}

#[test]
fn each_workgroup_has_its_own_shared_memory_at_any_thread_count() {
    // Each invocation takes the global index of its mirror image in the workgroup.
    let mirror = program([
        alu(AluOp::IMul, 2, r(1), number(4)),
        store(Space::Shared, r(2), r(0)),
        alu(AluOp::ISub, 2, number(40), r(2)),
        load(3, Space::Shared, r(2), 0),
        alu(AluOp::IMul, 2, r(0), number(4)),
        store(BUFFER, r(2), r(3)),
    ]);
    let mut bench = Bench::new();
    let (stage, inputs) =
        (Stage::Compute { workgroup: [11, 1, 1] }, vec![Input::GlobalInvocation(0), Input::LocalIndex]);
    bench.load(&Program { stage, inputs, shared_bytes: 44, ..mirror });
    let expected: Vec<_> =
        (0..500).map(|at| if (22..495).contains(&at) { at / 11 * 11 + 10 - at % 11 } else { 0 }).collect();
    for (native, threads) in [(false, 1), (true, 1), (true, 3)] {
        bench.data.fill(0);
        bench.dispatch(native, threads, &Dispatch::Direct { base: [2, 0, 0], count: [43, 1, 1] }).unwrap();
        assert_eq!(bench.words()[..500], expected);
    }
}

#[test]
fn an_indirect_dispatch_of_an_absurd_size_is_a_watchdog_fault() {
    let mut bench = Bench::new();
    bench.load(&Program { stage: Stage::Compute { workgroup: [8, 1, 1] }, ..program([]) });
    let dispatch = Dispatch::Indirect { buffer: bench.buffer, offset: 16 };
    bench.data.write(16, [3u32, 2, 1]);
    assert_eq!(bench.dispatch(true, 1, &dispatch), Ok(1));
    bench.data.write(16, [u32::MAX; 3]);
    assert_eq!(bench.dispatch(true, 1, &dispatch).unwrap_err().reason, Reason::Watchdog);
}

#[test]
fn a_program_is_decoded_again_only_if_its_bytes_have_changed() {
    let mut bench = Bench::new();
    bench.load(&program(triangle()));
    let (mut context, address) = (bench.context(true, 1), bench.bindings.pipeline);
    let mut fetch = || context.shaders.fetch(&mut context.bus, Unit::ShaderCore, address).unwrap();
    let clean = fetch();
    let record = Run::new(address, clean.encoded_bytes());
    bench.memory.restore(record);
    assert!(Arc::ptr_eq(&clean, &fetch()));
    bench.memory.flip(address.offset(record.len - 8), 0);
    assert_eq!(fetch().program().code[4], Instruction::Kill);
    bench.memory.restore(record);
    assert!(Arc::ptr_eq(&clean.executable, &fetch().executable));
}

#[test]
fn a_reused_binding_leaves_the_same_trace_of_only_the_descriptors_in_reach() {
    let mut bench = Bench::new();
    bench.load(&program([store(Space::Buffer(Resource { slot: 0, element: Some(number(1)) }), r(0), r(0))]));
    let (mut context, mut binder) = (bench.context(true, 1), Binder::default());
    let shader = context.shaders.fetch(&mut context.bus, Unit::ShaderCore, bench.bindings.pipeline).unwrap();
    let expected = [
        (Run::new(bench.bindings.sets[0].address.offset(12), 12), Use::Read),
        (Run::new(bench.buffer, 8), Use::Read),
        (Run::new(bench.data.address().offset(1000), BUFFER_BYTES), Use::Modify),
    ];
    for _ in 0..2 {
        context.bus.clear();
        binder.bind(&mut context.bus, &shader, &bench.bindings, context.watchdog);
        assert_eq!(
            Vec::from_iter(context.bus.accesses().iter().map(|access| (access.run, access.usage))),
            expected
        );
    }
}
