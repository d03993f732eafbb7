//! Making, finding and destroying a device's objects.

use std::fmt::Display;
use std::sync::Arc;

use ash::vk;
use vkseu_device::memory::{Address, Run};
use vkseu_device::observer::Event;
use vkseu_device::record::Packed;

use super::Device;
use crate::api::{Allocator, Error, Result, caller};
use crate::handle::{Handle, kind_of};

fn invalid<H: Handle>(handle: H) -> Error {
    Error::InvalidHandle(H::TYPE, handle.as_raw())
}

impl Device {
    /// Gives a handle to an object that has no record.
    pub fn add<H: Handle>(&self, object: H::Object) -> Result<H> {
        self.adopt(object, Run::default())
    }

    /// Gives a handle to an object, and puts its record and backup in the heap until it is destroyed.
    pub fn add_with_record<H: Handle>(&self, object: H::Object, record: &Packed) -> Result<H> {
        let kind = const { kind_of(H::TYPE).expect("a type that has records") };
        self.adopt(object, self.gpu.create(kind, record)?)
    }

    /// Gives a handle to an object, which takes over `run`.
    pub fn adopt<H: Handle>(&self, object: H::Object, run: Run) -> Result<H> {
        let raw = self.objects.table(H::TYPE).insert(Arc::new(object), run);
        raw.map(H::from_raw).ok_or_else(|| {
            self.release::<H>(run);
            vk::Result::ERROR_OUT_OF_HOST_MEMORY.into()
        })
    }

    /// Tells an observer what a new object is and which function made it, for reports on an object that
    /// has no name. `what` is formatted only if there is an observer.
    pub fn describe<H: Handle>(&self, handle: H, what: impl Display) {
        if self.gpu.is_observed()
            && let Ok(object) = self.address(handle)
        {
            self.gpu.notify(Event::Described { object, description: &what.to_string(), creator: &caller() });
        }
    }

    fn release<H: Handle>(&self, run: Run) {
        // A pipeline library has no record.
        if let Some(kind) = kind_of(H::TYPE).filter(|_| run.start != Address::NULL) {
            self.gpu.destroy(kind, run);
        }
    }

    #[inline]
    pub fn get<H: Handle>(&self, handle: H) -> Result<&H::Object> {
        let object = self.objects.table(H::TYPE).object(handle.as_raw()).ok_or_else(|| invalid(handle))?;
        // SAFETY: this table holds only objects of this type, and the application may not destroy
        // one during a command that uses it.
        Ok(unsafe { &*object.cast() })
    }

    /// As [`get`](Self::get), for a handle that may be null.
    pub fn get_optional<H: Handle>(&self, handle: H) -> Result<Option<&H::Object>> {
        (!handle.is_null()).then(|| self.get(handle)).transpose()
    }

    /// The object, for a user that may outlive its handle.
    pub fn share<H: Handle>(&self, handle: H) -> Result<Arc<H::Object>> {
        let owner = self.objects.table(H::TYPE).owner(handle.as_raw());
        owner.and_then(|owner| owner.downcast().ok()).ok_or_else(|| invalid(handle))
    }

    /// The address of an object's record, or of an allocation. A null handle has the null address.
    #[inline]
    pub fn address<H: vk::Handle + Copy>(&self, handle: H) -> Result<Address> {
        match self.objects.table(H::TYPE).record(handle.as_raw()) {
            Some(run) => Ok(run.start),
            None if handle.is_null() => Ok(Address::NULL),
            None => Err(Error::InvalidHandle(H::TYPE, handle.as_raw())),
        }
    }

    /// Destroys an object with its record. A null handle is ignored.
    pub fn remove<H: Handle>(&self, handle: H) -> Result {
        if !handle.is_null() {
            let (_, run) =
                self.objects.table(H::TYPE).remove(handle.as_raw()).ok_or_else(|| invalid(handle))?;
            self.release::<H>(run);
            self.objects.private_data.forget_object(handle);
            if let Some(sc) = &self.sc {
                sc.reservations.release(handle.as_raw());
            }
        }
        Ok(())
    }
}

/// The handler of every `vkDestroy...` that has nothing else to do.
pub fn destroy<H: Handle>(device: &Device, handle: H, _: Allocator) -> Result {
    device.remove(handle)
}
