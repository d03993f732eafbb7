//! The application's functions that called the driver, as far as their symbols tell.
//!
//! The text holds no host address, so it is the same in each run: a function with no symbol is given
//! as an offset in its file, which `addr2line` takes.

mod symbols;

use std::collections::BTreeMap;
use std::ffi::{c_int, c_void};

use parking_lot::Mutex;
use symbols::{Site, Symbols};

/// How many functions are named. The first is often a helper that makes every object of its type.
const NAMED: usize = 3;
/// How many of the application's frames are searched for functions that have names.
const SEARCHED: usize = 8;
/// The files whose frames lie between the application and the driver, and below `main`.
const FOREIGN_FILES: [&str; 4] = ["libvulkan.so", "libvulkansc.so", "libVkLayer", "libc.so"];
/// The functions of bindings and of the languages' own libraries.
const FOREIGN_FUNCTIONS: [&str; 6] = ["ash::", "vk::", "std::", "core::", "alloc::", "_start"];

#[derive(Default)]
struct Cache {
    symbols: Symbols,
    /// By return address. A frame that is not the application's has no site.
    sites: BTreeMap<usize, Option<Site>>,
}

/// Empty until the first call, and again once the library is being unloaded.
static CACHE: Mutex<Option<Cache>> = Mutex::new(None);

unsafe extern "C" {
    fn _Unwind_Backtrace(visit: extern "C" fn(*mut c_void, *mut c_void) -> c_int, data: *mut c_void)
    -> c_int;
    fn _Unwind_GetIP(context: *mut c_void) -> usize;
}

/// The innermost return addresses of this thread. The driver's own take up to a dozen.
fn return_addresses() -> Vec<usize> {
    const DEPTH: usize = 24;
    const CONTINUE: c_int = 0;
    const END_OF_STACK: c_int = 5;
    extern "C" fn visit(context: *mut c_void, addresses: *mut c_void) -> c_int {
        // SAFETY: the unwinder passes its live context, and the vector that it was given.
        let (address, addresses) = unsafe { (_Unwind_GetIP(context), &mut *addresses.cast::<Vec<usize>>()) };
        addresses.push(address);
        if addresses.len() < DEPTH { CONTINUE } else { END_OF_STACK }
    }
    let mut addresses = Vec::with_capacity(DEPTH);
    // SAFETY: the vector outlives the call.
    unsafe { _Unwind_Backtrace(visit, (&raw mut addresses).cast()) };
    addresses
}

fn is_foreign(site: &Site) -> bool {
    let function = site.function.as_deref().unwrap_or_default().trim_start_matches('<');
    site.is_in_driver
        || FOREIGN_FILES.iter().any(|prefix| site.file.starts_with(prefix))
        || FOREIGN_FUNCTIONS.iter().any(|prefix| function.starts_with(prefix))
}

/// Such as `make_buffer < load_scene < main`, innermost first. Empty if nothing is known.
pub fn caller() -> String {
    let addresses = return_addresses();
    let mut cache = CACHE.lock();
    let Cache { symbols, sites } = cache.get_or_insert_default();
    let own = addresses.into_iter().filter_map(|address| {
        // The call is the instruction before the one that it returns to.
        let find = || symbols.site(address.checked_sub(1)?).filter(|site| !is_foreign(site));
        sites.entry(address).or_insert_with(find).clone()
    });
    let named = own.take(SEARCHED).enumerate().filter_map(|(depth, Site { file, offset, function, .. })| {
        function.as_deref().map(String::from).or_else(|| (depth == 0).then(|| format!("{file}+{offset:#x}")))
    });
    let mut named = Vec::from_iter(named);
    // Overloads of one name often call each other.
    named.dedup();
    named[..named.len().min(NAMED)].join(" < ")
}

/// Frees what has been learnt, which would leak with the library.
pub fn forget_callers() {
    CACHE.try_lock().into_iter().for_each(|mut cache| *cache = None);
}
