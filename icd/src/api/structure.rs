//! Reading the application's structures: their `pNext` chains, arrays and strings.

use std::ffi::c_char;
use std::ops::{Deref, DerefMut};
use std::{iter, ptr};

use ash::vk::{self, TaggedStructure};

/// A structure that the application passed, whose pointers are therefore valid.
#[repr(transparent)]
pub struct App<T>(T);

impl<T> App<T> {
    /// Lets an old command hand a structure of its own making to its "2" form.
    ///
    /// # Safety
    /// The pointers within `structure` are as valid as an application's must be.
    pub unsafe fn new(structure: &T) -> &Self {
        // SAFETY: `App` is transparent.
        unsafe { &*ptr::from_ref(structure).cast() }
    }
}

impl<T: TaggedStructure> App<T> {
    /// Lets an old query call its "2" form, with an empty chain.
    pub fn unchained() -> Self
    where
        T: Default,
    {
        Self(T::default())
    }

    /// The structures after this one, each with its type.
    pub fn chain(&self) -> impl Iterator<Item = (vk::StructureType, *mut vk::BaseOutStructure<'static>)> {
        let head: *const vk::BaseOutStructure = ptr::from_ref(self).cast();
        // SAFETY: a tagged structure starts with a type and a pointer to the next, or null.
        let mut next = unsafe { (*head).p_next };
        iter::from_fn(move || {
            // SAFETY: so does each structure of a valid chain.
            let header = unsafe { next.as_ref() }?;
            Some((header.s_type, std::mem::replace(&mut next, header.p_next)))
        })
    }

    fn find<E: TaggedStructure>(&self) -> Option<*mut App<E>> {
        self.chain().find(|&(kind, _)| kind == E::STRUCTURE_TYPE).map(|(_, found)| found.cast())
    }

    /// The `E` in this structure's chain.
    pub fn next<E: TaggedStructure>(&self) -> Option<&App<E>> {
        // SAFETY: its tag says that it is an `E`.
        self.find().map(|found| unsafe { &*found })
    }

    /// Each `E` in the chain, for the few structures that may come more than once.
    pub fn all<'a, E: TaggedStructure + 'a>(&'a self) -> impl Iterator<Item = &'a App<E>> {
        let found = self.chain().filter(|&(kind, _)| kind == E::STRUCTURE_TYPE);
        // SAFETY: its tag says that it is an `E`.
        found.map(|(_, found)| unsafe { &*found.cast() })
    }

    /// The `E` in the chain of a structure that the driver fills in.
    pub fn next_mut<E: TaggedStructure>(&mut self) -> Option<&mut App<E>> {
        // SAFETY: its tag says that it is an `E`, and the chain of an output is writable.
        self.find().map(|found| unsafe { &mut *found })
    }
}

impl<T> Deref for App<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for App<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}

/// An array that lives as long as `_owner`. It is empty if the pointer is null.
///
/// # Safety
/// `pointer` is null or points at `count` values.
pub unsafe fn slice<O, T>(_owner: &App<O>, pointer: *const T, count: usize) -> &[T] {
    if pointer.is_null() || count == 0 {
        return &[];
    }
    // SAFETY: the caller's promise.
    unsafe { std::slice::from_raw_parts(pointer, count) }
}

/// `values!(info, p_offsets, offset_count)`: an array of an [`App`] structure, empty if null.
///
/// With this macro and the others, follow no pointer that the specification says is ignored.
macro_rules! values {
    ($owner:expr, $pointer:ident, $count:ident) => {{
        let owner: &$crate::api::App<_> = $owner;
        // SAFETY: the structure is the application's, so its count describes its pointer.
        unsafe { $crate::api::slice(owner, owner.$pointer, owner.$count as usize) }
    }};
}

/// As [`values!`], for elements that have pointers or chains of their own.
macro_rules! structures {
    ($owner:expr, $pointer:ident, $count:ident) => {{
        let owner: &$crate::api::App<_> = $owner;
        let pointer = $crate::api::App::pointer(owner.$pointer);
        // SAFETY: the structure is the application's, so its count describes its pointer.
        unsafe { $crate::api::slice(owner, pointer, owner.$count as usize) }
    }};
}

/// `pointee!(info, p_state)`: the one structure that a member points at, unless it is null.
macro_rules! pointee {
    ($owner:expr, $pointer:ident) => {{
        let owner: &$crate::api::App<_> = $owner;
        let pointer = $crate::api::App::pointer(owner.$pointer);
        // SAFETY: the structure is the application's, so its pointer is null or valid.
        unsafe { $crate::api::slice(owner, pointer, 1) }.first()
    }};
}

/// `string!(info, p_name)`: the text that a member points at, unless it is null.
macro_rules! string {
    ($owner:expr, $pointer:ident) => {{
        let owner: &$crate::api::App<_> = $owner;
        // SAFETY: the structure is the application's, so its strings are terminated.
        (!owner.$pointer.is_null()).then(|| unsafe { std::ffi::CStr::from_ptr(owner.$pointer) })
    }};
}

/// `strings!(info, pp_names, name_count)`: the texts that an array of pointers points at.
macro_rules! strings {
    ($owner:expr, $pointer:ident, $count:ident) => {
        $crate::api::values!($owner, $pointer, $count).iter().map(|&pointer| {
            // SAFETY: the structure is the application's, so its strings are terminated.
            unsafe { std::ffi::CStr::from_ptr(pointer) }
        })
    };
}

/// `member!(info, stage)`: a member that has pointers of its own.
macro_rules! member {
    ($owner:expr, $member:ident) => {{
        let owner: &$crate::api::App<_> = $owner;
        // SAFETY: a part of the application's structure is the application's too.
        unsafe { $crate::api::App::new(&owner.$member) }
    }};
}

/// A terminated string for a member of fixed size, cut short if need be.
pub fn text<const N: usize>(text: &str) -> [c_char; N] {
    let bytes = &text.as_bytes()[..text.floor_char_boundary(N - 1)];
    std::array::from_fn(|at| bytes.get(at).map_or(0, |&byte| byte as c_char))
}

impl<T> App<T> {
    /// The cast that the macros need, with the type inferred.
    pub fn pointer(pointer: *const T) -> *const Self {
        pointer.cast()
    }
}

pub(crate) use {member, pointee, string, strings, structures, values};
