//! The attachments of the current subpass, resolved to texels, with their loads and resolves.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Clear, Rendering, Slot};
use crate::bus::{Bus, Use};
use crate::format::Aspect;
use crate::image::Surface;
use crate::memory::Address;
use crate::raster::bits;
use crate::raster::rect::{Grid, Rect};
use crate::transfer::{self, ClearValue, ResolveMode};
use crate::{Fault, Unit};

pub(in crate::raster) struct Targets {
    /// The render area. It lies within every surface.
    pub area: Rect,
    pub grid: Grid,
    /// A bit for each layer that draws go to. Every surface has those.
    pub views: u32,
    pub surfaces: [Option<Surface>; Slot::COUNT],
    multiview: bool,
    layers: u32,
}

/// A clear of one layer, which the tiles do.
#[derive(Clone, Copy, Debug)]
pub(in crate::raster) struct Fill {
    pub slot: Slot,
    pub rect: Rect,
    pub texel: [u32; 4],
}

/// What the tiles do after the last draw of a subpass.
#[derive(Default)]
pub(in crate::raster) struct Ending {
    pub resolves: SmallVec<[(Surface, Surface, ResolveMode); 2]>,
    /// Resolves that a tile does in its cache, with their targets. They follow the others.
    pub averages: SmallVec<[(Slot, Surface); 2]>,
    /// A bit for each slot that need not be written back.
    pub dropped: u32,
}

impl Ending {
    /// Whether tiles with no primitives have work too.
    pub fn resolves_any(&self) -> bool {
        !self.resolves.is_empty() || !self.averages.is_empty()
    }
}

fn surface(
    bus: &mut Bus<'_>,
    rendering: &Rendering,
    view: Address,
    slot: Slot,
) -> Result<Option<Surface>, Fault> {
    Surface::of_view(bus, Unit::Rasteriser, view, slot.aspect())
        .map_err(|fault| Fault { object: fault.object.or(rendering.source), ..fault })
}

impl Targets {
    /// Finds the attachments, and queues the clears that are their load operations, each with its view.
    pub fn begin(
        bus: &mut Bus<'_>,
        rendering: &Rendering,
        queue: &mut impl FnMut(Fill, u32),
    ) -> Result<Self, Fault> {
        let mut targets = Self {
            area: Rect::from(rendering.area).and(Rect::LARGEST),
            grid: Grid::default(),
            views: u32::from(rendering.view_mask).max(1),
            surfaces: [None; Slot::COUNT],
            multiview: rendering.view_mask != 0,
            layers: rendering.layers,
        };
        let mut clears = SmallVec::<[_; 4]>::new();
        for attachment in &rendering.attachments {
            let Some(surface) = surface(bus, rendering, attachment.view, attachment.slot)? else { continue };
            if attachment.drawn {
                targets.surfaces[attachment.slot as usize] = Some(surface);
                targets.area = targets.area.and(Rect::sized(surface.width, surface.height));
                targets.views &= !u32::MAX.unbounded_shl(surface.layers);
            }
            clears.extend(attachment.clear.map(|value| (attachment, surface, value)));
        }
        targets.grid = Grid::new(targets.area, u32::BITS - targets.views.leading_zeros());
        for (attachment, surface, value) in clears {
            let slot = Some(attachment.slot).filter(|&slot| targets.surfaces[slot as usize] == Some(surface));
            for layers in targets.layer_runs(attachment.clear_views.into(), 0..targets.layers) {
                targets.fill(bus, queue, (&surface, slot), targets.area, layers, value);
            }
        }
        Ok(targets)
    }

    /// Each of `views` with multiview, and otherwise `layers`.
    fn layer_runs(&self, views: u32, layers: Range<u32>) -> impl Iterator<Item = Range<u32>> + use<> {
        let views = if self.multiview { views & self.views } else { 0 };
        bits(views).map(|view| view..view + 1).chain((!self.multiview).then_some(layers))
    }

    /// The layers that end with the tiles of `view`.
    pub fn layers_of(&self, view: u32) -> Range<u32> {
        if self.multiview { view..view + 1 } else { 0..self.layers }
    }

    pub fn clear(&self, bus: &mut Bus<'_>, clear: &Clear, queue: &mut impl FnMut(Fill, u32)) {
        let Some(surface) = &self.surfaces[clear.slot as usize] else { return };
        let (rect, first) = (self.area.and(clear.rect.into()), u32::from(clear.first_layer));
        for layers in self.layer_runs(self.views, first..first + u32::from(clear.layers)) {
            self.fill(bus, queue, (surface, Some(clear.slot)), rect, layers, clear.value);
        }
    }

    /// A layer that draws go to is cleared by its tiles, in turn with them; any other at once.
    fn fill(
        &self,
        bus: &mut Bus<'_>,
        queue: &mut impl FnMut(Fill, u32),
        (surface, slot): (&Surface, Option<Slot>),
        rect: Rect,
        mut layers: Range<u32>,
        value: ClearValue,
    ) {
        if rect.is_empty() || layers.is_empty() {
            return;
        }
        surface.note(bus, Unit::Rasteriser, rect.region(layers.clone()), Use::Overwrite);
        let (texel, view) = (value.texel(surface.format), layers.start);
        if let Some(slot) = slot.filter(|_| self.views.unbounded_shr(view) & 1 != 0) {
            queue(Fill { slot, rect, texel }, view);
            layers.start += 1;
        }
        if !layers.is_empty() {
            transfer::fill(surface, rect.region(layers), texel);
        }
    }

    /// Traces a draw's use of a slot within `rect`. It takes whole rows, which make one run.
    pub fn note(&self, bus: &mut Bus<'_>, slot: Slot, rect: Rect, usage: Use) {
        let Some(surface) = &self.surfaces[slot as usize] else { return };
        let rows = Rect { left: 0, right: surface.width, ..rect };
        for view in bits(self.views) {
            surface.note(bus, Unit::Rasteriser, rows.region(view..view + 1), usage);
        }
    }

    /// Finds the resolves and the store operations.
    pub fn ending(&self, bus: &mut Bus<'_>, rendering: &Rendering) -> Result<Ending, Fault> {
        let mut ending = Ending::default();
        for attachment in rendering.attachments.iter().filter(|attachment| attachment.drawn) {
            // Plain colour is always kept, since applications tested on desktop drivers rely on that.
            let is_plain_color = attachment.slot.aspect() == Aspect::Color
                && self.surfaces[attachment.slot as usize].is_some_and(|surface| surface.samples == 1);
            let dropped = !attachment.store && !is_plain_color;
            ending.dropped |= u32::from(dropped) << attachment.slot as u32;
        }
        for resolve in &rendering.resolves {
            let source = surface(bus, rendering, resolve.source, resolve.slot)?;
            let target = surface(bus, rendering, resolve.target, resolve.slot)?;
            let Some((source, target)) = source.zip(target) else { continue };
            for layers in self.layer_runs(self.views, 0..self.layers) {
                let region = self.area.region(layers).clipped(source.blocks()).clipped(target.blocks());
                source.note(bus, Unit::Rasteriser, region, Use::Read);
                let usage = if target.samples == 1 { Use::Overwrite } else { Use::Modify };
                target.note(bus, Unit::Rasteriser, region, usage);
            }
            if self.surfaces[resolve.slot as usize] == Some(source)
                && transfer::averages_bytes(&source, &target, resolve.mode)
                && (target.blocks(), target.samples) == (source.blocks(), 1)
                && (self.multiview || self.layers == 1)
                && ending.averages.iter().all(|&(slot, _)| slot != resolve.slot)
            {
                ending.averages.push((resolve.slot, target));
            } else {
                ending.dropped &= !(1 << resolve.slot as u32);
                ending.resolves.push((source, target, resolve.mode));
            }
        }
        Ok(ending)
    }
}
