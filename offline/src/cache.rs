//! The pipeline cache of Vulkan SC. All numbers are little-endian, and offsets count from the start.
//!
//! | bytes | content |
//! | --- | --- |
//! | 56 | `VkPipelineCacheHeaderVersionSafetyCriticalOne`; `implementationData` is [`FORMAT`] |
//! | 8 | a checksum of every other byte |
//! | 8 | the size of the whole cache |
//! | 72 each | a `VkPipelineCacheSafetyCriticalIndexEntry`, and the size and offset of the code |
//! | the rest | each pipeline's code and debug data, at multiples of 8 |
//!
//! A pipeline's code is its shaders in their stored form, each after its length (4 bytes).

use std::collections::BTreeMap;
use std::ops::Range;

use vkseu_compiler::Shader;
use xxhash_rust::xxh3::Xxh3;

use crate::{DEVICE_ID, Identifier, VENDOR_ID};

/// The version of all that Khronos' format leaves to the driver.
pub const FORMAT: u32 = 1;
/// The largest cache that is written or read.
pub const MAX_BYTES: u64 = 1 << 30;

const HEADER_BYTES: usize = 56;
const SAFETY_CRITICAL_ONE: u32 = 1_000_298_001;
const VALIDATION_VERSION: u32 = 1;
const CHECKSUM: Range<usize> = HEADER_BYTES..HEADER_BYTES + 8;
const INDEX_OFFSET: usize = CHECKSUM.end + 8;
/// The part of an index entry that Khronos defines, and the whole of one.
const STANDARD_ENTRY_BYTES: usize = 56;
const ENTRY_BYTES: usize = STANDARD_ENTRY_BYTES + 16;
const STAGE_ENTRY_BYTES: u32 = 16;

/// The device's `pipelineCacheUUID`. It names the format and not the release, so that a cache outlives
/// the vkseu that made it.
pub fn uuid() -> [u8; 16] {
    0xbcd6595b_4089c348_999c8fb6_2aeec30d_u128.to_le_bytes()
}

/// Why data is not a cache for this device.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("the pipeline cache is cut short at {0} bytes")]
    Truncated(usize),
    #[error("the data is not a Vulkan SC pipeline cache; make one with `vkseu pcc`")]
    NotACache,
    #[error("the pipeline cache is for device {device:#x} of vendor {vendor:#x}; make one with `vkseu pcc`")]
    OtherDevice { vendor: u32, device: u32 },
    #[error("the pipeline cache has the format of another version of vkseu; make it again with `vkseu pcc`")]
    OtherVersion,
    #[error("the pipeline cache is damaged: {0}")]
    Damaged(&'static str),
    #[error("the pipeline cache is larger than the limit of {} MiB", MAX_BYTES >> 20)]
    TooLarge,
}

/// What a pipeline was compiled from, for validation layers and debuggers.
#[derive(Clone, Debug)]
pub struct DebugData {
    pub json: String,
    /// In the order of the pipeline's stages.
    pub modules: Vec<Vec<u8>>,
}

/// A compiled pipeline.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Entry {
    /// The smallest pool entry that holds its record.
    pub memory_size: u64,
    code: Vec<u8>,
}

impl Entry {
    pub fn new(shaders: &[Shader], memory_size: u64) -> Self {
        let stored = shaders.iter().map(Shader::to_bytes);
        let code = stored.flat_map(|bytes| (bytes.len() as u32).to_le_bytes().into_iter().chain(bytes));
        Self { memory_size, code: code.collect() }
    }

    /// Decodes and validates the code.
    pub fn shaders(&self) -> Result<Vec<Shader>, Error> {
        let (mut code, mut shaders) = (Fields(&self.code), Vec::new());
        while !code.0.is_empty() {
            let stored = code.u32().and_then(|len| code.0.split_off(..len as usize));
            let shader = stored.and_then(|bytes| Shader::from_bytes(bytes).ok());
            shaders.push(shader.ok_or(Error::Damaged("a shader is invalid"))?);
        }
        Ok(shaders)
    }
}

fn checksum(cache: &[u8]) -> u64 {
    let mut hasher = Xxh3::new();
    hasher.update(&cache[..CHECKSUM.start]);
    hasher.update(&cache[CHECKSUM.end..]);
    hasher.digest()
}

/// Adds a part to the end, and returns its size and offset as the indices hold them.
fn append(cache: &mut Vec<u8>, part: &[u8]) -> Vec<u8> {
    let place = [part.len(), cache.len()].map(|number| (number as u64).to_le_bytes()).concat();
    cache.extend(part);
    cache.resize(cache.len().next_multiple_of(8), 0);
    place
}

/// The stored form of pipelines. It depends on them alone.
pub fn write(pipelines: &BTreeMap<Identifier, (Entry, Option<DebugData>)>) -> Result<Vec<u8>, Error> {
    let mut cache = vec![0; INDEX_OFFSET + pipelines.len() * ENTRY_BYTES];
    let mut index = Vec::new();
    for (identifier, (entry, debug)) in pipelines {
        index.extend(identifier.0.into_iter().chain(entry.memory_size.to_le_bytes()));
        if let Some(DebugData { json, modules }) = debug {
            index.extend(append(&mut cache, json.as_bytes()));
            index.extend([modules.len() as u32, STAGE_ENTRY_BYTES].map(u32::to_le_bytes).concat());
            let stages: Vec<u8> = modules.iter().flat_map(|module| append(&mut cache, module)).collect();
            index.extend(&append(&mut cache, &stages)[size_of::<u64>()..]);
        }
        index.resize(index.len() / ENTRY_BYTES * ENTRY_BYTES + STANDARD_ENTRY_BYTES, 0);
        index.extend(append(&mut cache, &entry.code));
    }
    if cache.len() as u64 > MAX_BYTES {
        return Err(Error::TooLarge);
    }
    let start = [
        [HEADER_BYTES as u32, SAFETY_CRITICAL_ONE, VENDOR_ID, DEVICE_ID].map(u32::to_le_bytes).concat(),
        uuid().into(),
        [VALIDATION_VERSION, FORMAT, pipelines.len() as u32, ENTRY_BYTES as u32]
            .map(u32::to_le_bytes)
            .concat(),
        [INDEX_OFFSET as u64, 0, cache.len() as u64].map(u64::to_le_bytes).concat(),
        index,
    ]
    .concat();
    cache[..start.len()].copy_from_slice(&start);
    let checksum = checksum(&cache);
    cache[CHECKSUM].copy_from_slice(&checksum.to_le_bytes());
    Ok(cache)
}

/// Takes fields off the front of some bytes.
struct Fields<'a>(&'a [u8]);

impl Fields<'_> {
    fn bytes<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.0.split_off(..N)?.try_into().ok()
    }

    fn u32(&mut self) -> Option<u32> {
        self.bytes().map(u32::from_le_bytes)
    }

    fn u64(&mut self) -> Option<u64> {
        self.bytes().map(u64::from_le_bytes)
    }
}

/// A cache that is whole and made for this device.
#[derive(Debug)]
pub struct Cache {
    /// Tells one cache from another.
    pub checksum: u64,
    pub pipelines: BTreeMap<Identifier, Entry>,
    /// Of the pipelines that were compiled with it.
    pub debug_data: BTreeMap<Identifier, DebugData>,
}

impl Cache {
    /// Takes any bytes. Padding after the cache's own size is ignored.
    pub fn read(data: &[u8]) -> Result<Self, Error> {
        let (count, data) = Self::check_header(data).unwrap_or(Err(Error::Truncated(data.len())))?;
        let checksum = checksum(data);
        if checksum.to_le_bytes() != data[CHECKSUM] {
            return Err(Error::Damaged("its checksum is wrong"));
        }
        let (mut index, mut pipelines) = (Fields(&data[INDEX_OFFSET..]), BTreeMap::new());
        // Parts never overlap, so a small cache cannot ask for much memory.
        let (mut unread, mut debug_data) = (0, BTreeMap::new());
        for _ in 0..count {
            let entry = Self::read_entry(&mut index, data, &mut unread);
            let (identifier, entry, debug) = entry.ok_or(Error::Damaged("its index is invalid"))?;
            debug_data.extend(debug.map(|debug| (identifier, debug)));
            if pipelines.insert(identifier, entry).is_some() {
                return Err(Error::Damaged("two pipelines have one identifier"));
            }
        }
        Ok(Self { checksum, pipelines, debug_data })
    }

    /// The number of pipelines and the cache's own bytes, or `None` if the data ends too soon.
    fn check_header(data: &[u8]) -> Option<Result<(u32, &[u8]), Error>> {
        let mut header = Fields(data);
        if [header.u32()?, header.u32()?] != [HEADER_BYTES as u32, SAFETY_CRITICAL_ONE] {
            return Some(Err(Error::NotACache));
        }
        let (vendor, device) = (header.u32()?, header.u32()?);
        if (vendor, device) != (VENDOR_ID, DEVICE_ID) {
            return Some(Err(Error::OtherDevice { vendor, device }));
        }
        if (header.bytes()?, header.u32()?, header.u32()?) != (uuid(), VALIDATION_VERSION, FORMAT) {
            return Some(Err(Error::OtherVersion));
        }
        let (count, index) = (header.u32()?, (header.u32()?, header.u64()?));
        let (_checksum, size) = (header.u64()?, header.u64()?);
        if index != (ENTRY_BYTES as u32, INDEX_OFFSET as u64)
            || !(INDEX_OFFSET as u64..=MAX_BYTES).contains(&size)
        {
            return Some(Err(Error::Damaged("its header is invalid")));
        }
        Some(Ok((count, data.get(..size as usize)?)))
    }

    fn read_entry(
        index: &mut Fields,
        data: &[u8],
        unread: &mut usize,
    ) -> Option<(Identifier, Entry, Option<DebugData>)> {
        let (identifier, memory_size) = (Identifier(index.bytes()?), index.u64()?);
        let (debug_index, start) = (index.bytes::<32>()?, *unread);
        let [size, offset] = [index.u64()?, index.u64()?].map(usize::try_from);
        let offset = offset.ok().filter(|&offset| offset >= *unread)?;
        let code = data.get(offset..)?.get(..size.ok()?)?;
        *unread = offset + code.len();
        let debug = Self::read_debug_data(Fields(&debug_index), &data[..offset], start);
        Some((identifier, Entry { memory_size, code: code.into() }, debug))
    }

    /// An entry's debug data, if it has any and that is sound. Its parts lie in order from `unread` on.
    fn read_debug_data(mut index: Fields, data: &[u8], mut unread: usize) -> Option<DebugData> {
        let mut part = |place: &mut Fields| {
            let [size, offset] = [place.u64()?, place.u64()?].map(usize::try_from);
            let offset = offset.ok().filter(|&offset| offset >= unread)?;
            let bytes = data.get(offset..)?.get(..size.ok()?).filter(|bytes| !bytes.is_empty())?;
            unread = offset + bytes.len();
            Some(bytes.to_vec())
        };
        let json = String::from_utf8(part(&mut index)?).ok()?;
        let (count, _stride) = (index.u32()?, index.u32().filter(|&stride| stride == STAGE_ENTRY_BYTES)?);
        let mut stages = Fields(data.get(usize::try_from(index.u64()?).ok()?..)?);
        Some(DebugData { json, modules: (0..count).map(|_| part(&mut stages)).collect::<Option<_>>()? })
    }
}
