//! Loads, stores and atomics: a lane at a time from the lowest, and in each a component at a time.

use smallvec::SmallVec;

use super::Interpreter;
use crate::isa::{AtomicOp, Location, Operand, Reg, Resource, Space, Width};
use crate::memory::{Address, Span};
use crate::shader::UNIT;
use crate::shader::mask::Mask;
use crate::shader::place::Place;
use crate::{Fault, Reason};

/// The components that are present, each after its offset as a word.
fn words_of<T>(components: [Option<T>; 4]) -> SmallVec<[(u32, T); 4]> {
    (0..).step_by(4).zip(components).filter_map(|(offset, component)| Some((offset, component?))).collect()
}

/// Bytes of words, up to the last component that is present.
fn bytes_in<T>(components: &[Option<T>; 4]) -> u32 {
    components.iter().rposition(Option::is_some).map_or(0, |last| 4 * (last as u32 + 1))
}

impl Interpreter<'_> {
    /// Where a lane finds `size` bytes at `address`, unless they are out of bounds. `unmapped` is
    /// the fault if they are missing, and so tells reading from writing.
    #[inline]
    pub(super) fn locate(
        &mut self,
        space: Space,
        lane: usize,
        address: u32,
        size: u32,
        unmapped: Reason,
    ) -> Result<Option<Place<'_>>, Fault> {
        let environment = self.environment;
        let executable = &*environment.shader().executable;
        Ok(match space {
            Space::Buffer(Resource { slot, element }) => environment
                .resources
                .buffer(slot, self.lane(element, lane))?
                .locate(address, size, unmapped)?,
            Space::Global => {
                let fault = Fault::new(UNIT, unmapped, Address(address));
                Some(environment.resources.global(address, size).map(Place::Device).ok_or(fault)?)
            }
            Space::PushConstants => Place::constant(&environment.push_constants, address, size),
            Space::Table => Place::constant(bytemuck::cast_slice(&executable.program.table), address, size),
            Space::Shared => {
                let all: &mut [u8] = bytemuck::cast_slice_mut(&mut self.storage.shared);
                let own = &mut all[executable.shape.shared_start(lane)..]
                    [..executable.program.shared_bytes as usize];
                Place::own(own, address, size)
            }
            Space::Scratch => {
                let row = address as usize / 4;
                if unmapped == Reason::UnmappedWrite && row < executable.program.scratch_bytes as usize / 4 {
                    self.storage.extend_scratch(row + 1);
                }
                let at = row * self.storage.stride + lane;
                (row < self.storage.scratch_rows)
                    .then(|| Place::Own(bytemuck::bytes_of_mut(&mut self.storage.scratch[at])))
            }
        })
    }

    #[inline]
    pub(super) fn address(&self, at: &Location, lane: usize) -> u32 {
        self.lane(at.base, lane).wrapping_add(at.offset)
    }

    /// Device memory that holds `bytes` at the address of every running lane, and the address at
    /// which it starts. Accesses then need no search, and cannot fault.
    fn common_span(&self, at: &Location, bytes: u32) -> Option<(Span, u32)> {
        let addresses = self.lanes.lanes().map(|lane| self.address(at, lane));
        let (low, high) =
            addresses.fold((u32::MAX, 0), |(low, high), address| (address.min(low), address.max(high)));
        let (resources, len) = (&self.environment.resources, high.checked_sub(low)?.checked_add(bytes)?);
        let span = match at.space {
            Space::Global => resources.global(low, len),
            Space::Buffer(Resource { slot, element }) => {
                let mut elements = self.lanes.lanes().map(|lane| self.lane(element, lane));
                let first = elements
                    .next()
                    .filter(|&first| element.is_none() || elements.all(|other| other == first))?;
                resources.buffer(slot, first).ok()?.span.slice(low.into(), len.into())
            }
            _ => None,
        };
        Some((span?, low))
    }

    /// The running lanes that may write to `space`. A helper has scratch memory like any other.
    pub(super) fn writers(&self, space: Space) -> Mask {
        if space == Space::Scratch { *self.lanes } else { self.lanes - self.helpers }
    }

    pub(super) fn load(&mut self, from: &Location, width: Width, dst: [Option<Reg>; 4]) -> Result<(), Fault> {
        if let Some((span, start)) =
            (width == Width::Word).then(|| self.common_span(from, bytes_in(&dst))).flatten()
        {
            let words = words_of(dst);
            self.lanes.lanes().for_each(|lane| {
                let at = self.address(from, lane) - start;
                words.iter().for_each(|&(offset, dst)| self.set_lane(dst, lane, span.read(at + offset)));
            });
            return Ok(());
        }
        let width = from.space.width_for(width);
        for lane in self.lanes.lanes() {
            let (start, mut values) = (self.address(from, lane), [0; 4]);
            for component in (0..4).filter(|&component| dst[component].is_some()) {
                let address = start.wrapping_add(component as u32 * width.bytes());
                if let Some(place) =
                    self.locate(from.space, lane, address, width.bytes(), Reason::UnmappedRead)?
                {
                    values[component] = place.read();
                }
            }
            for (dst, value) in dst.into_iter().zip(values) {
                dst.into_iter().for_each(|dst| self.set_lane(dst, lane, value));
            }
        }
        Ok(())
    }

    pub(super) fn store(
        &mut self,
        to: &Location,
        width: Width,
        src: [Option<Operand>; 4],
    ) -> Result<(), Fault> {
        if let Some((span, start)) =
            (width == Width::Word).then(|| self.common_span(to, bytes_in(&src))).flatten()
        {
            let words = words_of(src);
            self.writers(to.space).lanes().for_each(|lane| {
                let at = self.address(to, lane) - start;
                words.iter().for_each(|&(offset, src)| span.write(at + offset, self.lane(Some(src), lane)));
            });
            return Ok(());
        }
        let width = to.space.width_for(width);
        for lane in self.writers(to.space).lanes() {
            let start = self.address(to, lane);
            for component in (0..4).filter(|&component| src[component].is_some()) {
                let address = start.wrapping_add(component as u32 * width.bytes());
                let value = self.lane(src[component], lane);
                if let Some(place) =
                    self.locate(to.space, lane, address, width.bytes(), Reason::UnmappedWrite)?
                {
                    place.write(value);
                }
            }
        }
        Ok(())
    }

    pub(super) fn atomic(
        &mut self,
        op: AtomicOp,
        at: &Location,
        dst: Reg,
        value: Operand,
        compare: Option<Operand>,
    ) -> Result<(), Fault> {
        let writers = self.writers(at.space);
        for lane in writers.lanes() {
            let (value, compare) = (self.lane(Some(value), lane), self.lane(compare, lane));
            let found = self.locate(at.space, lane, self.address(at, lane), 4, Reason::UnmappedWrite)?;
            let old = found.map_or(0, |place| place.atomic(op, value, compare));
            self.set_lane(dst, lane, old);
        }
        (self.lanes - &writers).lanes().for_each(|helper| self.set_lane(dst, helper, 0));
        Ok(())
    }

    pub(super) fn buffer_size(
        &mut self,
        dst: Reg,
        Resource { slot, element }: Resource,
    ) -> Result<(), Fault> {
        for lane in self.lanes.lanes() {
            let len = self.environment.resources.buffer(slot, self.lane(element, lane))?.len;
            self.set_lane(dst, lane, len);
        }
        Ok(())
    }
}
