//! Moves what does not change in a loop to just before it.

use crate::ir::{Function, Loops};

pub fn run(function: &mut Function) {
    let (loops, mut homes) = (Loops::of(function), function.homes());
    for index in (0..function.blocks.len()).filter(|&index| loops.around(index).next().is_some()) {
        for instruction in std::mem::take(&mut function.blocks[index].code) {
            let ready = instruction.used().map(|temp| homes[temp.index()]).max().unwrap_or(0);
            let left = loops.outermost_after(index, ready).filter(|_| instruction.op.is_speculatable());
            let home = left.map_or(index, |outermost| outermost.header - 1);
            instruction.defined().for_each(|temp| homes[temp.index()] = home);
            function.blocks[home].code.push(instruction);
        }
    }
}
