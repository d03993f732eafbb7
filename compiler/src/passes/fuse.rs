//! Fuses a multiplication with the additions and subtractions that are its only uses.

use vkseu_device::isa::AluOp::{self, FAdd, FMul, FMulAdd, FMulSub, FNegMulAdd, FSub};

use crate::ir::{Function, Instruction, Op, Value};

#[derive(Clone, Copy)]
struct Product {
    factors: [Value; 2],
    block: usize,
    /// Uses that are no addition or subtraction in the same block.
    other_uses: u32,
}

/// The forms of an operation that multiply its first argument, and its second.
fn fused_forms(instruction: &Instruction) -> Option<[AluOp; 2]> {
    match instruction.op {
        Op::Alu(FAdd) => Some([FMulAdd, FMulAdd]),
        Op::Alu(FSub) => Some([FMulSub, FNegMulAdd]),
        _ => None,
    }
}

fn find_products(function: &Function, uses: &[u32]) -> Vec<Option<Product>> {
    let mut products: Vec<Option<Product>> = vec![None; function.temps];
    for (index, block) in function.blocks.iter().enumerate() {
        for instruction in &block.code {
            if let (Op::Alu(FMul), &[a, b], Some(result)) =
                (instruction.op, &instruction.args[..], instruction.results[0])
            {
                products[result.index()] =
                    Some(Product { factors: [a, b], block: index, other_uses: uses[result.index()] });
            } else if fused_forms(instruction).is_some() && instruction.args[0] != instruction.args[1] {
                for term in instruction.used() {
                    if let Some(product) =
                        products[term.index()].as_mut().filter(|product| product.block == index)
                    {
                        product.other_uses -= 1;
                    }
                }
            }
        }
    }
    products
}

pub fn run(function: &mut Function) {
    let uses = function.use_counts();
    let products = find_products(function, &uses);
    for instruction in function.blocks.iter_mut().flat_map(|block| &mut block.code) {
        let Some(forms) = fused_forms(instruction) else { continue };
        let candidates = (0..2).filter_map(|side| {
            let term = instruction.args[side].temp()?;
            let product = products[term.index()].filter(|product| product.other_uses == 0)?;
            Some((uses[term.index()], side, product.factors))
        });
        if let Some((_, side, [a, b])) = candidates.rev().min_by_key(|&(uses, ..)| uses) {
            *instruction = Instruction::new(
                Op::Alu(forms[side]),
                &[a, b, instruction.args[1 - side]],
                instruction.results[0],
            )
            .with_origin(instruction.origin);
        }
    }
}
