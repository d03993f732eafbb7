//! The function that holds an address of this process, from the symbol tables of the loaded files.

use std::collections::BTreeMap;
use std::ffi::{CStr, CString, OsStr, c_char, c_int, c_void};
use std::fs::File;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use elf::ElfBytes;
use elf::endian::NativeEndian;
use memmap2::Mmap;

/// A place in the code of a loaded file.
#[derive(Clone)]
pub struct Site {
    /// The file's name, without its folder.
    pub file: Arc<str>,
    /// The address that the file itself gives the place.
    pub offset: u64,
    pub function: Option<Arc<str>>,
    pub is_in_driver: bool,
}

/// A loaded file.
struct Module {
    path: PathBuf,
    /// What the dynamic linker added to the file's addresses.
    bias: usize,
}

/// The loaded file that holds `address`.
fn module_of(address: usize) -> Option<Module> {
    unsafe extern "C" fn visit(info: *mut libc::dl_phdr_info, _: usize, search: *mut c_void) -> c_int {
        // SAFETY: the C library passes a valid description, and the pair that it was given.
        let (info, (address, found)) = unsafe { (&*info, &mut *search.cast::<(usize, Option<Module>)>()) };
        // SAFETY: the description has this many headers.
        let headers = unsafe { std::slice::from_raw_parts(info.dlpi_phdr, info.dlpi_phnum.into()) };
        let bias = info.dlpi_addr as usize;
        let holds = |header: &libc::Elf64_Phdr| {
            let offset = address.wrapping_sub(bias).wrapping_sub(header.p_vaddr as usize);
            header.p_type == libc::PT_LOAD && offset < header.p_memsz as usize
        };
        if headers.iter().any(holds) && !info.dlpi_name.is_null() {
            // SAFETY: the name is a C string.
            let name = unsafe { CStr::from_ptr(info.dlpi_name) };
            *found = Some(Module { path: OsStr::from_bytes(name.to_bytes()).into(), bias });
        }
        found.is_some().into()
    }
    let mut search = (address, None);
    // SAFETY: the pair outlives the call.
    unsafe { libc::dl_iterate_phdr(Some(visit), (&raw mut search).cast()) };
    search.1
}

/// The functions of one file, whose names stay in the mapped file.
struct Functions {
    file: Mmap,
    /// Sorted. Each has its first and its end address, and the offset of its name in the file.
    ranges: Vec<(u64, u64, usize)>,
}

impl Functions {
    fn read(path: &Path) -> Option<Self> {
        // SAFETY: the dynamic linker has mapped the same file, so the process already relies on it.
        let file = unsafe { Mmap::map(&File::open(path).ok()?) }.ok()?;
        let elf = ElfBytes::<NativeEndian>::minimal_parse(&file).ok()?;
        let headers = elf.section_headers()?;
        // A stripped file still has the symbols that it exports.
        let table = [elf::abi::SHT_SYMTAB, elf::abi::SHT_DYNSYM]
            .into_iter()
            .find_map(|wanted| headers.iter().find(|header| header.sh_type == wanted))?;
        let names = headers.get(table.sh_link as usize).ok()?.sh_offset as usize;
        let bytes = elf.section_data(&table).ok()?.0;
        let symbols = elf::symbol::SymbolTable::new(NativeEndian, elf.ehdr.class, bytes);
        let functions = symbols.iter().filter(|it| it.st_symtype() == elf::abi::STT_FUNC && it.st_size != 0);
        let mut ranges: Vec<_> = functions
            .map(|it| {
                (
                    it.st_value,
                    it.st_value.saturating_add(it.st_size),
                    names.saturating_add(it.st_name as usize),
                )
            })
            .collect();
        ranges.sort_unstable();
        Some(Self { file, ranges })
    }

    fn at(&self, address: u64) -> Option<&CStr> {
        let before = self.ranges.partition_point(|&(start, ..)| start <= address).checked_sub(1)?;
        let (_, end, name) = self.ranges[before];
        CStr::from_bytes_until_nul(self.file.get(name..).filter(|_| address < end)?).ok()
    }
}

/// Each file is read when an address in it is first asked for.
#[derive(Default)]
pub struct Symbols(BTreeMap<PathBuf, Option<Functions>>);

impl Symbols {
    pub fn site(&mut self, address: usize) -> Option<Site> {
        let Module { path, bias } = module_of(address)?;
        let is_in_driver = module_of(module_of as *const () as usize).is_some_and(|own| own.bias == bias);
        // The dynamic linker gives the program itself no name.
        let path = if path.as_os_str().is_empty() { std::env::current_exe().ok()? } else { path };
        let (file, offset) = (path.file_name()?.to_string_lossy().into(), (address - bias) as u64);
        let functions =
            (!is_in_driver).then(|| self.0.entry(path).or_insert_with_key(|path| Functions::read(path)));
        let function =
            functions.and_then(|functions| functions.as_ref()?.at(offset)).map(|name| demangle(name).into());
        Some(Site { file, offset, function, is_in_driver })
    }
}

fn demangle(symbol: &CStr) -> String {
    let text = symbol.to_string_lossy();
    // A compiler's copies of a function have suffixes, such as `.isra.0`.
    let plain = text.split('.').next().unwrap_or_default();
    match rustc_demangle::try_demangle(&text) {
        Ok(name) => format!("{name:#}"),
        Err(_) => demangle_cpp(plain).unwrap_or_else(|| plain.into()),
    }
}

/// The name without its parameters. A process with C++ in it has the function that this needs.
fn demangle_cpp(symbol: &str) -> Option<String> {
    type Demangle = unsafe extern "C" fn(*const c_char, *mut c_char, *mut usize, *mut c_int) -> *mut c_char;
    let symbol = CString::new(symbol).ok().filter(|_| symbol.starts_with("_Z"))?;
    // SAFETY: the Itanium C++ ABI gives `__cxa_demangle` this type, and has it return null or a C string
    // from `malloc`.
    let name = unsafe {
        let found = libc::dlsym(libc::RTLD_DEFAULT, c"__cxa_demangle".as_ptr());
        let demangle = std::mem::transmute::<*mut c_void, Option<Demangle>>(found)?;
        let text = demangle(symbol.as_ptr(), std::ptr::null_mut(), std::ptr::null_mut(), &mut 0);
        let name = (!text.is_null()).then(|| CStr::from_ptr(text).to_string_lossy().into_owned());
        libc::free(text.cast());
        name?.replace("(anonymous namespace)::", "")
    };
    name.split('(').next().map(String::from)
}
