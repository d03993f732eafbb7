//! The values that the application attaches to a device's objects. The device never reads them.

use std::sync::OnceLock;

use ash::vk;
use parking_lot::Mutex;
use rustc_hash::FxHashMap;

/// An object's type and raw handle.
type Object = (vk::ObjectType, u64);

/// It stays unmade, and costs the destruction of an object no lock, until a value is set.
#[derive(Default)]
pub struct PrivateData(OnceLock<Mutex<FxHashMap<Object, FxHashMap<vk::PrivateDataSlot, u64>>>>);

impl PrivateData {
    pub fn set(&self, object: Object, slot: vk::PrivateDataSlot, value: u64) {
        self.0.get_or_init(Mutex::default).lock().entry(object).or_default().insert(slot, value);
    }

    /// Zero if none has been set.
    pub fn get(&self, object: Object, slot: vk::PrivateDataSlot) -> u64 {
        self.0.get().and_then(|all| all.lock().get(&object)?.get(&slot).copied()).unwrap_or(0)
    }

    pub fn forget_object<H: vk::Handle>(&self, handle: H) {
        if let Some(all) = self.0.get() {
            all.lock().remove(&(H::TYPE, handle.as_raw()));
        }
    }

    pub fn forget_slot(&self, slot: vk::PrivateDataSlot) {
        if let Some(all) = self.0.get() {
            all.lock().retain(|_, values| {
                values.remove(&slot);
                !values.is_empty()
            });
        }
    }
}
