//! The attachments of the current subpass, resolved to texels, with their loads and resolves.

use std::ops::Range;

use smallvec::SmallVec;

use super::{Clear, Rendering, Slot};
use crate::bus::{Bus, Use};
use crate::format::Aspect;
use crate::image::{MAX_LAYERS, Surface};
use crate::memory::Address;
use crate::raster::rect::{Grid, Rect};
use crate::raster::{MAX_VIEWS, bits};
use crate::transfer::{self, ClearValue, ResolveMode};
use crate::{Fault, Unit};

/// The most layers that a batch has tiles for.
const WINDOW_LAYERS: u32 = 32;

pub(in crate::raster) struct Targets {
    /// The render area. It lies within every surface.
    pub area: Rect,
    pub grid: Grid,
    /// The layers of the grid. It holds `views`, until a shader sends a primitive to another layer.
    pub window: Range<u32>,
    /// The layers that every surface has, and that a primitive may go to.
    pub drawable_layers: u32,
    /// A bit for each layer that draws go to unless their shaders say otherwise.
    pub views: u32,
    pub surfaces: [Option<Surface>; Slot::COUNT],
    pub multiview: bool,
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
            window: 0..0,
            drawable_layers: if rendering.view_mask == 0 {
                rendering.layers.clamp(1, MAX_LAYERS)
            } else {
                MAX_VIEWS
            },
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
                targets.drawable_layers = targets.drawable_layers.min(surface.layers);
            }
            clears.extend(attachment.clear.map(|value| (attachment, surface, value)));
        }
        targets.set_window(targets.window_of_views());
        for (attachment, surface, value) in clears {
            let slot = Some(attachment.slot).filter(|&slot| targets.surfaces[slot as usize] == Some(surface));
            for layers in targets.layer_runs(attachment.clear_views.into(), 0..targets.layers) {
                targets.fill(bus, queue, (&surface, slot), targets.area, layers, value);
            }
        }
        Ok(targets)
    }

    pub fn window_of_views(&self) -> Range<u32> {
        0..u32::BITS - self.views.leading_zeros()
    }

    /// A window that holds a drawable layer.
    pub fn window_around(&self, layer: u32) -> Range<u32> {
        let first = layer - layer % WINDOW_LAYERS;
        first..self.drawable_layers.min(first + WINDOW_LAYERS)
    }

    /// No job may be waiting.
    pub fn set_window(&mut self, layers: Range<u32>) {
        (self.grid, self.window) = (Grid::new(self.area, layers.clone()), layers);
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

    /// A layer in the window is cleared by its tiles, in turn with the draws; any other at once.
    fn fill(
        &self,
        bus: &mut Bus<'_>,
        queue: &mut impl FnMut(Fill, u32),
        (surface, slot): (&Surface, Option<Slot>),
        rect: Rect,
        layers: Range<u32>,
        value: ClearValue,
    ) {
        if rect.is_empty() || layers.is_empty() {
            return;
        }
        surface.note(bus, Unit::Rasteriser, rect.region(layers.clone()), Use::Overwrite);
        let texel = value.texel(surface.format);
        let [start, end] =
            [self.window.start, self.window.end].map(|layer| layer.clamp(layers.start, layers.end));
        let tiled = if slot.is_some() { start..end } else { start..start };
        slot.into_iter()
            .for_each(|slot| tiled.clone().for_each(|layer| queue(Fill { slot, rect, texel }, layer)));
        for rest in
            [layers.start..tiled.start, tiled.end..layers.end].into_iter().filter(|rest| !rest.is_empty())
        {
            transfer::fill(surface, rect.region(rest), texel);
        }
    }

    /// Traces a draw's use of a slot within `rect`. It takes whole rows, which make one run.
    pub fn note(&self, bus: &mut Bus<'_>, slot: Slot, rect: Rect, usage: Use) {
        bits(self.views).for_each(|view| self.note_layer(bus, slot, rect, view, usage));
    }

    pub fn note_layer(&self, bus: &mut Bus<'_>, slot: Slot, rect: Rect, layer: u32, usage: Use) {
        let Some(surface) = &self.surfaces[slot as usize] else { return };
        let rows = Rect { left: 0, right: surface.width, ..rect };
        surface.note(bus, Unit::Rasteriser, rows.region(layer..layer + 1), usage);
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
