//! Graphics pipeline libraries.
//!
//! A library lives on the host, and has no record. Linking copies its parts into the new pipeline's
//! record, which is thus the one that the same state gives in one call.

use std::ptr;
use std::sync::Arc;

use ash::vk::{self, GraphicsPipelineLibraryFlagsEXT as Subset};
use vkseu_device::raster::state::{Description, State};
use vkseu_device::record::{Packed, Record};

use super::pipeline::{Info, describe, has_tessellation};
use crate::api::{App, Error, Result, pointee, structures, values};
use crate::device::Device;
use crate::pipeline::{Parts, PipelineCache, link};

const INPUT: Subset = Subset::VERTEX_INPUT_INTERFACE;
const GEOMETRY: Subset = Subset::PRE_RASTERIZATION_SHADERS;
const FRAGMENT: Subset = Subset::FRAGMENT_SHADER;
const OUTPUT: Subset = Subset::FRAGMENT_OUTPUT_INTERFACE;

/// The parts that `info` defines, with those of the libraries that it names. Nothing for a pipeline
/// that is made in one call.
pub(super) fn gather(device: &Device, info: &Info, cache: Option<&PipelineCache>) -> Result<Option<Parts>> {
    let libraries = info.next::<vk::PipelineLibraryCreateInfoKHR>();
    let libraries = libraries.map_or(&[][..], |list| values!(list, p_libraries, library_count));
    if libraries.is_empty() && !info.flags.contains(vk::PipelineCreateFlags::LIBRARY_KHR) {
        return Ok(None);
    }
    let own =
        info.next::<vk::GraphicsPipelineLibraryCreateInfoEXT>().map_or(Subset::empty(), |own| own.flags);
    let mut parts = define(device, info, own, cache)?;
    for &handle in libraries {
        // VUID-VkPipelineLibraryCreateInfoKHR-pLibraries-03381
        let library =
            device.get(handle)?.as_ref().ok_or_else(|| Error::invalid("a pipeline is not a library"))?;
        parts.description = merge(parts.description, library.description.clone())?;
        parts.stages.extend_from_slice(&library.stages);
    }
    Ok(Some(parts))
}

/// Reads only the members of `info` that belong to `own`, since the others may hold anything.
fn define(device: &Device, info: &Info, own: Subset, cache: Option<&PipelineCache>) -> Result<Parts> {
    fn kept<T>(is_own: bool, pointer: *const T) -> *const T {
        if is_own { pointer } else { ptr::null() }
    }
    let (has, mut stages) = (|subsets| own.intersects(subsets), Vec::new());
    if has(GEOMETRY | FRAGMENT) {
        for stage in structures!(info, p_stages, stage_count) {
            if has(if stage.stage == vk::ShaderStageFlags::FRAGMENT { FRAGMENT } else { GEOMETRY }) {
                stages.push(Arc::new(link(device, stage, device.get(info.layout)?, cache)?));
            }
        }
    }
    let listed =
        pointee!(info, p_dynamic_state).map(|list| values!(list, p_dynamic_states, dynamic_state_count));
    let states =
        Vec::from_iter(listed.unwrap_or_default().iter().copied().filter(|&state| has(subsets_of(state))));
    let dynamic = vk::PipelineDynamicStateCreateInfo::default().dynamic_states(&states);
    // Formats belong to the output. A fragment shader without it must give its depth and stencil state.
    let any_depth = vk::PipelineRenderingCreateInfo::default().depth_attachment_format(vk::Format::D16_UNORM);
    let reduced = vk::GraphicsPipelineCreateInfo {
        p_next: if has(OUTPUT) { info.p_next } else { ptr::from_ref(&any_depth).cast() },
        p_vertex_input_state: kept(has(INPUT), info.p_vertex_input_state),
        p_input_assembly_state: kept(has(INPUT), info.p_input_assembly_state),
        p_viewport_state: kept(has(GEOMETRY), info.p_viewport_state),
        p_rasterization_state: kept(has(GEOMETRY), info.p_rasterization_state),
        p_multisample_state: kept(has(FRAGMENT | OUTPUT), info.p_multisample_state),
        p_depth_stencil_state: kept(has(FRAGMENT), info.p_depth_stencil_state),
        p_color_blend_state: kept(has(OUTPUT), info.p_color_blend_state),
        p_dynamic_state: &raw const dynamic,
        render_pass: if has(FRAGMENT | OUTPUT) { info.render_pass } else { vk::RenderPass::null() },
        ..**info
    };
    let tessellates = has_tessellation(stages.iter().map(|stage| &stage.program));
    // SAFETY: each pointer is null, the application's, or to a structure above.
    Ok(Parts { description: describe(device, unsafe { App::new(&reduced) }, tessellates)?, stages })
}

fn subsets_of(state: vk::DynamicState) -> Subset {
    use vk::DynamicState as State;
    match state {
        State::PRIMITIVE_TOPOLOGY
        | State::PRIMITIVE_RESTART_ENABLE
        | State::VERTEX_INPUT_BINDING_STRIDE
        | State::VERTEX_INPUT_EXT => INPUT,
        State::DEPTH_TEST_ENABLE
        | State::DEPTH_WRITE_ENABLE
        | State::DEPTH_COMPARE_OP
        | State::DEPTH_BOUNDS_TEST_ENABLE
        | State::DEPTH_BOUNDS
        | State::STENCIL_TEST_ENABLE
        | State::STENCIL_OP
        | State::STENCIL_COMPARE_MASK
        | State::STENCIL_WRITE_MASK
        | State::STENCIL_REFERENCE => FRAGMENT,
        State::RASTERIZATION_SAMPLES_EXT
        | State::SAMPLE_MASK_EXT
        | State::ALPHA_TO_COVERAGE_ENABLE_EXT
        | State::ALPHA_TO_ONE_ENABLE_EXT => FRAGMENT | OUTPUT,
        State::BLEND_CONSTANTS
        | State::LOGIC_OP_EXT
        | State::LOGIC_OP_ENABLE_EXT
        | State::COLOR_BLEND_ENABLE_EXT
        | State::COLOR_BLEND_EQUATION_EXT
        | State::COLOR_WRITE_MASK_EXT
        | State::COLOR_WRITE_ENABLE_EXT => OUTPUT,
        // Viewports, tessellation and rasterisation.
        _ => GEOMETRY,
    }
}

/// Each field belongs to one subset, and has its default in the others. So the whole differs from the
/// default wherever a part does.
fn merge(first: Description, second: Description) -> Result<Description> {
    fn both<R: Record>([first, second, default]: [&R; 3]) -> Result<R> {
        let [first, second, default] = [first, second, default].map(Packed::of);
        let triples = first.words().iter().zip(second.words()).zip(default.words());
        let words =
            Vec::from_iter(triples.map(|((a, b), default)| default ^ ((a ^ default) | (b ^ default))));
        R::unpack(&words).map_err(|field| Error::invalid(format_args!("two libraries set {}", field.0)))
    }
    let default = Description::default();
    macro_rules! merged {
        ($($path:tt)*) => { both([&first.$($path)*, &second.$($path)*, &default.$($path)*])? };
    }
    Ok(Description {
        state: State {
            fixed: merged!(state.fixed),
            viewport: merged!(state.viewport),
            scissor: merged!(state.scissor),
            line: merged!(state.line),
            depth_bias: merged!(state.depth_bias),
            depth_bounds: merged!(state.depth_bounds),
            blend_constants: merged!(state.blend_constants),
            stencil: [merged!(state.stencil[0]), merged!(state.stencil[1])],
            primitives: merged!(state.primitives),
        },
        extended: merged!(extended),
        has_fragment_shader: first.has_fragment_shader || second.has_fragment_shader,
        bindings: first.bindings.into_iter().chain(second.bindings).collect(),
        attributes: first.attributes.into_iter().chain(second.attributes).collect(),
        blends: first.blends.into_iter().chain(second.blends).collect(),
        more_viewports: [first.more_viewports, second.more_viewports].concat(),
        more_scissors: [first.more_scissors, second.more_scissors].concat(),
    })
}
