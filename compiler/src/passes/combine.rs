//! Combines loads, and stores, of neighbouring components into one instruction.

use rustc_hash::FxHashMap;

use crate::ir::{Access, Function, Instruction, Op, Value};

/// How many earlier loads from the same base a load may join.
const WINDOW: usize = 8;

pub fn run(function: &mut Function) {
    combine_loads(&mut function.preamble);
    for block in &mut function.blocks {
        combine_loads(&mut block.code);
        combine_stores(&mut block.code);
    }
}

/// What two accesses must share: all but the offset.
fn family(access: Access, args: &[Value]) -> (Access, Value, Value) {
    (Access { offset: 0, ..access }, args[0], args[1])
}

/// Puts an item at `offset` among the components that `access` starts, if it is free and in reach.
fn insert<T: Copy>(access: &mut Access, components: &mut [Option<T>; 4], offset: u32, item: T) -> Option<()> {
    let (distance, size) = (offset.wrapping_sub(access.offset) as i32, access.width.bytes() as i32);
    let position = (distance % size == 0).then_some(distance / size)?;
    let count = position.unsigned_abs() as usize;
    if position >= 0 {
        *components.get_mut(count).filter(|component| component.is_none())? = Some(item);
    } else {
        components[4usize.checked_sub(count)?..].iter().all(Option::is_none).then_some(())?;
        components.rotate_right(count);
        components[0] = Some(item);
        access.offset = offset;
    }
    Some(())
}

/// A load joins an earlier one, unless something between them may change the memory.
fn combine_loads(code: &mut Vec<Instruction>) {
    let mut families: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    let mut last_effect = None;
    for instruction in std::mem::take(code) {
        if let (Op::Load(access), Some(result)) = (instruction.op, instruction.results[0]) {
            let earlier = families.entry(family(access, &instruction.args)).or_default();
            let open = earlier.iter().rev().take(WINDOW);
            let mut open = open.take_while(|&&index| access.constant || last_effect < Some(index));
            if open.any(|&index| match &mut code[index] {
                Instruction { op: Op::Load(group), results, .. } => {
                    insert(group, results, access.offset, result).is_some()
                }
                _ => false,
            }) {
                continue;
            }
            earlier.push(code.len());
        } else if instruction.op.has_effect() {
            last_effect = Some(code.len());
        }
        code.push(instruction);
    }
}

/// Stores that wait for more neighbours.
struct Pending {
    access: Access,
    address: [Value; 2],
    values: [Option<Value>; 4],
    /// Where the last of them stood.
    position: usize,
}

impl Pending {
    fn join(mut self, access: Access, args: &[Value]) -> Option<Self> {
        (family(access, args) == family(self.access, &self.address)).then_some(())?;
        insert(&mut self.access, &mut self.values, access.offset, args[2]).map(|()| self)
    }

    fn instruction(&self) -> Instruction {
        let mask = self.values.iter().rev().fold(0, |mask, value| mask << 1 | u8::from(value.is_some()));
        let mut store = Instruction::new(Op::Store(self.access, mask), &self.address, None);
        store.args.extend(self.values.into_iter().flatten());
        store
    }
}

/// A store waits for the next, unless something between them may touch the memory.
fn combine_stores(code: &mut Vec<Instruction>) {
    let mut slots: Vec<Option<Instruction>> = Vec::with_capacity(code.len());
    let mut pending: Option<Pending> = None;
    for instruction in std::mem::take(code) {
        let (Op::Store(access, _), &[element, base, value]) = (instruction.op, &instruction.args[..]) else {
            pending.take_if(|_| !instruction.op.is_pure());
            slots.push(Some(instruction));
            continue;
        };
        let joined = pending.and_then(|group| group.join(access, &instruction.args));
        let alone = Pending {
            access,
            address: [element, base],
            values: [Some(value), None, None, None],
            position: 0,
        };
        let group = joined.inspect(|group| slots[group.position] = None).unwrap_or(alone);
        slots.push(Some(group.instruction().with_origin(instruction.origin)));
        pending = Some(Pending { position: slots.len() - 1, ..group });
    }
    *code = slots.into_iter().flatten().collect();
}
