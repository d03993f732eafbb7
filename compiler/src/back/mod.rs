//! From the optimised function to a program: registers, then instructions.

mod allocate;
mod code;
mod emit;
mod jumps;
mod liveness;
mod moves;
mod operands;

use rustc_hash::FxHashMap;
use vkseu_device::isa::{AluOp, Input, Program, ResourceSlot};

use crate::error::{Result, unsupported};
use crate::ir::{Exit, Function, Instruction, Op, Signature, Temp, Value};
use crate::{Shader, limits};
pub use code::Origins;
use operands::Operands;

pub fn generate(mut function: Function, signature: Signature) -> Result<(Shader, Origins)> {
    let inputs = inputs_to_parameters(&mut function, signature.per_sample);
    copy_before_branches(&mut function);
    let mut operands = Operands::new(&function, allocate::allocate(&function)?)?;

    let preamble = emit::preamble(&function, &mut operands);
    let code = jumps::tidy(emit::blocks(&function, &mut operands));
    let results = function.blocks.iter().filter(|block| matches!(block.exit, Exit::Return(_)));
    let results = results.flat_map(|block| block.exit.operands()).map(|&value| operands.source(value));
    let outputs = signature.outputs.iter().copied().zip(results).collect();
    limits::REGISTERS.check(operands.registers)?;

    let (kinds, bindings): (Vec<_>, _) =
        operands.resources.iter().map(|&declared| signature.resources[usize::from(declared)]).unzip();
    let slot = |kind| ResourceSlot { kind, set: 0, offset: 0, stride: 0, count: 0, dynamic: None };
    let program = Program {
        stage: signature.stage,
        registers: operands.registers as u16,
        uniforms: operands.uniforms as u16,
        shared_bytes: signature.shared_bytes,
        scratch_bytes: signature.scratch_bytes,
        resources: kinds.into_iter().map(slot).collect(),
        constants: operands.constants,
        table: signature.table,
        inputs,
        outputs,
        preamble: preamble.instructions,
        code: code.instructions,
        primitive: signature.primitive,
        feedback: signature.feedback,
    };
    match program.exceeded_limit() {
        Some(what) => Err(unsupported!("the shader has more {what} than a program can hold")),
        None => {
            Ok((Shader { program, bindings }, Origins { preamble: preamble.origins, code: code.origins }))
        }
    }
}

/// Makes the inputs that are used the entry block's parameters, and lists them.
fn inputs_to_parameters(function: &mut Function, per_sample: bool) -> Vec<Input> {
    let first = function.temps as u32;
    let (mut inputs, mut temps) = (Vec::new(), FxHashMap::default());
    let mut convert = |value: &mut Value| {
        if let Value::Input(input) = *value {
            *value = Value::Temp(*temps.entry(input).or_insert_with(|| {
                inputs.push(input);
                Temp(first + inputs.len() as u32 - 1)
            }));
        }
    };
    function.blocks.iter_mut().for_each(|block| block.rewrite(&mut convert));
    if per_sample {
        // This input is what tells the rasteriser to shade each sample.
        convert(&mut Value::Input(Input::SampleIndex));
    }
    function.blocks[0].params = inputs.iter().map(|_| function.new_temp()).collect();
    inputs
}

/// Puts the uniform values that a branch passes on in registers before it. The copy can then
/// usually share the parameter's register, and the edge needs no code of its own.
fn copy_before_branches(function: &mut Function) {
    let mut uniform = vec![false; function.temps];
    function.preamble.iter().flat_map(Instruction::defined).for_each(|temp| uniform[temp.index()] = true);
    let mut blocks = std::mem::take(&mut function.blocks);
    for block in &mut blocks {
        let Exit::Branch(_, edges) = &mut block.exit else { continue };
        for arg in edges.iter_mut().flat_map(|edge| &mut edge.args) {
            if arg.temp().is_none_or(|temp| uniform[temp.index()]) {
                let copy = function.new_temp();
                block.code.push(
                    Instruction::new(Op::Alu(AluOp::Move), &[*arg], Some(copy))
                        .with_origin(block.exit_origin),
                );
                *arg = Value::Temp(copy);
            }
        }
    }
    function.blocks = blocks;
}
