//! Removes needless jumps, and rotates loops so that a trip takes one branch.
//!
//! A jump to a loop's back edge is never led straight to the header: lanes gather at that edge.

use vkseu_device::isa::Instruction::{self, Alu, Branch, Jump};

use super::code::Code;

/// The longest test at the top of a loop that is copied to its bottom.
const LONGEST_TEST: usize = 12;

pub fn retarget(instruction: &mut Instruction, change: impl FnOnce(u32) -> u32) {
    if let Jump { target } | Branch { target, .. } = instruction {
        *target = change(*target);
    }
}

pub fn tidy(mut code: Code) -> Code {
    skip_forward_jumps(&mut code.instructions);
    let code = drop_idle_jumps(&code);
    let code = drop_idle_jumps(&rewrite(&code, |at, out| rotate(&code, at, out)));
    invert_branches(&code)
}

/// Copies code. `rule` may write what replaces the instruction at an index, and say that it did.
fn rewrite(code: &Code, rule: impl Fn(usize, &mut Code) -> bool) -> Code {
    let (mut out, mut moved) = (Code::default(), Vec::with_capacity(code.len()));
    for at in 0..code.len() {
        moved.push(out.len() as u32);
        if !rule(at, &mut out) {
            out.copy_from(code, at..at + 1);
        }
    }
    out.instructions
        .iter_mut()
        .for_each(|instruction| retarget(instruction, |target| moved[target as usize]));
    out
}

fn skip_forward_jumps(code: &mut [Instruction]) {
    for at in (0..code.len()).rev() {
        if let Some(first) = code[at].target().filter(|&first| first as usize > at)
            && let Jump { target } = code[first as usize]
            && target > first
        {
            retarget(&mut code[at], |_| target);
        }
    }
}

/// Drops the jumps and branches that lead where lanes would arrive anyway.
fn drop_idle_jumps(code: &Code) -> Code {
    let (mut idle, mut next_kept) = (vec![false; code.len()], code.len());
    for (at, instruction) in code.iter().enumerate().rev() {
        idle[at] =
            instruction.target().is_some_and(|target| (at + 1..=next_kept).contains(&(target as usize)));
        if !idle[at] {
            next_kept = at;
        }
    }
    rewrite(code, |at, _| idle[at])
}

/// Replaces a jump back to a short test with a copy of that test.
fn rotate(code: &Code, at: usize, out: &mut Code) -> bool {
    let Jump { target: header } = code[at] else { return false };
    let Some(body) = code.get(header as usize..at) else { return false };
    let length = body.iter().take(LONGEST_TEST).take_while(|it| matches!(it, Alu { .. })).count();
    match body[length..] {
        [Branch { condition, when, target: exit }, _, ..] if exit as usize > at => {
            let branch = header as usize + length;
            out.copy_from(code, header as usize..branch);
            out.push(Branch { condition, when: !when, target: branch as u32 + 1 }, code.origins[branch]);
            out.push(Jump { target: exit }, code.origins[branch]);
            true
        }
        _ => false,
    }
}

/// Turns a branch over a jump into one branch.
fn invert_branches(code: &Code) -> Code {
    let mut is_target = vec![false; code.len()];
    code.iter().filter_map(Instruction::target).for_each(|target| is_target[target as usize] = true);
    let inverted = |at: usize| match *code.get(at..at + 2)? {
        [Branch { condition, when, target: over }, Jump { target }] if over as usize == at + 2 => {
            (!is_target[at + 1]).then_some(Branch { condition, when: !when, target })
        }
        _ => None,
    };
    rewrite(code, |at, out| {
        inverted(at).into_iter().for_each(|branch| out.push(branch, code.origins[at]));
        inverted(at).is_some() || (at > 0 && inverted(at - 1).is_some())
    })
}
