//! The transfer unit: copies, blits, resolves, clears and fills.
//!
//! A command gives its own extents, and reads only addresses, formats and pitches from records. What
//! lies outside an image is skipped. A buffer's size is not checked, as in a DMA engine.

mod blit;
mod clear;
mod copy;
mod resolve;
#[cfg(test)]
mod tests;

pub use blit::Blit;
pub use clear::{Clear, ClearValue, fill};
pub use copy::{BufferImageCopy, ImageCopy};
pub use resolve::{ResolveMode, resolve};
pub(crate) use resolve::{average_bytes, averages_bytes};

use crate::bus::{Bus, Use};
use crate::command::Context;
use crate::descriptor::BufferRecord;
use crate::format::Aspect;
use crate::image::{Image, Region, Rows, Surface};
use crate::memory::{Address, Span};
use crate::time::{self, Nanos};
use crate::{Fault, Unit};

const UNIT: Unit = Unit::Transfer;

/// A byte of a buffer.
#[derive(Clone, Copy, Debug)]
pub struct BufferPlace {
    pub buffer: Address,
    pub offset: u32,
}

impl BufferPlace {
    /// `len` bytes from here on. They are checked for `usage`, and not yet traced.
    fn span(self, bus: &mut Bus<'_>, len: u64, usage: Use) -> Result<Span, Fault> {
        let record: BufferRecord = bus.record(UNIT, self.buffer)?;
        bus.check(UNIT, record.address.offset(self.offset), len, usage)
            .map_err(|fault| fault.via(self.buffer))
    }
}

/// A texel of an image.
#[derive(Clone, Copy, Debug)]
pub struct ImagePlace {
    pub image: Address,
    pub aspect: Aspect,
    pub level: u32,
    /// x, y, and the layer or slice.
    pub offset: [u32; 3],
}

impl ImagePlace {
    /// The whole level.
    fn surface(&self, bus: &mut Bus<'_>) -> Result<Surface, Fault> {
        Image::read(bus, UNIT, self.image)?.surface(bus, self.aspect, self.level, 0..u32::MAX)
    }

    /// The whole level, for a command that must convert its texels.
    fn plain_surface(&self, bus: &mut Bus<'_>) -> Result<Surface, Fault> {
        let surface = self.surface(bus)?;
        let invalid = Fault::in_record(UNIT, crate::Reason::InvalidRecord("format"), self.image);
        if surface.format.is_plain() { Ok(surface) } else { Err(invalid) }
    }

    /// The box of `blocks` that starts here.
    fn region(&self, surface: &Surface, blocks: [u32; 3]) -> Region {
        let ([x, y, z], [across, down]) = (self.offset, surface.format.block());
        Region { offset: [x / across, y / down, z], extent: blocks }
    }
}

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
    pub fn cost(&self) -> Nanos {
        let texels = |extent| time::texels(Region { offset: [0; 3], extent }.volume());
        time::COMMAND
            + match self {
                Self::CopyBuffer { size, .. } | Self::FillBuffer { size, .. } => time::bytes((*size).into()),
                Self::UpdateBuffer { bytes, .. } => time::bytes(bytes.len() as u64),
                Self::BufferToImage(copy) | Self::ImageToBuffer(copy) => texels(copy.extent),
                Self::CopyImage(copy) | Self::Resolve(copy) => texels(copy.extent),
                Self::Blit(blit) => texels(blit.extent),
                Self::Clear(clear) => texels(clear.extent),
            }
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

/// The threads that may share work from `source` to `target`. An overlap would make them race.
fn threads_for(context: &Context<'_>, source: Span, target: Span) -> usize {
    if source.run().overlaps(target.run()) { 1 } else { context.workers.threads() }
}

/// Splits `region` into bands of rows that are worth a thread each, and has the workers do them.
fn for_each_band<S: Send>(
    context: &mut Context<'_>,
    states: &mut [S],
    region: Region,
    work: impl Fn(&mut S, Region) + Sync,
) -> Result<(), Fault> {
    const TEXELS: u32 = 16 << 10;
    let ([x, y, z], [width, height, depth]) = (region.offset, region.extent);
    let rows = TEXELS.div_ceil(width.max(1));
    let bands = height.div_ceil(rows);
    let threads = if region.volume() <= TEXELS.into() { 1 } else { states.len() };
    context.workers.for_each(&mut states[..threads], (bands * depth) as usize, |state, index| {
        let (top, layer) = (index as u32 % bands * rows, index as u32 / bands);
        work(state, Region { offset: [x, y + top, z + layer], extent: [width, rows.min(height - top), 1] });
        Ok(())
    })
}
