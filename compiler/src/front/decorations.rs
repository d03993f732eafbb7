//! The decorations of results and of structure members.

use rustc_hash::FxHashMap;
use spirv::{Decoration, Op};

use super::instruction::{Id, Instruction};
use crate::error::Result;
use crate::limits;

/// The decorations of one thing, each with its first operand.
#[derive(Clone, Default)]
pub struct Decorated(Vec<(Decoration, u32)>);

static PLAIN: Decorated = Decorated(Vec::new());

impl Decorated {
    /// Whether a read must see what other workgroups write meanwhile.
    pub fn is_coherent(&self) -> bool {
        self.has(Decoration::Volatile) || self.has(Decoration::Coherent)
    }

    pub fn get(&self, wanted: Decoration) -> Option<u32> {
        self.0.iter().find(|&&(decoration, _)| decoration == wanted).map(|&(_, operand)| operand)
    }

    pub fn has(&self, wanted: Decoration) -> bool {
        self.get(wanted).is_some()
    }
}

#[derive(Default)]
pub struct Decorations {
    all: FxHashMap<(Id, Option<u32>), Decorated>,
    count: usize,
}

impl Decorations {
    pub fn of(&self, id: Id) -> &Decorated {
        self.all.get(&(id, None)).unwrap_or(&PLAIN)
    }

    pub fn of_member(&self, id: Id, member: u32) -> &Decorated {
        self.all.get(&(id, Some(member))).unwrap_or(&PLAIN)
    }

    /// Takes an annotation. Gives the decoration that it names, if any.
    pub fn add(&mut self, inst: Instruction) -> Result<Option<Decoration>> {
        let target = inst.word(0)?;
        let member = match inst.op {
            Op::Decorate => None,
            Op::MemberDecorate => Some(inst.word(1)?),
            Op::GroupDecorate | Op::GroupMemberDecorate => {
                let group = self.of(target).clone();
                for to in inst.rest(1).chunks(if inst.op == Op::GroupDecorate { 1 } else { 2 }) {
                    group.0.iter().try_for_each(|&entry| self.insert((to[0], to.get(1).copied()), entry))?;
                }
                return Ok(None);
            }
            _ => return Ok(None),
        };
        let at = 1 + usize::from(member.is_some());
        let Some(decoration) = Decoration::from_u32(inst.word(at)?) else { return Ok(None) };
        self.insert((target, member), (decoration, inst.word(at + 1).unwrap_or(0)))?;
        Ok(Some(decoration))
    }

    fn insert(&mut self, key: (Id, Option<u32>), entry: (Decoration, u32)) -> Result<()> {
        let decorated = self.all.entry(key).or_default();
        if !decorated.has(entry.0) {
            decorated.0.push(entry);
        }
        self.count += 1;
        limits::DECORATIONS.check(self.count)
    }
}
