//! Shader modules, and the way from a stage's description to its program.

use std::hash::Hash;
use std::sync::Arc;

use ash::vk;
use vkseu_compiler::{Request, Shader, ShaderStage};
use vkseu_device::isa::Program;
use vkseu_device::source::SourceMap;
use xxhash_rust::xxh3::Xxh3;

use super::{PipelineCache, PipelineLayout};
use crate::api::{Allocator, App, Error, Result, pointee, slice, string, values};
use crate::device::Device;
use crate::handle::object;

// A module is its SPIR-V, which is first read when a pipeline needs it.
object!(vk::ShaderModule => Vec<u32>);

pub(super) fn create_module(
    device: &Device,
    info: &App<vk::ShaderModuleCreateInfo>,
    _: Allocator,
    out: &mut vk::ShaderModule,
) -> Result {
    *out = device.add(words_of(info))?;
    Ok(())
}

fn words_of(info: &App<vk::ShaderModuleCreateInfo>) -> Vec<u32> {
    // SAFETY: the size is that of the code. Reading bytes forgives a pointer that is not aligned.
    let bytes = unsafe { slice(info, info.p_code.cast::<u8>(), info.code_size) };
    bytes.as_chunks().0.iter().map(|&word| u32::from_ne_bytes(word)).collect()
}

/// A stage that is ready for a pipeline's record.
pub struct Linked {
    pub program: Program,
    /// Empty unless the device has an observer and the module has line information.
    pub source: SourceMap,
}

/// Compiles a stage, or finds it in the cache, and fits it to the layout.
pub fn link(
    device: &Device,
    info: &App<vk::PipelineShaderStageCreateInfo>,
    layout: &PipelineLayout,
    cache: Option<&PipelineCache>,
) -> Result<Linked> {
    with_request(device, info, |request| link_request(device, request, layout, cache))
}

pub(super) fn is_cached(
    device: &Device,
    info: &App<vk::PipelineShaderStageCreateInfo>,
    cache: &PipelineCache,
) -> Result<bool> {
    with_request(device, info, |request| Ok(cache.contains(key(&request))))
}

fn with_request<T>(
    device: &Device,
    info: &App<vk::PipelineShaderStageCreateInfo>,
    act: impl FnOnce(Request) -> Result<T>,
) -> Result<T> {
    let chained = info.next().filter(|_| info.module == vk::ShaderModule::null()).map(words_of);
    act(Request {
        words: chained.as_ref().map_or_else(|| device.get(info.module), Ok)?,
        entry: &string!(info, p_name).unwrap_or_default().to_string_lossy(),
        stage: stage_of(info.stage)?,
        specialization: &pointee!(info, p_specialization_info).map_or(Ok(Vec::new()), specialization)?,
    })
}

fn link_request(
    device: &Device,
    request: Request,
    layout: &PipelineLayout,
    cache: Option<&PipelineCache>,
) -> Result<Linked> {
    // A cache holds no source lines, so a module that has them is compiled again for an observer.
    let (compiled, source) =
        match device.gpu.is_observed() && vkseu_compiler::has_source_lines(request.words) {
            true => {
                vkseu_compiler::compile_with_source(&request).map(|(shader, source)| (Some(shader), source))
            }
            false => Ok(Default::default()),
        }
        .map_err(Error::invalid)?;
    let compile = || compiled.map_or_else(|| vkseu_compiler::compile(&request).map_err(Error::invalid), Ok);
    let shader = match cache {
        Some(cache) => Arc::unwrap_or_clone(cache.find_or_add(key(&request), compile)?),
        None => compile()?,
    };
    Ok(Linked { program: fit(shader, layout)?, source })
}

/// Tells a shader where the layout puts its resources.
pub fn fit(Shader { mut program, bindings }: Shader, layout: &PipelineLayout) -> Result<Program> {
    for (slot, binding) in program.resources.iter_mut().zip(bindings) {
        *slot = layout.locate(slot.kind, binding);
    }
    match program.exceeded_limit() {
        Some(limit) => Err(Error::invalid(format_args!("the shader exceeds the device's limit on {limit}"))),
        None => Ok(program),
    }
}

fn key(request: &Request) -> u128 {
    let mut hasher = Xxh3::with_seed(vkseu_compiler::REVISION);
    request.hash(&mut hasher);
    hasher.digest128()
}

fn stage_of(stage: vk::ShaderStageFlags) -> Result<ShaderStage> {
    match stage {
        vk::ShaderStageFlags::VERTEX => Ok(ShaderStage::Vertex),
        vk::ShaderStageFlags::TESSELLATION_CONTROL => Ok(ShaderStage::TessellationControl),
        vk::ShaderStageFlags::TESSELLATION_EVALUATION => Ok(ShaderStage::TessellationEvaluation),
        vk::ShaderStageFlags::GEOMETRY => Ok(ShaderStage::Geometry),
        vk::ShaderStageFlags::FRAGMENT => Ok(ShaderStage::Fragment),
        vk::ShaderStageFlags::COMPUTE => Ok(ShaderStage::Compute),
        other => Err(Error::invalid(format_args!("{other:?} shaders are not supported"))),
    }
}

fn specialization<'a>(info: &'a App<vk::SpecializationInfo>) -> Result<Vec<(u32, &'a [u8])>> {
    // SAFETY: the size is that of the data.
    let data = unsafe { slice(info, info.p_data.cast::<u8>(), info.data_size) };
    let constants = values!(info, p_map_entries, map_entry_count).iter().map(|entry| {
        let id = entry.constant_id;
        let value = data.get(entry.offset as usize..).and_then(|rest| rest.get(..entry.size));
        let outside = || Error::invalid(format_args!("specialisation constant {id} lies outside its data"));
        Ok((id, value.ok_or_else(outside)?))
    });
    constants.collect()
}
