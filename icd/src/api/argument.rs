//! How C arguments become a handler's parameters, and its outcome a C result.

use std::ffi::{CStr, c_char, c_void};
use std::ptr;

use ash::vk;

use super::{App, Result};

/// A parameter that a handler may take where the C command has a `Raw`.
///
/// | C | handler |
/// | --- | --- |
/// | anything | the same |
/// | a dispatchable handle | `&Device`, `&mut CommandBuffer` and so on |
/// | `*const T` | `&T`, `&App<T>`, `Option<&App<T>>`, `Array<T>` |
/// | `*mut T` | `&mut T`, `&mut App<T>`, `Option<&mut App<T>>`, `OutArray<T>` |
/// | `*const c_void`, `*mut c_void` | `Array<u8>`, `OutArray<u8>` |
pub trait Argument<Raw> {
    /// # Safety
    /// `raw` is a valid argument of the command, and the result does not outlive the call.
    unsafe fn from_raw(raw: Raw) -> Self;
}

/// Allocation callbacks. They are optional for a driver, and this one uses the global allocator.
pub type Allocator<'a> = *const vk::AllocationCallbacks<'a>;

impl<T> Argument<T> for T {
    unsafe fn from_raw(raw: T) -> T {
        raw
    }
}

macro_rules! arguments {
    ($($(<$generic:ident>)? |$name:ident: $raw:ty| -> $type:ty $body:block)*) => {$(
        impl$(<$generic>)? Argument<$raw> for $type {
            #[inline]
            unsafe fn from_raw($name: $raw) -> Self {
                // SAFETY: the pointer is valid for the call, and `App` is transparent.
                unsafe { $body }
            }
        }
    )*};
}

arguments! {
    <T> |raw: *const T| -> &T { &*raw }
    <T> |raw: *const T| -> &App<T> { &*raw.cast() }
    <T> |raw: *const T| -> Option<&App<T>> { raw.cast::<App<T>>().as_ref() }
    <T> |raw: *const T| -> Array<T> { Array::new(raw) }
    <T> |raw: *mut T| -> &mut T { &mut *raw }
    <T> |raw: *mut T| -> &mut App<T> { &mut *raw.cast() }
    <T> |raw: *mut T| -> Option<&mut App<T>> { raw.cast::<App<T>>().as_mut() }
    <T> |raw: *mut T| -> OutArray<T> { OutArray::new(raw) }
    |raw: *const c_void| -> Array<u8> { Array::new(raw.cast()) }
    |raw: *mut c_void| -> OutArray<u8> { OutArray::new(raw.cast()) }
    |raw: *const c_char| -> Option<&CStr> { (!raw.is_null()).then(|| CStr::from_ptr(raw)) }
}

/// An array argument, whose length is another argument. A null one is empty, and the pointer
/// of an empty one may be anything.
pub struct Array<T>(*const T);

impl<T> Array<T> {
    /// # Safety
    /// `pointer` is null, or valid for the count that its command gives.
    pub unsafe fn new(pointer: *const T) -> Self {
        Self(pointer)
    }

    /// `count` is the argument that the specification pairs with this one.
    pub fn values(&self, count: u32) -> &[T] {
        if self.0.is_null() || count == 0 {
            return &[];
        }
        // SAFETY: the promise made to `new`.
        unsafe { std::slice::from_raw_parts(self.0, count as usize) }
    }

    /// Copies of `count` elements that lie `stride` bytes apart, where the command gives both.
    pub fn strided(&self, count: u32, stride: u32) -> impl Iterator<Item = T>
    where
        T: Copy,
    {
        let (first, count) = (self.0, if self.0.is_null() { 0 } else { count as usize });
        // SAFETY: the promise made to `new`.
        (0..count).map(move |index| unsafe { first.byte_add(index * stride as usize).read_unaligned() })
    }

    /// As [`values`](Self::values), for elements that have pointers or chains.
    pub fn structures(&self, count: u32) -> &[App<T>] {
        // SAFETY: `App` is transparent, and the elements are the application's.
        unsafe { &*(ptr::from_ref(self.values(count)) as *const [App<T>]) }
    }
}

/// An array that the driver fills in.
pub struct OutArray<T>(*mut T);

impl<T> OutArray<T> {
    /// # Safety
    /// `pointer` is null, or writable for the count that its command gives.
    pub unsafe fn new(pointer: *mut T) -> Self {
        Self(pointer)
    }

    /// Lends the array to another handler.
    pub fn reborrow(&mut self) -> Self {
        Self(self.0)
    }

    pub fn is_null(&self) -> bool {
        self.0.is_null()
    }

    /// `count` is the length that the specification gives this argument.
    pub fn slots(&mut self, count: usize) -> &mut [T] {
        if self.is_null() || count == 0 {
            return &mut [];
        }
        // SAFETY: the promise made to `new`.
        unsafe { std::slice::from_raw_parts_mut(self.0, count) }
    }

    /// The two-call idiom: counts `items`, or writes as many as fit.
    pub fn enumerate(self, count: &mut u32, items: impl IntoIterator<Item = T>) -> vk::Result {
        self.enumerate_with(count, items, |slot, item| **slot = item)
    }

    /// The two-call idiom for elements whose `sType` and `pNext` are the application's.
    pub fn enumerate_with<I>(
        mut self,
        count: &mut u32,
        items: impl IntoIterator<Item = I>,
        mut write: impl FnMut(&mut App<T>, I),
    ) -> vk::Result {
        let mut items = items.into_iter();
        if self.is_null() {
            *count = items.count() as u32;
            return vk::Result::SUCCESS;
        }
        let room = std::mem::take(count);
        for (slot, item) in self.slots(room as usize).iter_mut().zip(&mut items) {
            // SAFETY: the element is an output structure of the application's.
            write(unsafe { Argument::from_raw(ptr::from_mut(slot)) }, item);
            *count += 1;
        }
        if items.next().is_some() { vk::Result::INCOMPLETE } else { vk::Result::SUCCESS }
    }
}

/// What a handler may return where the C command returns a `Raw`: that, or a [`Result`] of it. A
/// `Result<()>` also stands for a `VkResult`.
pub trait Outcome<Raw> {
    fn into_raw(self) -> Result<Raw>;
}

impl<T> Outcome<T> for T {
    fn into_raw(self) -> Result<T> {
        Ok(self)
    }
}

impl<T> Outcome<T> for Result<T> {
    fn into_raw(self) -> Self {
        self
    }
}

impl Outcome<vk::Result> for Result {
    fn into_raw(self) -> Result<vk::Result> {
        self.map(|()| vk::Result::SUCCESS)
    }
}
