use proptest::prelude::*;

use crate::isa::random::programs;
use crate::isa::*;
use crate::record::Reserved;
use crate::seeded;

fn sample() -> Program {
    let at = Location {
        space: Space::Buffer(Resource { slot: 0, element: None }),
        base: Some(Operand::Reg(Reg(0))),
        offset: 4,
    };
    let slot = ResourceSlot {
        kind: ResourceKind::Buffer,
        set: 1,
        offset: 24,
        stride: 12,
        count: 1,
        dynamic: Some(2),
    };
    Program {
        registers: 2,
        uniforms: 1,
        shared_bytes: 64,
        inputs: vec![Input::GlobalInvocation(1)],
        resources: vec![slot],
        constants: vec![5],
        code: vec![
            Instruction::Load { from: at, width: Width::Word, dst: [None, Some(Reg(1)), None, None] },
            Instruction::Alu {
                op: AluOp::IAdd,
                dst: Reg(1),
                src: [Operand::Reg(Reg(1)), Operand::Uniform(0), Operand::Uniform(0)],
            },
            Instruction::Branch { condition: Operand::Reg(Reg(1)), when: false, target: 1 },
            Instruction::End,
        ],
        ..Program::empty(Stage::Compute { workgroup: [8, 4, 2] })
    }
}

/// The sample, with one bit of a field flipped.
fn struck(field: &str, bit: u32) -> Result<Program, Reserved> {
    let packed = sample().pack();
    let bit = packed.layout().fields().find(|(name, _)| name == field).expect(field).1.start + bit;
    let mut words = packed.words().to_vec();
    words[bit as usize / 32] ^= 1 << (bit % 32);
    Program::unpack(&words)
}

proptest! {
    #![proptest_config(seeded(200))]

    #[test]
    fn programs_survive_encoding(program in programs()) {
        prop_assert_eq!(Program::unpack(program.pack().words()), Ok(program));
    }
}

#[test]
fn every_kind_of_input_and_output_survives_encoding() {
    let varying =
        Input::Varying { slot: 127, interpolation: Interpolation::Flat, sampling: Sampling::Sample };
    let inputs = vec![varying, Input::SampleCount, Input::ClipDistance(7), Input::Attribute { slot: 127 }];
    let outputs =
        [Output::SampleMask, Output::Color { slot: 31 }].map(|output| (output, Operand::Reg(Reg(3))));
    let stage = Stage::Fragment { early_tests: true };
    for program in
        [sample(), Program { registers: 4, inputs, outputs: outputs.to_vec(), ..Program::empty(stage) }]
    {
        assert_eq!(Program::unpack(program.pack().words()), Ok(program));
    }
}

#[test]
fn a_bad_field_spoils_only_its_own_instruction() {
    // A reserved opcode, a missing register, a missing slot, and a target past the end.
    for (field, bit, index) in
        [("code[1].opcode", 7, 1), ("code[0].y", 9, 0), ("code[0].slot", 0, 0), ("code[2].target", 9, 2)]
    {
        let mut expected = sample();
        expected.code[index] = Instruction::Illegal;
        assert_eq!(struck(field, bit), Ok(expected), "{field}");
    }
}

#[test]
fn a_bad_header_names_its_field() {
    assert_eq!(struck("stage", 0), Err(Reserved("stage")));
    assert_eq!(struck("workgroup.size_x", 3), Err(Reserved("workgroup.size")));
    assert_eq!(struck("input[0].index", 1), Err(Reserved("input.source")));
}

#[test]
fn the_disassembly_numbers_instructions_as_their_fields_are_named() {
    let code = "code:
     0  _, r1 = Load Word resource0[r0 + 4]
     1  r1 = IAdd r1, u0
     2  Branch 1 unless r1
     3  End
";
    assert!(sample().to_string().ends_with(code), "{}", sample());
}

#[test]
fn a_program_that_is_too_large_says_why() {
    assert_eq!(sample().exceeded_limit(), None);
    assert_eq!(Program { registers: 9000, ..sample() }.exceeded_limit(), Some("registers"));
    for (count, exceeded) in [(511, None), (512, Some("inputs"))] {
        assert_eq!(Program { inputs: vec![Input::LocalIndex; count], ..sample() }.exceeded_limit(), exceeded);
    }
}
