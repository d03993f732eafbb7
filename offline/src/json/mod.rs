//! Khronos' pipeline JSON, as far as compiling needs it: the identifier, the stages and the layout.
//!
//! The device's code does not depend on fixed-function state, which the application gives again
//! when it creates the pipeline. That state is only checked.

mod error;
mod layout;
mod node;
mod state;

pub use error::Error;
use error::Result;
pub use layout::Layout;
use node::Node;
use vkseu_compiler::ShaderStage;

use crate::Identifier;

/// The largest JSON file, and the largest SPIR-V module.
pub const MAX_BYTES: u64 = 16 << 20;

/// One shader of a pipeline.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stage {
    pub stage: ShaderStage,
    /// The SPIR-V module, from the JSON file's folder.
    pub file: String,
    /// Where the JSON names the module, for messages.
    pub file_key: String,
    pub entry: String,
    /// Each constant's `SpecId` and value.
    pub specialization: Vec<(u32, Vec<u8>)>,
}

/// What one JSON file describes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pipeline {
    pub identifier: Identifier,
    /// One compute stage, or a vertex stage with other graphics stages, in the file's order.
    pub stages: Vec<Stage>,
    pub layout: Layout,
}

const GRAPHICS: &str = "GraphicsPipelineState";
const COMPUTE: &str = "ComputePipelineState";

/// Takes any text. Comments and trailing commas are allowed, as in Khronos' own reader.
pub fn parse(text: &str) -> Result<Pipeline> {
    let value = serde_json_lenient::from_str(text);
    let value = value.map_err(|error| Error::new("", format_args!("it is not JSON: {error}")))?;
    let root = Node::root(&value);
    let (state, stages) = match (root.optional(GRAPHICS)?, root.optional(COMPUTE)?) {
        (Some(state), None) => graphics_stages(&state).map(|stages| (state, stages))?,
        (None, Some(state)) => compute_stage(&state).map(|stage| (state, vec![stage]))?,
        _ => return Err(root.error(format_args!("it must have one of the keys {GRAPHICS} and {COMPUTE}"))),
    };
    Ok(Pipeline {
        identifier: identifier(&root.get("PipelineUUID")?)?,
        stages,
        layout: Layout::read(&state)?,
    })
}

fn identifier(node: &Node) -> Result<Identifier> {
    let bytes = node.elements()?.iter().map(Node::number).collect::<Result<Vec<u8>>>()?;
    let wrong = |bytes: Vec<u8>| node.error(format_args!("expected 16 bytes, found {}", bytes.len()));
    bytes.try_into().map(Identifier).map_err(wrong)
}

fn compute_stage(state: &Node) -> Result<Stage> {
    let info = state.structure("ComputePipeline", "COMPUTE_PIPELINE_CREATE_INFO")?.get("stage")?;
    stage(state, info, &[ShaderStage::Compute])
}

fn graphics_stages(state: &Node) -> Result<Vec<Stage>> {
    let pipeline = state.structure("GraphicsPipeline", "GRAPHICS_PIPELINE_CREATE_INFO")?;
    let pass = match state.optional("Renderpass2")? {
        Some(pass) => pass.tagged("RENDER_PASS_CREATE_INFO_2")?,
        None => state.structure("Renderpass", "RENDER_PASS_CREATE_INFO")?,
    };
    [&pipeline, &pass].into_iter().try_for_each(|part| state::check("", part))?;
    let (subpass, subpasses) = (pipeline.get("subpass")?, pass.counted("pSubpasses", "subpassCount")?.len());
    if subpass.number::<usize>()? >= subpasses {
        return Err(subpass.expected(&format!("one of the render pass's {subpasses} subpasses")));
    }
    let (mut stages, mut allowed) = (Vec::new(), Vec::from(ShaderStage::ALL));
    allowed.retain(|&stage| stage != ShaderStage::Compute);
    for info in pipeline.counted("pStages", "stageCount")? {
        let stage = stage(state, info, &allowed)?;
        allowed.retain(|&other| other != stage.stage);
        stages.push(stage);
    }
    if allowed.contains(&ShaderStage::Vertex) {
        return Err(pipeline.get("pStages")?.error("it has no vertex stage"));
    }
    if allowed.contains(&ShaderStage::TessellationControl)
        != allowed.contains(&ShaderStage::TessellationEvaluation)
    {
        // VUID-VkGraphicsPipelineCreateInfo-pStages-00729 and -00730
        return Err(pipeline.get("pStages")?.error("it has only one of the two tessellation stages"));
    }
    Ok(stages)
}

fn stage_name(node: &Node) -> Result<ShaderStage> {
    let bits = |number| ash::vk::ShaderStageFlags::from_raw(number as u32);
    match node.enumerant("VK_SHADER_STAGE_", bits).as_deref().map(|name| name.trim_end_matches("_BIT")) {
        Some("VERTEX") => Ok(ShaderStage::Vertex),
        Some("TESSELLATION_CONTROL") => Ok(ShaderStage::TessellationControl),
        Some("TESSELLATION_EVALUATION") => Ok(ShaderStage::TessellationEvaluation),
        Some("GEOMETRY") => Ok(ShaderStage::Geometry),
        Some("FRAGMENT") => Ok(ShaderStage::Fragment),
        Some("COMPUTE") => Ok(ShaderStage::Compute),
        _ => Err(node.expected("a stage that the device has: \
             VK_SHADER_STAGE_{VERTEX,TESSELLATION_CONTROL,TESSELLATION_EVALUATION,GEOMETRY,FRAGMENT,COMPUTE}_BIT")),
    }
}

fn stage(state: &Node, info: Node, allowed: &[ShaderStage]) -> Result<Stage> {
    let info = info.tagged("PIPELINE_SHADER_STAGE_CREATE_INFO")?;
    let named = info.get("stage")?;
    let stage = stage_name(&named)?;
    if !allowed.contains(&stage) {
        return Err(named.error(format_args!("the pipeline cannot have a {stage:?} stage here")));
    }
    let (files, mut found) = (state.get("ShaderFileNames")?, None);
    for file in files.elements()? {
        if stage_name(&file.get("stage")?)? == stage && found.replace(file.get("filename")?).is_some() {
            return Err(file.error(format_args!("this is a second file for the {stage:?} stage")));
        }
    }
    let file = found.ok_or_else(|| files.error(format_args!("it has no file for the {stage:?} stage")))?;
    Ok(Stage {
        stage,
        file: file.text()?.into(),
        file_key: file.key,
        entry: info.get("pName")?.text()?.into(),
        specialization: info
            .optional("pSpecializationInfo")?
            .map_or(Ok(Vec::new()), |it| specialization(&it))?,
    })
}

fn specialization(info: &Node) -> Result<Vec<(u32, Vec<u8>)>> {
    let size = info.get("dataSize")?;
    let (stated, data) = (size.number::<usize>()?, info.get("pData")?.bytes()?);
    if stated != data.len() {
        return Err(size.error(format_args!("it is {stated}, but pData has {} bytes", data.len())));
    }
    let constant = |entry: &Node| {
        let (offset, size) = (entry.get("offset")?.number::<u32>()? as usize, entry.get("size")?);
        let bytes = size.number::<usize>()?;
        if bytes > size_of::<u64>() {
            return Err(size.expected("at most 8"));
        }
        let value = data.get(offset..).and_then(|rest| rest.get(..bytes));
        let value =
            value.ok_or_else(|| entry.error(format_args!("it lies outside the {stated} bytes of pData")))?;
        Ok((entry.get("constantID")?.number()?, value.into()))
    };
    info.counted("pMapEntries", "mapEntryCount")?.iter().map(constant).collect()
}
