//! Orders the moves of an edge, which are meant to happen all at once.

use rustc_hash::FxHashMap;
use vkseu_device::isa::{Operand, Reg};

/// Moves that, one after another, give each destination what its source held at first.
pub fn sequence(mut moves: Vec<(Reg, Operand)>, mut spare: impl FnMut() -> Reg) -> Vec<(Reg, Operand)> {
    moves.retain(|&(to, from)| from != Operand::Reg(to));
    let mut waiting: FxHashMap<Reg, Operand> = moves.iter().copied().collect();
    let mut readers: FxHashMap<Operand, usize> = FxHashMap::default();
    moves.iter().for_each(|&(_, from)| *readers.entry(from).or_default() += 1);

    let mut ordered = Vec::new();
    for &(mut to, _) in &moves {
        // A register can be written once nothing is left to read it, which may free its source.
        while readers.get(&Operand::Reg(to)).is_none_or(|&count| count == 0)
            && let Some(from) = waiting.remove(&to)
        {
            ordered.push((to, from));
            readers.entry(from).and_modify(|count| *count -= 1);
            let Operand::Reg(freed) = from else { break };
            to = freed;
        }
    }
    // Only cycles are left.
    for &(first, _) in &moves {
        let mut to = first;
        while let Some(from @ Operand::Reg(next)) = waiting.remove(&to) {
            if to == first {
                ordered.push((spare(), Operand::Reg(first)));
            }
            ordered.push((to, if next == first { Operand::Reg(spare()) } else { from }));
            to = next;
        }
    }
    ordered
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pattern_of_five_moves_acts_as_if_at_once() {
        for pattern in 0..6u16.pow(5) {
            let sources = [0, 1, 2, 3, 4].map(|n| pattern / 6u16.pow(n) % 6);
            let operand =
                |source| if source < 5 { Operand::Reg(Reg(source)) } else { Operand::Uniform(source) };
            let mut registers = [0, 1, 2, 3, 4, 99];
            for (to, from) in sequence((0..).map(Reg).zip(sources.map(operand)).collect(), || Reg(5)) {
                registers[usize::from(to.0)] = match from {
                    Operand::Reg(from) => registers[usize::from(from.0)],
                    Operand::Uniform(value) => value,
                };
            }
            assert_eq!(registers[..5], sources);
        }
    }
}
