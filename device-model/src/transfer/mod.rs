//! The transfer unit: copies, blits, resolves, clears and fills.
//!
//! A command gives its own extents, and reads only addresses, formats and pitches from records. What
//! lies outside an image is skipped. A buffer's size is not checked, as in a DMA engine.

mod blit;
mod clear;
mod copy;
mod parallel;
mod place;
mod resolve;
#[cfg(test)]
mod tests;

pub use blit::Blit;
pub use clear::{Clear, ClearValue, fill};
pub use copy::{BufferImageCopy, ImageCopy};
pub use place::{BufferPlace, ImagePlace};
pub use resolve::{ResolveMode, resolve};
pub(crate) use resolve::{average_bytes, averages_bytes};

use crate::bus::Use;
use crate::context::Context;
use crate::image::{Region, Rows};
use crate::time::{Costs, Item, Nanos, Usage};
use crate::{Fault, Unit};

const UNIT: Unit = Unit::Transfer;

/// One region of a transfer command.
#[derive(Debug)]
pub enum Transfer {
    CopyBuffer { source: BufferPlace, target: BufferPlace, size: u32 },
    FillBuffer { target: BufferPlace, size: u32, word: u32 },
    UpdateBuffer { target: BufferPlace, bytes: Box<[u8]> },
    BufferToImage(Box<BufferImageCopy>),
    ImageToBuffer(Box<BufferImageCopy>),
    CopyImage(Box<ImageCopy>),
    Resolve(Box<ImageCopy>),
    Blit(Box<Blit>),
    Clear(Box<Clear>),
}

impl Transfer {
    pub fn usage(&self) -> Usage {
        let texels = |extent| (Item::Pixel, Region { offset: [0; 3], extent }.volume());
        let (item, count) = match self {
            Self::CopyBuffer { size, .. } | Self::FillBuffer { size, .. } => (Item::Byte, (*size).into()),
            Self::UpdateBuffer { bytes, .. } => (Item::Byte, bytes.len() as u64),
            Self::BufferToImage(copy) | Self::ImageToBuffer(copy) => texels(copy.extent),
            Self::CopyImage(copy) | Self::Resolve(copy) => texels(copy.extent),
            Self::Blit(blit) => texels(blit.extent),
            Self::Clear(clear) => texels(clear.extent),
        };
        Usage::command().and(item, count)
    }

    /// The device time that the command takes under fixed timing.
    pub fn cost(&self) -> Nanos {
        Costs::FIXED.time(&self.usage())
    }

    pub fn execute(&self, context: &mut Context<'_>) -> Result<(), Fault> {
        let bus = &mut context.bus;
        match self {
            &Self::CopyBuffer { source, target, size } => {
                let source = Rows::single(source.span(bus, size.into(), Use::Read)?);
                let target = Rows::single(target.span(bus, size.into(), Use::Overwrite)?);
                copy::copy_rows(context, source, target)
            }
            &Self::FillBuffer { target, size, word } => {
                let target = Rows::single(target.span(bus, size.into(), Use::Overwrite)?);
                clear::fill_rows(context, target, &word.to_le_bytes())
            }
            Self::UpdateBuffer { target, bytes } => {
                let target = target.span(bus, bytes.len() as u64, Use::Overwrite)?;
                Rows::single(target).note(bus, UNIT, Use::Overwrite);
                target.write_from(0, bytes);
                Ok(())
            }
            Self::BufferToImage(copy) => {
                let (buffer, image) = copy.rows(bus, Use::Read)?;
                copy::copy_rows(context, buffer, image)
            }
            Self::ImageToBuffer(copy) => {
                let (buffer, image) = copy.rows(bus, Use::Overwrite)?;
                copy::copy_rows(context, image, buffer)
            }
            Self::CopyImage(copy) => copy.execute(context),
            Self::Resolve(copy) => resolve::execute(context, copy),
            Self::Blit(blit) => blit.execute(context),
            Self::Clear(clear) => clear.execute(context),
        }
    }
}
