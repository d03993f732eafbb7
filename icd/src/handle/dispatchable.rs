//! Objects whose handle is a pointer to a word that the loader owns.

use std::cell::UnsafeCell;

use ash::vk;

const LOADER_MAGIC: usize = 0x01cd_c0de;

#[repr(C)]
struct Shell<T> {
    loader: UnsafeCell<usize>,
    object: T,
}

/// Owns an object with a dispatchable handle.
pub struct Dispatchable<T>(*mut Shell<T>);

// SAFETY: it owns its object as a box does.
unsafe impl<T: Send> Send for Dispatchable<T> {}
// SAFETY: as for `Send`.
unsafe impl<T: Sync> Sync for Dispatchable<T> {}

impl<T> Dispatchable<T> {
    pub fn new(object: T) -> Self {
        Self(Box::into_raw(Box::new(Shell { loader: LOADER_MAGIC.into(), object })))
    }

    pub fn handle<H: vk::Handle>(&self) -> H {
        H::from_raw(self.0 as u64)
    }

    /// Hands the object to the application, which gives it back to destroy it.
    pub fn into_handle<H: vk::Handle>(self) -> H {
        std::mem::ManuallyDrop::new(self).handle()
    }

    /// # Safety
    /// `handle` is null or came from [`into_handle`](Self::into_handle), and is not used again.
    pub unsafe fn from_handle(handle: impl vk::Handle) -> Option<Self> {
        let shell = handle.as_raw() as *mut Shell<T>;
        (!shell.is_null()).then(|| Self(shell))
    }

    /// Where the object of a handle lies.
    pub fn object(handle: impl vk::Handle) -> *mut T {
        (handle.as_raw() as *mut T).wrapping_byte_add(std::mem::offset_of!(Shell<T>, object))
    }

    /// The application synchronises access to a pool with access to all that came from it.
    pub fn get_mut(&mut self) -> &mut T {
        // SAFETY: the shell lives as long as `self`, and no command is using its handle.
        unsafe { &mut (*self.0).object }
    }
}

impl<T> Drop for Dispatchable<T> {
    fn drop(&mut self) {
        // SAFETY: `new` made the box, and this is its only owner.
        drop(unsafe { Box::from_raw(self.0) });
    }
}

/// Lets handlers take `&Type` for a handle, or `Option<Dispatchable<Type>>` to destroy it.
macro_rules! dispatchable {
    ($type:ty, $handle:ty) => {
        impl $crate::api::Argument<$handle> for &$type {
            #[inline]
            unsafe fn from_raw(handle: $handle) -> Self {
                // SAFETY: a valid handle is that of a live object.
                unsafe { &*$crate::handle::Dispatchable::object(handle) }
            }
        }

        impl $crate::api::Argument<$handle> for Option<$crate::handle::Dispatchable<$type>> {
            unsafe fn from_raw(handle: $handle) -> Self {
                // SAFETY: the application gives up the handle that it destroys.
                unsafe { $crate::handle::Dispatchable::from_handle(handle) }
            }
        }
    };
}

pub(crate) use dispatchable;
