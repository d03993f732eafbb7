//! Tables of entry points, and the trampoline between C and each handler.

use std::ffi::{CStr, c_char};
use std::panic::{AssertUnwindSafe, catch_unwind};

use ash::vk;

use super::host::DefaultFloats;
use super::{Argument, Error, Outcome, say};

/// What a command is called on, which decides the `ProcAddr` commands that give it out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    Global,
    Instance,
    PhysicalDevice,
    Device,
}

/// Something that exposes a command.
#[derive(Clone, Copy, Debug)]
pub enum Since {
    Version(u32),
    /// Under the command's name with the extension's vendor suffix.
    Extension(&'static CStr),
}

#[derive(Clone, Copy)]
pub struct EntryPoint {
    pub name: &'static str,
    pub level: Level,
    pub since: &'static [Since],
    pub function: unsafe extern "system" fn(),
}

/// Makes a table with one line a command: `PFN_vkTrimCommandPool => trim, [V1_1, khr::maintenance1];`
///
/// The handler is a safe function whose parameters are [`Argument`]s for those of the `PFN` type.
/// Aliases follow from the extensions, and the level from the first parameter.
macro_rules! entry_points {
    ($($pfn:ident => $handler:expr, [$($since:ident $(::$extension:ident)?),+];)*) => {
        &[$({
            #[derive(Clone, Copy)]
            struct Named;
            impl $crate::api::Name for Named {
                const NAME: &'static str = stringify!($pfn).split_at("PFN_".len()).1;
            }
            let since = const { &[$($crate::api::since!($since $(::$extension)?)),+] };
            $crate::api::EntryPoint::new(Named, &$handler, None::<$crate::api::registry::$pfn>, since)
        }),*]
    };
}

macro_rules! since {
    (V1_0) => {
        $crate::api::Since::Version(ash::vk::API_VERSION_1_0)
    };
    (V1_1) => {
        $crate::api::Since::Version(ash::vk::API_VERSION_1_1)
    };
    (V1_2) => {
        $crate::api::Since::Version(ash::vk::API_VERSION_1_2)
    };
    (V1_3) => {
        $crate::api::Since::Version(ash::vk::API_VERSION_1_3)
    };
    ($vendor:ident::$name:ident) => {
        $crate::api::Since::Extension($crate::api::registry::$vendor::$name::NAME)
    };
}

pub(crate) use {entry_points, since};

impl EntryPoint {
    /// `_declared` makes the compiler check the handler against the command's C type.
    pub const fn new<N: Name + Copy, F: Handler<N, Signature>, Signature>(
        _name: N,
        _handler: &F,
        _declared: Option<F::Pointer>,
        since: &'static [Since],
    ) -> Self {
        assert!(size_of::<F>() == 0, "a handler is a function, or a closure that captures nothing");
        // SAFETY: both are function pointers, and callers cast it back to the declared type.
        let function = unsafe { std::mem::transmute_copy(&F::TRAMPOLINE) };
        Self { name: N::NAME, level: F::LEVEL, since, function }
    }

    /// What must be enabled for this command to go by `name`: any one of the result.
    pub fn exposing(&self, name: &str) -> impl Iterator<Item = Since> {
        let suffix = name.strip_prefix(self.name);
        let candidates = if suffix.is_some() { self.since } else { &[] };
        candidates.iter().copied().filter(move |since| match since {
            Since::Version(_) => suffix == Some(""),
            Since::Extension(extension) => {
                let vendor = extension.to_str().ok().and_then(|name| name.split('_').nth(1));
                suffix == vendor.map(|vendor| if self.name.ends_with(vendor) { "" } else { vendor })
            }
        })
    }
}

/// Carries a command's name to its trampoline, for messages.
pub trait Name {
    const NAME: &'static str;
}

/// The first argument of a command.
pub trait Subject: Copy {
    const LEVEL: Level;

    /// Lets the object know that a command on it has failed.
    ///
    /// # Safety
    /// `self` is the command's valid argument, and its handler has ended.
    unsafe fn failed(self, _error: &Error) {}
}

impl Subject for *const vk::InstanceCreateInfo<'_> {
    const LEVEL: Level = Level::Global;
}

impl Subject for *const c_char {
    const LEVEL: Level = Level::Global;
}

impl Subject for *mut u32 {
    const LEVEL: Level = Level::Global;
}

/// What a C command returns when it has failed.
pub trait Failure: Sized {
    fn of(code: vk::Result) -> Self;
}

impl Failure for vk::Result {
    fn of(code: vk::Result) -> Self {
        code
    }
}

macro_rules! silent_failures {
    ($($type:ty),*) => {$(
        impl Failure for $type {
            fn of(_: vk::Result) -> Self {
                Self::default()
            }
        }
    )*};
}

silent_failures!((), u32, u64, vk::PFN_vkVoidFunction);

/// # Safety
/// As for [`Subject::failed`].
#[cold]
unsafe fn report(command: &str, subject: impl Subject, error: Error) -> vk::Result {
    if !matches!(error, Error::Code(_)) {
        say(format_args!("{command}: {error}"));
    }
    if matches!(error, Error::DriverBug) {
        let _ = catch_unwind(|| vkseu_sim::report_bug(command));
    }
    // SAFETY: the caller's promise. An observer that panics must not unwind into C either.
    let _ = catch_unwind(AssertUnwindSafe(|| unsafe { subject.failed(&error) }));
    error.code()
}

/// A function that can stand behind a C command.
pub trait Handler<N, Signature> {
    type Pointer: Copy;
    const TRAMPOLINE: Self::Pointer;
    const LEVEL: Level;
}

macro_rules! handlers {
    () => {};
    ($first:ident $First:ident $FirstRaw:ident $($rest:ident $Rest:ident $RestRaw:ident)*) => {
        handlers!($($rest $Rest $RestRaw)*);
        handlers!(@ $first $FirstRaw; $first $First $FirstRaw $($rest $Rest $RestRaw)*);
    };
    (@ $subject:ident $Subject:ident; $($raw:ident $Type:ident $Raw:ident)*) => {
        const _: () = {
            unsafe extern "system" fn trampoline<N: Name, Function, Out, Ret, $($Type, $Raw),*>($($raw: $Raw),*) -> Ret
            where
                Function: Fn($($Type),*) -> Out + Copy,
                $($Type: Argument<$Raw>,)*
                $Subject: Subject,
                Out: Outcome<Ret>,
                Ret: Failure,
            {
                let _floats = DefaultFloats::enter();
                // SAFETY: `EntryPoint::new` has checked that the handler has no bits, and the
                // application promises that the arguments are valid.
                let call = || unsafe { std::mem::zeroed::<Function>()($($Type::from_raw($raw)),*) }.into_raw();
                let outcome = catch_unwind(AssertUnwindSafe(call)).unwrap_or(Err(Error::DriverBug));
                // SAFETY: the handler has ended, and with it its borrow of the subject.
                outcome.unwrap_or_else(|error| Ret::of(unsafe { report(N::NAME, $subject, error) }))
            }

            impl<N: Name, Function, Out, Ret, $($Type, $Raw),*> Handler<N, (Out, Ret, $($Type, $Raw),*)> for Function
            where
                Function: Fn($($Type),*) -> Out + Copy,
                $($Type: Argument<$Raw>,)*
                $Subject: Subject,
                Out: Outcome<Ret>,
                Ret: Failure,
            {
                type Pointer = unsafe extern "system" fn($($Raw),*) -> Ret;
                const TRAMPOLINE: Self::Pointer = trampoline::<N, Function, Out, Ret, $($Type, $Raw),*>;
                const LEVEL: Level = $Subject::LEVEL;
            }
        };
    };
}

handlers!(a A RawA b B RawB c C RawC d D RawD e E RawE f F RawF g G RawG h H RawH i I RawI j J RawJ k K RawK);
