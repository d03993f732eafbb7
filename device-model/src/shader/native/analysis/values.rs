//! What is known of each web's bits.
//!
//! Float arithmetic gives one NaN, where the host gives many. Fixing each result would double the
//! work, so a web may hold *any* NaN if nothing ever looks at its bits, or if its only NaN is that
//! one, so that it can be fixed where something does look.

use super::{Action, Graph, Source, Web, spread};
use crate::isa::{AluOp, Instruction, LaneOp, NAN};

const SIGN: u32 = 1 << 31;

/// How an instruction treats floats.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    /// Reads floats, and may give a NaN.
    Arithmetic,
    /// Reads floats, and gives something else.
    Judge,
    /// Reads bits, and gives a float that is no NaN.
    Convert,
    /// Gives one of its sources from this one on.
    Choose(usize),
    /// Changes only the sign.
    Sign,
    Other,
}

fn role(action: &Action<'_>) -> Role {
    use AluOp::*;
    let has = |bits| action.sources.contains(&Source::Constant(bits));
    match *action.instruction {
        Instruction::Lanes { op: LaneOp::DerivativeX | LaneOp::DerivativeY, .. } => Role::Arithmetic,
        Instruction::Alu { op, .. } => match op {
            FAdd | FSub | FMul | FDiv | FMulAdd | FNegMulAdd | FMulSub | FSqrt => Role::Arithmetic,
            FFloor | FCeil | FTrunc | FRoundEven => Role::Arithmetic,
            FEqual | FNotEqual | FLess | FLessEqual | FToS | FToU | FToHalf => Role::Judge,
            SToF | UToF => Role::Convert,
            Move | FMin | FMax => Role::Choose(0),
            Select => Role::Choose(1),
            Xor | Or if has(SIGN) => Role::Sign,
            And if has(!SIGN) => Role::Sign,
            AndNot if action.sources[1] == Source::Constant(SIGN) => Role::Sign,
            _ => Role::Other,
        },
        _ => Role::Other,
    }
}

/// Each list has a mark for each web.
pub struct Values {
    /// Something depends on the bits of a NaN in it.
    observed: Vec<bool>,
    /// It may hold a NaN other than arithmetic's, or bits that only look like one.
    opaque: Vec<bool>,
    /// It may hold a result of arithmetic.
    computed: Vec<bool>,
    /// It may hold something other than all ones or zero.
    numeric: Vec<bool>,
}

impl Values {
    pub fn of(graph: &Graph<'_>) -> Self {
        let mut unknown = vec![false; graph.webs];
        graph.imports.iter().for_each(|&(_, web)| unknown[web] = true);
        let none = || vec![false; graph.webs];
        Self {
            observed: observed(graph),
            opaque: forwards(graph, unknown.clone(), gives_opaque),
            computed: forwards(graph, none(), gives_computed),
            numeric: forwards(graph, unknown, gives_number),
        }
    }

    pub fn is_boolean(&self, source: Source) -> bool {
        !is_number(&self.numeric, source)
    }

    /// Whether `web` may hold any NaN for arithmetic's.
    pub fn is_loose(&self, web: Web) -> bool {
        !self.observed[web] || !self.opaque[web]
    }

    /// Whether `web` must be fixed for a use that sees its bits.
    pub fn needs_fixing(&self, web: Web) -> bool {
        self.is_loose(web) && self.computed[web]
    }

    /// Whether any NaN in the result of `action` is one that arithmetic made.
    pub fn gives_float(&self, action: &Action<'_>) -> bool {
        !gives_opaque(&self.opaque, action)
    }

    /// Whether `action` depends on the bits of a NaN in `web`.
    pub fn sees(&self, action: &Action<'_>, web: Web) -> bool {
        let mut sources = action.sources.iter().enumerate();
        sources.any(|(index, &source)| source == Source::Web(web) && observes(&self.observed, action, index))
    }

    /// Whether `action` needs the true bits of its source `index`. `may_be_loose` says whether its
    /// result may hold any NaN.
    pub fn needs_bits(&self, action: &Action<'_>, index: usize, may_be_loose: bool) -> bool {
        match role(action) {
            Role::Choose(first) if index >= first => !may_be_loose,
            _ => observes(&self.observed, action, index),
        }
    }

    /// Whether the host's result of `action` may be a NaN of its own.
    pub fn makes_nan(action: &Action<'_>) -> bool {
        role(action) == Role::Arithmetic
    }
}

/// Marks the results of each action for which `gives` holds.
fn forwards(graph: &Graph<'_>, mut marks: Vec<bool>, gives: fn(&[bool], &Action<'_>) -> bool) -> Vec<bool> {
    spread(&mut marks, |marks| {
        for action in graph.actions() {
            if gives(marks, action) {
                action.results.iter().for_each(|&web| marks[web] = true);
            }
        }
    });
    marks
}

fn gives_opaque(opaque: &[bool], action: &Action<'_>) -> bool {
    match role(action) {
        Role::Arithmetic | Role::Convert => false,
        Role::Choose(first) => action.sources[first..].iter().any(|&source| match source {
            Source::Web(web) => opaque[web],
            Source::Constant(bits) => f32::from_bits(bits).is_nan() && bits != NAN,
            Source::Row(_) | Source::Uniform(_) => true,
        }),
        Role::Judge | Role::Sign | Role::Other => true,
    }
}

fn gives_computed(computed: &[bool], action: &Action<'_>) -> bool {
    match role(action) {
        Role::Choose(first) => {
            action.sources[first..].iter().any(|source| matches!(*source, Source::Web(web) if computed[web]))
        }
        role => role == Role::Arithmetic,
    }
}

fn is_number(numeric: &[bool], source: Source) -> bool {
    match source {
        Source::Web(web) => numeric[web],
        Source::Constant(bits) => bits != 0 && bits != u32::MAX,
        Source::Row(_) | Source::Uniform(_) => true,
    }
}

fn gives_number(numeric: &[bool], action: &Action<'_>) -> bool {
    use AluOp::*;
    let any_from = |first: usize| action.sources[first..].iter().any(|&source| is_number(numeric, source));
    match *action.instruction {
        Instruction::Alu { op, .. } => match op {
            IEqual | INotEqual | ULess | ULessEqual | SLess | SLessEqual => false,
            FEqual | FNotEqual | FLess | FLessEqual => false,
            Move | And | Or | Xor | AndNot => any_from(0),
            Select => any_from(1),
            _ => true,
        },
        _ => true,
    }
}

/// Whether the bits of a NaN in source `index` can show.
fn observes(observed: &[bool], action: &Action<'_>, index: usize) -> bool {
    match role(action) {
        Role::Arithmetic | Role::Judge => false,
        Role::Choose(first) => index < first || observed[action.results[0]],
        Role::Sign => observed[action.results[0]],
        Role::Convert | Role::Other => true,
    }
}

fn observed(graph: &Graph<'_>) -> Vec<bool> {
    let mut observed = vec![false; graph.webs];
    for block in graph.blocks.iter().filter(|block| block.exit.is_some()) {
        block.live.iter().for_each(|&(_, web)| observed[web] = true);
    }
    spread(&mut observed, |observed| {
        for action in graph.actions().rev() {
            for (index, &source) in action.sources.iter().enumerate() {
                if let Source::Web(web) = source {
                    observed[web] |= observes(observed, action, index);
                }
            }
        }
    });
    observed
}
