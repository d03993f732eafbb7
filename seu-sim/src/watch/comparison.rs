//! A watch in the playback of a capture, whose frames are compared in memory and which is saved
//! with each checkpoint.

use std::sync::Arc;

use vkseu_device::observer::Exposed;
use vkseu_device::scanout::Frame;
use vkseu_device::time::Nanos;

use super::Watch;
use crate::config::{Config, Strike};
use crate::injector::Script;
use crate::outputs::Outputs;
use crate::shader_core::ShaderCore;
use crate::upsets::{Latent, Scene};

/// When the device next refreshes by the clock, if it does.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct RefreshSchedule(Option<Nanos>);

impl RefreshSchedule {
    pub fn follows_the_clock(&self) -> bool {
        self.0.is_some()
    }
}

impl Watch {
    /// From now on it keeps each frame until [`take_frames`](Self::take_frames).
    pub fn for_comparison(mut self) -> Self {
        self.frames.kept = Some(Vec::new());
        self
    }

    pub(super) fn is_compared(&self) -> bool {
        self.frames.kept.is_some()
    }

    /// The frames that have been presented, or have changed on screen, each with its number.
    pub fn take_frames(&mut self) -> Vec<(u64, Arc<Frame>)> {
        self.frames.kept.as_mut().map(std::mem::take).unwrap_or_default()
    }

    pub fn is_on_screen(&self, frame: u64) -> bool {
        self.on_screen.iter().any(|shown| shown.frame == frame)
    }

    /// A watch that would strike and refresh the device from here on as this one would. It writes no
    /// file, and lacks what serves only the log. This watch must have no strikes of its own.
    pub fn fork(&self) -> Self {
        let mut fork = Self {
            objects: self.objects.clone(),
            mapped: self.mapped.clone(),
            on_screen: self.on_screen.clone(),
            next_auto_refresh: self.next_auto_refresh,
            all_records: self.all_records.clone(),
            summary: self.summary.clone(),
            now: self.now,
            ..Self::new(self.config.clone(), &Outputs::default(), self.ledger.clone(), self.log.device)
        };
        fork.frames.presented = self.frames.presented;
        fork.shader_core.counter = self.shader_core.counter.clone();
        fork.for_comparison()
    }

    /// Makes `strike` the watch's only scripted one.
    pub fn arm(&mut self, strike: Strike) {
        let config = Arc::new(Config { strikes: vec![strike], ..Config::clone(&self.config) });
        self.script = Script::new(config.clone(), self.log.device);
        let counter = self.shader_core.counter.clone();
        self.shader_core = ShaderCore::new(config, self.log.device);
        self.shader_core.counter = counter;
    }

    /// Puts what an earlier call's strike has left onto the device.
    pub fn resume(&mut self, latent: &mut Latent, device: &dyn Exposed) {
        self.upsets.resume(latent, &self.objects, &mut Scene { now: self.now, device, log: &mut self.log });
    }

    /// Keeps that for a later call.
    pub fn suspend(&self, latent: &mut Latent) {
        self.upsets.suspend(latent, &self.objects);
    }

    pub fn has_struck(&self) -> bool {
        self.script.has_landed() || self.shader_core.has_landed
    }

    pub fn refresh_schedule(&self) -> RefreshSchedule {
        RefreshSchedule(self.next_auto_refresh)
    }

    pub fn set_refresh_schedule(&mut self, RefreshSchedule(next): RefreshSchedule) {
        self.next_auto_refresh = next;
    }
}
