//! What each kind of fault does where it lands, and its lines in the log.

use vkseu_device::memory::Address;
use vkseu_device::observer::Exposed;
use vkseu_device::time::Nanos;
use vkseu_device::{Fault, Reason, Unit};

use super::Watch;
use crate::fault::{BitChange, FaultKind};
use crate::injector::{Hit, Place};
use crate::log::Entry;
use crate::names;
use crate::objects::Slot;
use crate::upsets::{MAX_FOLLOWED, Scene};

impl Watch {
    /// The hit is `due` now, or within the command that is about to run.
    pub(super) fn land(&mut self, hit: &Hit, due: Nanos, device: &dyn Exposed) {
        match (&hit.place, hit.width) {
            (&Place::Bits { slot, bit, .. }, 0) => {
                self.log.push(self.now, || Entry::Control { object: self.objects[slot].label(), bit });
            }
            (Place::Device, 0) => {
                self.log.push(self.now, || Entry::Control { object: names::DEVICE.into(), bit: 0 })
            }
            (&Place::Bits { slot, bit, change }, _) => {
                self.land_on_bits(hit, (slot, bit, change), due, device)
            }
            (Place::Device, _) => self.land_on_device(hit.fault),
        }
    }

    fn land_on_device(&mut self, fault: FaultKind) {
        let id = self.summary.upsets;
        self.summary.upsets += 1;
        self.log.push(self.now, || Entry::Upset {
            id,
            object: names::DEVICE.into(),
            name: None,
            holder: None,
            holder_name: None,
            bit: 0,
            field: names::CONTROL_LOGIC.into(),
            group: id,
            fault,
            shader: None,
        });
        self.interrupt = Some(Fault::new(Unit::CommandProcessor, Reason::FunctionalInterrupt, Address::NULL));
    }

    fn land_on_bits(
        &mut self,
        &Hit { fault, width, .. }: &Hit,
        (slot, first, change): (Slot, u64, BitChange),
        due: Nanos,
        device: &dyn Exposed,
    ) {
        let (now, object, group) = (self.now, &self.objects[slot], self.summary.upsets);
        let (protection, len, had_overflowed) = (object.protection, object.run.len, self.upsets.overflowed);
        for (id, bit) in (group..).zip(protection.struck_bits(len, first, width)) {
            let address = object.run.start.offset((protection.data_bit(len, bit) / 8) as u32);
            self.summary.upsets += 1;
            self.log.push(now, || {
                let (name, field) = (object.name.clone(), object.field_at(bit));
                let holder = object.bindings.at(address).map(|binding| &self.objects[binding.holder]);
                let (holder_name, holder) =
                    (holder.and_then(|it| it.name.clone()), holder.map(|it| it.label()));
                Entry::Upset {
                    id,
                    object: object.label(),
                    name,
                    holder,
                    holder_name,
                    bit,
                    field,
                    group,
                    fault,
                    shader: None,
                }
            });
            if object.account.mapped {
                // Another thread of the application may read the bit at once, and crash.
                self.log.flush();
            }
            let scene = &mut Scene { now, device, log: &mut self.log };
            self.upsets.strike(id, object, bit, change, due, scene);
            self.on_screen.iter_mut().for_each(|shown| shown.note_strike(address));
        }
        if self.upsets.overflowed && !had_overflowed {
            let message = format!(
                "{MAX_FOLLOWED} words are struck; further upsets land as plain flips but are not followed"
            );
            self.log.warn(now, message);
        }
    }
}
