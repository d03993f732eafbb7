//! The extension's structures.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::ptr;

use ash::vk::{self, Handle};

/// `VkRefreshObjectFlagsKHR`, which is reserved and must be zero.
#[repr(transparent)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RefreshObjectFlagsKHR(pub vk::Flags);

/// `VkRefreshObjectKHR`: one object to refresh.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RefreshObjectKHR {
    pub object_type: vk::ObjectType,
    pub object_handle: u64,
    pub flags: RefreshObjectFlagsKHR,
}

impl RefreshObjectKHR {
    /// Sets the handle and, from its Rust type, the object type.
    #[inline]
    #[must_use]
    pub fn object_handle<T: Handle>(self, handle: T) -> Self {
        Self { object_type: T::TYPE, object_handle: handle.as_raw(), ..self }
    }
}

/// `VkRefreshObjectListKHR`: the objects of one refresh command.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct RefreshObjectListKHR<'a> {
    pub s_type: vk::StructureType,
    pub p_next: *const c_void,
    pub object_count: u32,
    pub p_objects: *const RefreshObjectKHR,
    pub _marker: PhantomData<&'a ()>,
}

// SAFETY: the structure starts with this `sType` and a `pNext`, as the trait requires.
unsafe impl vk::TaggedStructure for RefreshObjectListKHR<'_> {
    const STRUCTURE_TYPE: vk::StructureType = crate::STRUCTURE_TYPE_REFRESH_OBJECT_LIST_KHR;
}

impl Default for RefreshObjectListKHR<'_> {
    #[inline]
    fn default() -> Self {
        Self {
            s_type: crate::STRUCTURE_TYPE_REFRESH_OBJECT_LIST_KHR,
            p_next: ptr::null(),
            object_count: 0,
            p_objects: ptr::null(),
            _marker: PhantomData,
        }
    }
}

impl<'a> RefreshObjectListKHR<'a> {
    #[inline]
    #[must_use]
    pub fn objects(self, objects: &'a [RefreshObjectKHR]) -> Self {
        Self { object_count: objects.len() as u32, p_objects: objects.as_ptr(), ..self }
    }
}

#[cfg(all(test, target_pointer_width = "64"))]
mod tests {
    use std::mem::offset_of;

    use super::*;

    #[test]
    fn the_structures_have_the_layout_of_the_c_header() {
        assert_eq!((size_of::<RefreshObjectKHR>(), offset_of!(RefreshObjectKHR, flags)), (24, 16));
        assert_eq!(
            (size_of::<RefreshObjectListKHR>(), offset_of!(RefreshObjectListKHR, p_objects)),
            (32, 24)
        );
    }

    #[test]
    fn a_handle_brings_its_object_type() {
        let object = RefreshObjectKHR::default().object_handle(vk::Sampler::from_raw(7));
        assert_eq!((object.object_type, object.object_handle), (vk::ObjectType::SAMPLER, 7));
    }
}
