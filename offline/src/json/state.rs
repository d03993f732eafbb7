//! Checks the values of the state that is not compiled, so that a slip in it does not pass unseen.

use std::fmt::Debug;

use ash::vk;

use super::error::Result;
use super::node::Node;

/// Extensions number their values from here, in blocks.
const FIRST_EXTENSION_VALUE: i32 = 1_000_000_000;
const EXTENSION_BLOCK: i32 = 1000;
/// How far the values that ash knows reach.
const CORE_VALUES: i32 = 185;
const EXTENSIONS: i32 = 560;
const VALUES_IN_BLOCK: i32 = 50;

/// An extension's name for a value stays valid once the value is promoted.
fn without_vendor(name: &str) -> &str {
    name.trim_end_matches("_KHR").trim_end_matches("_EXT")
}

/// Checks that `node` is `prefix` and then one of the names that ash has for a `T`.
fn enumeration<T: Debug>(node: &Node, prefix: &str, from_raw: fn(i32) -> T) -> Result<()> {
    let extended = (0..EXTENSIONS).flat_map(|block| {
        (0..VALUES_IN_BLOCK).map(move |at| FIRST_EXTENSION_VALUE + block * EXTENSION_BLOCK + at)
    });
    let names = (0..CORE_VALUES).chain(extended).map(|raw| format!("{:?}", from_raw(raw)));
    // ash prints the number of a value that has no name.
    let mut names = names.filter(|name| name.parse::<i32>().is_err());
    let is_known = match node.text().map(str::trim) {
        // Khronos' older writer leaves a value that it does not know empty, as in state that is ignored.
        Ok("") => true,
        _ if node.number::<u32>().is_ok() => true,
        Ok(text) => text.strip_prefix(prefix).is_some_and(|own| {
            names.any(|name| without_vendor(&name).eq_ignore_ascii_case(without_vendor(own)))
        }),
        Err(_) => false,
    };
    if is_known { Ok(()) } else { Err(node.expected(&format!("one of the values {prefix}*"))) }
}

/// Checks that `node` is a number, or some of `names` after `prefix`, joined by bars.
fn flags(node: &Node, prefix: &str, names: &[&str]) -> Result<()> {
    let is_flag =
        |flag: &str| flag.is_empty() || flag.strip_prefix(prefix).is_some_and(|own| names.contains(&own));
    if node.number::<u32>().is_ok()
        || node.text().is_ok_and(|text| text.split('|').map(str::trim).all(is_flag))
    {
        return Ok(());
    }
    Err(node.expected(&format!("{prefix}{{{}}}", names.join(","))))
}

/// Checks the value of the member `name`, if that is one with a single meaning in all of a pipeline.
fn check_value(name: &str, node: &Node) -> Result<()> {
    match name {
        "topology" => enumeration(node, "VK_PRIMITIVE_TOPOLOGY_", vk::PrimitiveTopology::from_raw),
        "domainOrigin" => {
            enumeration(node, "VK_TESSELLATION_DOMAIN_ORIGIN_", vk::TessellationDomainOrigin::from_raw)
        }
        "patchControlPoints" => node.number::<u32>().map(drop),
        "polygonMode" => enumeration(node, "VK_POLYGON_MODE_", vk::PolygonMode::from_raw),
        "frontFace" => enumeration(node, "VK_FRONT_FACE_", vk::FrontFace::from_raw),
        "inputRate" => enumeration(node, "VK_VERTEX_INPUT_RATE_", vk::VertexInputRate::from_raw),
        "format" => enumeration(node, "VK_FORMAT_", vk::Format::from_raw),
        "logicOp" => enumeration(node, "VK_LOGIC_OP_", vk::LogicOp::from_raw),
        "pDynamicStates" => enumeration(node, "VK_DYNAMIC_STATE_", vk::DynamicState::from_raw),
        "compareOp" | "depthCompareOp" => enumeration(node, "VK_COMPARE_OP_", vk::CompareOp::from_raw),
        "failOp" | "passOp" | "depthFailOp" => enumeration(node, "VK_STENCIL_OP_", vk::StencilOp::from_raw),
        "loadOp" | "stencilLoadOp" => {
            enumeration(node, "VK_ATTACHMENT_LOAD_OP_", vk::AttachmentLoadOp::from_raw)
        }
        "storeOp" | "stencilStoreOp" => {
            enumeration(node, "VK_ATTACHMENT_STORE_OP_", vk::AttachmentStoreOp::from_raw)
        }
        "initialLayout" | "finalLayout" => enumeration(node, "VK_IMAGE_LAYOUT_", vk::ImageLayout::from_raw),
        "colorBlendOp" | "alphaBlendOp" => enumeration(node, "VK_BLEND_OP_", vk::BlendOp::from_raw),
        "cullMode" => flags(node, "VK_CULL_MODE_", &["NONE", "FRONT_BIT", "BACK_BIT", "FRONT_AND_BACK"]),
        "colorWriteMask" => flags(node, "VK_COLOR_COMPONENT_", &["R_BIT", "G_BIT", "B_BIT", "A_BIT"]),
        "samples" | "rasterizationSamples" => flags(node, "VK_SAMPLE_COUNT_", &["1_BIT", "4_BIT"]),
        _ if name.ends_with("BlendFactor") => {
            enumeration(node, "VK_BLEND_FACTOR_", vk::BlendFactor::from_raw)
        }
        _ if name.ends_with("Enable") && !node.is_boolean() => flags(node, "VK_", &["TRUE", "FALSE"]),
        _ if name.ends_with("Count") => node.number::<u32>().map(drop),
        _ => Ok(()),
    }
}

/// Checks all that lies within `node`, which is the member `name` or an element of it.
pub fn check(name: &str, node: &Node) -> Result<()> {
    if node.is_object() {
        return node.members()?.try_for_each(|(name, member)| check(name, &member));
    }
    match node.elements() {
        Ok(elements) => elements.iter().try_for_each(|element| check(name, element)),
        Err(_) => check_value(name, node),
    }
}
