//! The native tier against the interpreter, and both against the scalar definitions.

use proptest::prelude::*;

use super::{Bench, Outcome, varied};
use crate::Fault;
use crate::compute::Dispatch;
use crate::isa::random::{AWKWARD, programs};
use crate::isa::*;
use crate::observer::Exposed;
use crate::seeded;
use crate::shader::{WAVE_LANES, Wave};
use crate::simd::LANES;

/// The lane's index, and then anything.
fn input(index: usize, lane: usize) -> u32 {
    if index == 0 { lane as u32 } else { varied(index, lane) }
}

/// The active lanes and the helpers of each chunk.
fn masks() -> impl Strategy<Value = Vec<(u8, u8)>> {
    let chunk = prop_oneof![4 => Just((0xff, 0)), 1 => Just((0, 0)), 2 => any::<(u8, u8)>()];
    let chunks = prop_oneof![15 => 1..12usize, 1 => Just(WAVE_LANES / LANES)];
    chunks.prop_flat_map(move |chunks| prop::collection::vec(chunk.clone(), chunks))
}

/// Mostly small ones, which share a wave, and now and then the largest.
fn workgroups() -> impl Strategy<Value = [u32; 3]> {
    prop_oneof![30 => [1..40u32, 1..3, 1..2], 1 => Just([MAX_WORKGROUP_SIZE as u32 / 2, 2, 1])]
}

/// Interprets a wave, and then runs it natively from what the first run left in it.
fn in_both_tiers(bench: &Bench, masks: Vec<(u8, u8)>) -> [Result<Outcome, Fault>; 2] {
    let (active, helpers): (Vec<_>, Vec<_>) = masks.into_iter().unzip();
    let mut wave = Wave::default();
    [false, true].map(|native| bench.run(native, &mut wave, [&active, &helpers], input))
}

fn as_compute(program: Program, workgroup: [u32; 3]) -> Program {
    let mut inputs = vec![Input::GlobalInvocation(0), Input::LocalIndex, Input::Workgroup(1)];
    inputs.resize(program.inputs.len(), Input::GlobalInvocation(1));
    Program { stage: Stage::Compute { workgroup }, shared_bytes: 602, inputs, outputs: Vec::new(), ..program }
}

#[test]
fn every_operation_matches_its_definition_in_both_tiers() {
    let (mut bench, mut wave) = (Bench::new(), Wave::default());
    for &op in AluOp::ALL {
        let src = [0, 1, 2].map(|index| Operand::Reg(Reg(index)));
        bench.load(&Program {
            registers: 3,
            inputs: vec![Input::VertexIndex; 3],
            outputs: vec![(Output::PointSize, src[0])],
            code: vec![Instruction::Alu { op, dst: Reg(0), src }, Instruction::End],
            ..Program::empty(Stage::Vertex)
        });
        for (native, round) in
            [false, true].into_iter().flat_map(|native| (0..8).map(move |round| (native, round)))
        {
            // Every pair of awkward values comes first.
            let source = |index: usize, lane: usize| match (256 * round + lane, AWKWARD.len()) {
                (case, count) if index < 2 && case < count * count => {
                    AWKWARD[[case % count, case / count][index]]
                }
                (case, _) => varied(index, case),
            };
            let outcome = bench.run(native, &mut wave, [&[0xff; 32], &[]], source).unwrap();
            for (lane, &result) in outcome.outputs[0].iter().enumerate() {
                let [a, b, c] = [0, 1, 2].map(|index| source(index, lane));
                assert_eq!(result, op.evaluate(a, b, c), "{op:?} {a:#x} {b:#x} {c:#x}, native: {native}");
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(600))]

    #[test]
    fn the_tiers_agree_on_any_wave(program in programs(), masks in masks()) {
        let mut bench = Bench::new();
        bench.load(&program);
        let [interpreted, native] = in_both_tiers(&bench, masks);
        prop_assert!(interpreted == native, "{program}");
    }

    #[test]
    fn the_tiers_agree_on_any_dispatch(program in programs(), workgroup in workgroups()) {
        let mut bench = Bench::new();
        let program = as_compute(program, workgroup);
        bench.load(&program);
        let [interpreted, native] = [false, true].map(|native| {
            bench.fill_data();
            let longest = bench.dispatch(native, 1, &Dispatch::Direct { base: [0; 3], count: [2, 2, 1] });
            longest.map(|longest| (longest, bench.words()))
        });
        prop_assert!(interpreted == native, "{program}");
    }

    #[test]
    fn struck_programs_end_alike_in_both_tiers(program in programs(), strikes in any::<[u32; 3]>(), masks in masks()) {
        let mut bench = Bench::new();
        bench.load(&program);
        for bit in strikes.map(|strike| strike % (8 * program.pack().bytes())) {
            bench.memory.flip(bench.bindings.pipeline.offset(bit / 8), bit as u8);
        }
        let [interpreted, native] = in_both_tiers(&bench, masks);
        prop_assert!(interpreted == native, "{program}");
    }
}
