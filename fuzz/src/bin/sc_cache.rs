//! Any bytes are refused as a Vulkan SC pipeline cache, or give shaders that are refused or sound.
//!
//! The input is tried as it is, and with its checksum made right.

#![no_main]

use std::collections::BTreeMap;
use std::ops::Range;

use libfuzzer_sys::fuzz_target;
use vkseu_compiler::Shader;
use vkseu_fuzz::{compile, modules, seed};
use vkseu_offline::Identifier;
use vkseu_offline::cache::{self, Cache, DebugData, Entry};
use xxhash_rust::xxh3::xxh3_64;

const CHECKSUM: Range<usize> = 56..64;

fn with_right_checksum(input: &[u8]) -> Option<Vec<u8>> {
    let (before, after) = (input.get(..CHECKSUM.start)?, input.get(CHECKSUM.end..)?);
    Some([before, &xxh3_64(&[before, after].concat()).to_le_bytes(), after].concat())
}

fn cache_of(shaders: &[Shader]) -> Vec<u8> {
    let debug = DebugData { json: "{}".into(), modules: vec![vec![3; 8]] };
    let entries = [(Entry::new(shaders, 4096), Some(debug)), (Entry::new(&shaders[..1], 64), None)];
    let named = (0..).map(|number| Identifier([number; 16])).zip(entries);
    let bytes = cache::write(&BTreeMap::from_iter(named)).unwrap();
    assert_eq!(with_right_checksum(&bytes).as_ref(), Some(&bytes), "the checksum has moved");
    bytes
}

fn seeds() -> Vec<Vec<u8>> {
    Vec::from_iter(modules().iter().filter_map(|module| compile(module))).chunks(2).map(cache_of).collect()
}

fuzz_target!(init: seed("sc_cache", seeds()), |input: &[u8]| {
    let caches = [Some(input), with_right_checksum(input).as_deref()].map(|data| Cache::read(data?).ok());
    for entry in caches.iter().flatten().flat_map(|cache| cache.pipelines.values()) {
        if let Ok(shaders) = entry.shaders() {
            assert_eq!(Entry::new(&shaders, entry.memory_size), *entry);
        }
    }
});
