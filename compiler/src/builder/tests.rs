//! Whatever the builder makes of an expression has the value of that expression.

use proptest::prelude::*;
use vkseu_device::isa::AluOp::{self, *};
use vkseu_device::isa::Input;

use super::Builder;
use crate::ir::{Op, Value};

const INPUT: Value = Value::Input(Input::VertexIndex);
const INTEGER_OPS: &[AluOp] = &[
    And, Or, Xor, AndNot, Shl, UShr, SShr, IAdd, ISub, IMul, UDiv, SDiv, UMin, SMax, IEqual, INotEqual,
    ULess, ULessEqual, SLess, SLessEqual,
];

fn evaluate(builder: Builder, result: Value, input: u32) -> u32 {
    let function = builder.finish();
    let mut temps = vec![0; function.temps];
    let read = |temps: &[u32], value| match value {
        Value::Const(bits) => bits,
        Value::Input(_) => input,
        Value::Temp(temp) => temps[temp.index()],
    };
    for instruction in function.instructions() {
        let (Op::Alu(op), Some(temp)) = (instruction.op, instruction.results[0]) else {
            panic!("{instruction} is no arithmetic")
        };
        let [a, b, c] = super::padded(&instruction.args).map(|arg| read(&temps, arg));
        temps[temp.index()] = op.evaluate(a, b, c);
    }
    read(&temps, result)
}

fn telling_word() -> impl Strategy<Value = u32> {
    let near_power = (0..32u32, -1..=1).prop_map(|(bit, step)| (1u32 << bit).wrapping_add_signed(step));
    prop_oneof![any::<u32>(), (-3..40i32).prop_map(i32::cast_unsigned), near_power]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: prop::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default() })]

    #[test]
    fn simplified_integer_expressions_keep_their_value(
        input in telling_word(),
        steps in prop::collection::vec((prop::sample::select(INTEGER_OPS), telling_word(), 0..12usize), 1..6),
    ) {
        let builder = Builder::new();
        let mut values = vec![(INPUT, input)];
        for (op, constant, choice) in steps {
            let (a, b) = (values[values.len() - 1], values.get(choice).copied().unwrap_or((constant.into(), constant)));
            values.push((builder.alu(op, &[a.0, b.0]), op.evaluate(a.1, b.1, 0)));
        }
        let (result, expected) = values[values.len() - 1];
        prop_assert_eq!(evaluate(builder, result, input), expected);
    }

    #[test]
    fn division_by_a_constant_is_exact(input in telling_word(), mask in telling_word(), divisor in telling_word(), signed: bool) {
        let (builder, op) = (Builder::new(), if signed { SDiv } else { UDiv });
        let quotient = builder.alu(op, &[builder.and(INPUT, mask), divisor.into()]);
        prop_assert_eq!(evaluate(builder, quotient, input), op.evaluate(input & mask, divisor, 0));
    }
}
