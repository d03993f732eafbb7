//! The part of `libwayland-client` that presentation needs. It is loaded with the first Wayland
//! surface, so the driver runs without it.

use std::ffi::{CStr, c_int, c_void};
use std::ptr::null_mut;

use ash::vk;
use libloading::Library;

use crate::api::{Error, Result};

/// A `wl_proxy`, a `wl_display`, a `wl_event_queue` or a `wl_interface`.
pub type Pointer = *mut c_void;

/// `union wl_argument`.
#[derive(Clone, Copy)]
#[repr(C)]
pub union Argument {
    int: i32,
    pointer: *const c_void,
}

impl Argument {
    /// The place of the object that a request makes. The library fills it in.
    pub const NEW_ID: Self = Self::object(null_mut());

    /// An `int`, a `uint` or a file descriptor.
    pub const fn int(int: i32) -> Self {
        Self { int }
    }

    pub const fn object(object: Pointer) -> Self {
        Self { pointer: object }
    }

    pub const fn string(text: &'static CStr) -> Self {
        Self { pointer: text.as_ptr().cast() }
    }
}

macro_rules! library {
    ($(fn $function:ident($($parameter:ty),*) $(-> $result:ty)?;)* $(static $interface:ident;)*) => {
        /// The library's functions and the descriptions of its interfaces, under their own names.
        pub struct Client {
            $(pub $function: unsafe extern "C" fn($($parameter),*) $(-> $result)?,)*
            $(pub $interface: Pointer,)*
            _library: Library,
        }

        impl Client {
            fn open() -> std::result::Result<Self, libloading::Error> {
                // SAFETY: each symbol has this type in `wayland-client-core.h`, and lives as long
                // as the library, which is kept beside it.
                unsafe {
                    let library = Library::new("libwayland-client.so.0")?;
                    Ok(Self {
                        $($function: *library.get(stringify!($function).as_bytes())?,)*
                        $($interface: *library.get(stringify!($interface).as_bytes())?,)*
                        _library: library,
                    })
                }
            }
        }
    };
}

library! {
    fn wl_display_create_queue(Pointer) -> Pointer;
    fn wl_display_dispatch_queue(Pointer, Pointer) -> c_int;
    fn wl_display_roundtrip_queue(Pointer, Pointer) -> c_int;
    fn wl_display_flush(Pointer) -> c_int;
    fn wl_display_get_error(Pointer) -> c_int;
    fn wl_event_queue_destroy(Pointer);
    fn wl_proxy_create_wrapper(Pointer) -> Pointer;
    fn wl_proxy_wrapper_destroy(Pointer);
    fn wl_proxy_set_queue(Pointer, Pointer);
    fn wl_proxy_add_listener(Pointer, *const c_void, *const c_void) -> c_int;
    fn wl_proxy_marshal_array(Pointer, u32, *mut Argument);
    fn wl_proxy_marshal_array_constructor_versioned(Pointer, u32, *mut Argument, Pointer, u32) -> Pointer;
    fn wl_proxy_destroy(Pointer);
    static wl_registry_interface;
    static wl_shm_interface;
    static wl_shm_pool_interface;
    static wl_buffer_interface;
}

/// The opcodes of the core protocol's requests, which are their places in `wayland.xml`.
pub mod opcode {
    pub const DISPLAY_GET_REGISTRY: u32 = 1;
    pub const REGISTRY_BIND: u32 = 0;
    pub const SHM_CREATE_POOL: u32 = 0;
    pub const POOL_CREATE_BUFFER: u32 = 0;
    pub const POOL_DESTROY: u32 = 1;
    pub const BUFFER_DESTROY: u32 = 0;
    pub const SURFACE_ATTACH: u32 = 1;
    pub const SURFACE_DAMAGE: u32 = 2;
    pub const SURFACE_COMMIT: u32 = 6;
}

impl Client {
    pub fn load() -> Result<Self> {
        Self::open().map_err(|cause| {
            Error::explained(
                vk::Result::ERROR_OUT_OF_HOST_MEMORY,
                format_args!("cannot use Wayland: {cause}"),
            )
        })
    }

    /// # Safety
    /// `proxy` is live, and `arguments` are those of its request `opcode`.
    pub unsafe fn send(&self, proxy: Pointer, opcode: u32, arguments: &mut [Argument]) {
        // SAFETY: the caller's promise.
        unsafe { (self.wl_proxy_marshal_array)(proxy, opcode, arguments.as_mut_ptr()) }
    }

    /// Sends a request that makes an object of the first version of `interface`, on `proxy`'s queue.
    ///
    /// # Safety
    /// As for [`send`](Self::send).
    pub unsafe fn create(
        &self,
        proxy: Pointer,
        opcode: u32,
        arguments: &mut [Argument],
        interface: Pointer,
    ) -> Result<Pointer> {
        let marshal = self.wl_proxy_marshal_array_constructor_versioned;
        // SAFETY: the caller's promise.
        allocated(unsafe { marshal(proxy, opcode, arguments.as_mut_ptr(), interface, 1) })
    }
}

/// The library gives null when it has no memory for an object.
pub fn allocated(object: Pointer) -> Result<Pointer> {
    if object.is_null() { Err(vk::Result::ERROR_OUT_OF_HOST_MEMORY.into()) } else { Ok(object) }
}
