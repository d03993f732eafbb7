//! Pipeline caches: compiled shaders by the hash of what they were compiled from.
//!
//! The stored form is Vulkan's header, whose UUID is the version of this format, and then entries.
//! Each is a checksum of the rest (8 bytes), a key (16), a length (4) and a shader, in little-endian
//! order. Reading stops at the first damaged entry.

use std::collections::BTreeMap;
use std::sync::Arc;

use ash::vk;
use parking_lot::Mutex;
use vkseu_compiler::Shader;
use vkseu_offline::cache::Cache;
use vkseu_offline::{DEVICE_ID, VENDOR_ID};
use xxhash_rust::xxh3::xxh3_64;

use crate::api::{Allocator, App, Array, OutArray, Result, slice};
use crate::device::Device;
use crate::handle::object;

type Shaders = BTreeMap<u128, Arc<Shader>>;

pub struct PipelineCache {
    shaders: Mutex<Shaders>,
    /// In Vulkan SC, a cache holds these whole pipelines and nothing else.
    pub offline: Option<Cache>,
}

object!(vk::PipelineCache => PipelineCache);

impl PipelineCache {
    pub fn offline(cache: Cache) -> Self {
        Self { shaders: Mutex::default(), offline: Some(cache) }
    }

    pub fn contains(&self, key: u128) -> bool {
        self.shaders.lock().contains_key(&key)
    }

    /// Other threads may use the cache while this one compiles.
    pub fn find_or_add(&self, key: u128, compile: impl FnOnce() -> Result<Shader>) -> Result<Arc<Shader>> {
        if let Some(found) = self.shaders.lock().get(&key) {
            return Ok(found.clone());
        }
        let shader = Arc::new(compile()?);
        self.shaders.lock().insert(key, shader.clone());
        Ok(shader)
    }
}

/// It names the format and not the release, so that a cache outlives the vkseu that made it.
pub fn uuid() -> [u8; vk::UUID_SIZE] {
    0x6699db14_42db10f9_5ad60346_ccf584a8_u128.to_le_bytes()
}

fn header() -> Vec<u8> {
    let size = size_of::<vk::PipelineCacheHeaderVersionOne>() as u32;
    let words = [size, vk::PipelineCacheHeaderVersion::ONE.as_raw() as u32, VENDOR_ID, DEVICE_ID];
    words.into_iter().flat_map(u32::to_le_bytes).chain(uuid()).collect()
}

fn store_entry(key: u128, shader: &Shader) -> Vec<u8> {
    let shader = shader.to_bytes();
    let checked = [&key.to_le_bytes()[..], &(shader.len() as u32).to_le_bytes(), &shader].concat();
    [&xxh3_64(&checked).to_le_bytes()[..], &checked].concat()
}

/// Takes an entry off the front of `data`.
fn load_entry(data: &mut &[u8]) -> Option<(u128, Arc<Shader>)> {
    let (checksum, checked) = data.split_first_chunk()?;
    let (key, rest) = checked.split_first_chunk()?;
    let (len, rest) = rest.split_first_chunk()?;
    let (shader, rest) = rest.split_at_checked(u32::from_le_bytes(*len) as usize)?;
    if xxh3_64(&checked[..checked.len() - rest.len()]) != u64::from_le_bytes(*checksum) {
        return None;
    }
    *data = rest;
    Some((u128::from_le_bytes(*key), Arc::new(Shader::from_bytes(shader).ok()?)))
}

fn load(data: &[u8]) -> Shaders {
    let mut entries = data.strip_prefix(&header()[..]).unwrap_or_default();
    std::iter::from_fn(|| load_entry(&mut entries)).collect()
}

pub(super) fn create(
    device: &Device,
    info: &App<vk::PipelineCacheCreateInfo>,
    _: Allocator,
    out: &mut vk::PipelineCache,
) -> Result {
    // SAFETY: the size is that of the data.
    let data = unsafe { slice(info, info.p_initial_data.cast::<u8>(), info.initial_data_size) };
    *out = device.add(PipelineCache { shaders: Mutex::new(load(data)), offline: None })?;
    Ok(())
}

/// What does not fit is left out a whole entry at a time, so that the rest is still a valid cache.
pub(super) fn data(
    device: &Device,
    cache: vk::PipelineCache,
    size: &mut usize,
    mut out: OutArray<u8>,
) -> Result<vk::Result> {
    let shaders = device.get(cache)?.shaders.lock();
    let parts =
        std::iter::once(header()).chain(shaders.iter().map(|(&key, shader)| store_entry(key, shader)));
    if out.is_null() {
        *size = parts.map(|part| part.len()).sum();
        return Ok(vk::Result::SUCCESS);
    }
    let room = out.slots(std::mem::take(size));
    for part in parts {
        let Some(target) = room.get_mut(*size..*size + part.len()) else { return Ok(vk::Result::INCOMPLETE) };
        target.copy_from_slice(&part);
        *size += part.len();
    }
    Ok(vk::Result::SUCCESS)
}

pub(super) fn merge(
    device: &Device,
    target: vk::PipelineCache,
    count: u32,
    sources: Array<vk::PipelineCache>,
) -> Result {
    for &source in sources.values(count) {
        let shaders = device.get(source)?.shaders.lock().clone();
        device.get(target)?.shaders.lock().extend(shaders);
    }
    Ok(())
}
