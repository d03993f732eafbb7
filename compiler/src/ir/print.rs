//! The intermediate form as text.

use std::fmt::{Display, Formatter, Result};

use super::{Edge, Exit, Function, Instruction, Op, Temp, Value};

struct List<I>(I);

impl<I: Iterator<Item: Display> + Clone> Display for List<I> {
    fn fmt(&self, f: &mut Formatter) -> Result {
        self.0
            .clone()
            .enumerate()
            .try_for_each(|(n, item)| write!(f, "{}{item}", if n > 0 { ", " } else { "" }))
    }
}

impl Display for Temp {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "%{}", self.0)
    }
}

impl Display for Value {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match *self {
            Self::Const(bits) if (1e-6..1e9).contains(&f32::from_bits(bits).abs()) => {
                write!(f, "{:?}", f32::from_bits(bits))
            }
            Self::Const(bits) => write!(f, "{}", bits as i32),
            Self::Input(input) => write!(f, "{input:?}"),
            Self::Temp(temp) => temp.fmt(f),
        }
    }
}

impl Display for Instruction {
    fn fmt(&self, f: &mut Formatter) -> Result {
        if self.defined().next().is_some() {
            write!(f, "{} = ", List(self.results.iter().flatten()))?;
        }
        match self.op {
            Op::Alu(op) => write!(f, "{op:?}")?,
            op => write!(f, "{op:?}")?,
        }
        write!(f, " {}", List(self.args.iter()))
    }
}

impl Display for Edge {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "block{}({})", self.target, List(self.args.iter()))
    }
}

impl Display for Function {
    fn fmt(&self, f: &mut Formatter) -> Result {
        self.preamble.iter().try_for_each(|instruction| writeln!(f, "once {instruction}"))?;
        for (index, block) in self.blocks.iter().enumerate() {
            writeln!(f, "block{index}({}):", List(block.params.iter()))?;
            block.code.iter().try_for_each(|instruction| writeln!(f, "    {instruction}"))?;
            match &block.exit {
                Exit::Jump(edge) => writeln!(f, "    jump {edge}")?,
                Exit::Branch(condition, [yes, no]) => writeln!(f, "    if {condition} {yes} else {no}")?,
                Exit::Return(values) => writeln!(f, "    return {}", List(values.iter()))?,
                Exit::Kill => writeln!(f, "    kill")?,
            }
        }
        Ok(())
    }
}
