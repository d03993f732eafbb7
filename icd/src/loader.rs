//! The library's exports, and the rules by which commands are found by name.

use std::ffi::{CStr, c_char};
use std::mem::transmute;
use std::ops::RangeInclusive;
use std::sync::OnceLock;

use ash::vk::{self, Handle};

use crate::api::{Argument, EntryPoint, Level, Since, entry_points};
use crate::device::Device;
use crate::instance::Instance;
use crate::offered::{Variant, extensions};
use crate::sc;

const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkGetInstanceProcAddr => instance_command, [V1_0];
    PFN_vkGetDeviceProcAddr => device_command, [V1_0];
};

/// Every command of desktop Vulkan.
const DESKTOP: &[&[EntryPoint]] = &[
    ENTRY_POINTS,
    crate::bind_memory::ENTRY_POINTS,
    crate::buffer::ENTRY_POINTS,
    crate::command::ENTRY_POINTS,
    crate::debug::ENTRY_POINTS,
    crate::descriptor::ENTRY_POINTS,
    crate::device::ENTRY_POINTS,
    crate::graphics::ENTRY_POINTS,
    crate::graphics::feedback::ENTRY_POINTS,
    crate::graphics::overrides::ENTRY_POINTS,
    crate::image::ENTRY_POINTS,
    crate::instance::ENTRY_POINTS,
    crate::memory::ENTRY_POINTS,
    crate::physical::ENTRY_POINTS,
    crate::pipeline::ENTRY_POINTS,
    crate::private_data::ENTRY_POINTS,
    crate::query::ENTRY_POINTS,
    crate::refresh::ENTRY_POINTS,
    crate::render_pass::ENTRY_POINTS,
    crate::submit::ENTRY_POINTS,
    crate::sync::ENTRY_POINTS,
    crate::transfer::ENTRY_POINTS,
    crate::wsi::ENTRY_POINTS,
];

/// The versions of the loader's driver interface that this driver follows. Loaders before the fifth
/// know only Vulkan 1.0.
const INTERFACE_VERSIONS: RangeInclusive<u32> = 5..=7;

/// The commands of an API. Of two with one name, the first counts.
fn commands_of(variant: Variant) -> impl Iterator<Item = &'static EntryPoint> {
    let (own, removed) = match variant {
        Variant::Desktop => (&[][..], &[][..]),
        Variant::SafetyCritical => (sc::ENTRY_POINTS, &sc::REMOVED[..]),
    };
    own.iter().chain(DESKTOP.iter().copied().flatten().filter(|entry| !removed.contains(&entry.name)))
}

/// The command called `name`, if its level is `wanted` and something `available` exposes it.
fn find(
    variant: Variant,
    name: &CStr,
    wanted: impl Fn(Level) -> bool,
    available: impl Fn(Since) -> bool,
) -> vk::PFN_vkVoidFunction {
    let name = name.to_str().ok()?;
    let mut alike = named_like(variant, name);
    alike
        .find(|entry| wanted(entry.level) && entry.exposing(name).any(&available))
        .map(|entry| entry.function)
}

/// The commands whose names are `name` but for a vendor's suffix. A loader and its application ask
/// for thousands of names at start-up, so these are sorted once.
fn named_like(variant: Variant, name: &str) -> impl Iterator<Item = &'static EntryPoint> {
    static SORTED: [OnceLock<Vec<(&str, &EntryPoint)>>; 2] = [const { OnceLock::new() }; 2];
    fn stem(name: &str) -> &str {
        name.trim_end_matches(|letter: char| letter.is_ascii_uppercase())
    }
    let sorted = SORTED[variant as usize].get_or_init(|| {
        let mut all = Vec::from_iter(commands_of(variant).map(|entry| (stem(entry.name), entry)));
        all.sort_by_key(|&(stem, _)| stem);
        all
    });
    let name = stem(name);
    let from = &sorted[sorted.partition_point(|&(stem, _)| stem < name)..];
    from.iter().take_while(move |&&(stem, _)| stem == name).map(|&(_, entry)| entry)
}

/// An instance gives out all core commands, those of its own extensions that are enabled, and those
/// of every device extension.
fn find_for_instance(
    instance: &Instance,
    name: &CStr,
    wanted: impl Fn(Level) -> bool,
) -> vk::PFN_vkVoidFunction {
    let variant = instance.settings.variant;
    find(variant, name, wanted, |since| match since {
        Since::Version(version) => variant.includes(version),
        Since::Extension(name) => {
            instance.settings.extensions.contains(&name)
                || extensions::find(&extensions::of_device(variant), name).is_some()
        }
    })
}

/// What the loader may ask for by name instead of by symbol, before it has an instance.
fn export(name: &CStr) -> vk::PFN_vkVoidFunction {
    let function = match name.to_bytes() {
        b"vk_icdNegotiateLoaderICDInterfaceVersion" => vk_icdNegotiateLoaderICDInterfaceVersion as *const (),
        b"vk_icdGetPhysicalDeviceProcAddr" => vk_icdGetPhysicalDeviceProcAddr as *const (),
        b"vkGetInstanceProcAddr" => vk_icdGetInstanceProcAddr as *const (),
        _ => return None,
    };
    // SAFETY: it points at a function, and the loader casts it back to its type.
    unsafe { transmute::<*const (), vk::PFN_vkVoidFunction>(function) }
}

fn instance_command(instance: Option<&Instance>, name: Option<&CStr>) -> vk::PFN_vkVoidFunction {
    let name = name?;
    export(name).or_else(|| match instance {
        None => find(Variant::Desktop, name, |level| level == Level::Global, |_| true),
        Some(instance) => find_for_instance(instance, name, |level| level != Level::Global),
    })
}

/// A device gives out only its own commands, of the version and extensions that it was made with.
fn device_command(device: &Device, name: Option<&CStr>) -> vk::PFN_vkVoidFunction {
    find(
        device.instance.variant,
        name?,
        |level| level == Level::Device,
        |since| match since {
            Since::Version(version) => {
                version <= device.instance.version && device.instance.variant.includes(version)
            }
            Since::Extension(name) => {
                device.extensions.contains(&name) || device.instance.extensions.contains(&name)
            }
        },
    )
}

impl Argument<vk::Instance> for Option<&Instance> {
    unsafe fn from_raw(handle: vk::Instance) -> Self {
        // SAFETY: a handle that is not null is valid.
        (!handle.is_null()).then(|| unsafe { Argument::from_raw(handle) })
    }
}

/// # Safety
/// `version` points at the newest version of the interface that the loader knows.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdNegotiateLoaderICDInterfaceVersion(version: *mut u32) -> vk::Result {
    // SAFETY: the caller's promise.
    let version = unsafe { &mut *version };
    if *version < *INTERFACE_VERSIONS.start() {
        return vk::Result::ERROR_INCOMPATIBLE_DRIVER;
    }
    *version = (*version).min(*INTERFACE_VERSIONS.end());
    vk::Result::SUCCESS
}

/// # Safety
/// As for `vkGetInstanceProcAddr`.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdGetInstanceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the caller's promise.
    unsafe { instance_command(Argument::from_raw(instance), Argument::from_raw(name)) }
}

/// Lets the loader pass on physical-device commands that it does not know, and no others.
///
/// # Safety
/// As for `vkGetInstanceProcAddr`.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn vk_icdGetPhysicalDeviceProcAddr(
    instance: vk::Instance,
    name: *const c_char,
) -> vk::PFN_vkVoidFunction {
    // SAFETY: the caller's promise.
    let (instance, name): (Option<&Instance>, Option<&CStr>) =
        unsafe { (Argument::from_raw(instance), Argument::from_raw(name)) };
    find_for_instance(instance?, name?, |level| level == Level::PhysicalDevice)
}

/// Runs when the process exits, after the application's own handlers, which may destroy devices.
#[used]
#[unsafe(link_section = ".fini_array")]
static ON_UNLOAD: extern "C" fn() = {
    extern "C" fn finish() {
        // The panic's message is on stderr already, and there is nobody left to tell.
        let _ = std::panic::catch_unwind(vkseu_sim::finish);
        crate::api::forget_callers();
    }
    finish
};
