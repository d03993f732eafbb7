//! Reads, writes and refreshes of exposed bytes.

use vkseu_device::Kind;
use vkseu_device::bus::{Access, Use};
use vkseu_device::memory::Run;
use vkseu_device::observer::{Exposed, Work};
use vkseu_device::refresh::RefreshList;

use super::Watch;
use crate::exposure::Moment;
use crate::log::{Hazard, Healer};
use crate::objects::Object;
use crate::ordering::{Order, Stamp};
use crate::trace::Step;
use crate::upsets::Upsets;

impl Watch {
    pub(super) fn accessed(&mut self, work: Work, Access { run, usage, unit }: Access, device: &dyn Exposed) {
        if usage != Use::Read {
            self.reused(run);
        }
        self.summary.worked |= work != Work::Present;
        if usage == Use::Overwrite {
            self.objects.visit(run, |object| {
                object.account.restore(self.now, object.run, run);
                object
                    .bindings
                    .overlapping(run)
                    .for_each(|held| held.account.restore(self.now, held.run, run));
            });
            self.written(run, device);
            return self.with_upsets(device, |upsets, _| upsets.suspect(run));
        }
        let moment = Moment { now: self.now, frame: self.summary.frames };
        let (mut exposed, mut hazards) = (false, Vec::new());
        self.objects.visit(run, |object| {
            exposed = true;
            object.account.read(moment, object.run, run, usage == Use::Modify);
            if object.kind == Kind::DeviceMemory {
                let holders = object.bindings.overlapping(run);
                return holders
                    .for_each(|held| held.account.read(moment, held.run, run, usage == Use::Modify));
            }
            object.history.used(moment.frame, work == Work::Present);
            match object.refreshed.map(|refresh| self.ordering.order(refresh, work)) {
                Some(Order::Unordered) => hazards.extend(missing_barrier(object, work)),
                Some(Order::ByCopyStage) => object.history.timing.copy_stage_only = true,
                Some(Order::Ordered) | None => {}
            }
        });
        hazards.into_iter().for_each(|hazard| self.hazard(hazard));
        if exposed {
            self.record(Step::Read(run.into()));
        }
        self.with_upsets(device, |upsets, scene| {
            upsets.read(run, unit, scene);
            if usage == Use::Modify {
                upsets.suspect(run);
            }
        });
    }

    pub(super) fn written(&mut self, run: Run, device: &dyn Exposed) {
        self.record(Step::Written(run.into()));
        self.with_upsets(device, |upsets, scene| upsets.written(run, Healer::Write, scene));
    }

    /// Forces the stuck bits that commands may have written back to their values. Under fixed timing
    /// a draw's accesses come before its writes, so those bits are watched until the batch ends.
    pub(super) fn hold_stuck_bits(&mut self, device: &dyn Exposed) {
        match self.config.device.follows_work() {
            true => self.with_upsets(device, Upsets::hold_and_clear_stuck_suspects),
            false => self.with_upsets(device, Upsets::hold_stuck_bits),
        }
    }

    /// `stamp` is absent for the device's own refresh, which needs no dependency.
    pub(super) fn refreshed(&mut self, list: &RefreshList, stamp: Option<Stamp>, device: &dyn Exposed) {
        self.summary.refreshed_objects += u64::from(list.objects());
        self.summary.refreshed_bytes += u64::from(list.bytes());
        self.summary.copies += list.runs().len() as u64;
        self.summary.refresh_ns += self.config.device.costs_in_force().time(&list.usage());
        let frame = self.summary.frames;
        let first = stamp.map(|_| *self.first_refresh.get_or_insert(frame));
        for &run in list.runs() {
            self.objects.visit(run, |object| {
                object.account.restore(self.now, object.run, run);
                object.account.listed += u64::from(stamp.is_some());
                first.into_iter().for_each(|first| object.history.refreshed(frame, first));
                object.refreshed = stamp.or(object.refreshed);
            });
            self.record(Step::Refreshed(run.into()));
            self.with_upsets(device, |upsets, scene| upsets.written(run, Healer::Refresh, scene));
        }
    }
}

/// The hazard, the first time that the object has it.
#[cold]
fn missing_barrier(object: &mut Object, work: Work) -> Option<Hazard> {
    let reader = match work {
        Work::Compute => "a dispatch",
        Work::Graphics => "a graphics command",
        Work::Transfer | Work::Present => "a transfer",
    };
    (!std::mem::replace(&mut object.hazardous, true)).then(|| Hazard {
        kind: "missing_barrier".into(),
        object: Some(object.label()),
        name: object.name.clone(),
        detail: format!("{reader} read it with no dependency on the transfer write of its refresh"),
    })
}
