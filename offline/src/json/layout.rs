//! The pipeline layout of a JSON file, against which the shaders' resources are checked.

use std::collections::{BTreeMap, BTreeSet};

use vkseu_compiler::Binding;

use super::error::Result;
use super::node::Node;

/// The most sets that the schema allows in a layout.
const MAX_SETS: usize = 255;

const DESCRIPTOR_TYPES: [&str; 11] = [
    "SAMPLER",
    "COMBINED_IMAGE_SAMPLER",
    "SAMPLED_IMAGE",
    "STORAGE_IMAGE",
    "UNIFORM_TEXEL_BUFFER",
    "STORAGE_TEXEL_BUFFER",
    "UNIFORM_BUFFER",
    "STORAGE_BUFFER",
    "UNIFORM_BUFFER_DYNAMIC",
    "STORAGE_BUFFER_DYNAMIC",
    "INPUT_ATTACHMENT",
];

/// The bindings that each set of a pipeline has.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// Where the JSON has it, for messages.
    pub key: String,
    /// The name of each set's layout.
    sets: Vec<String>,
    /// The binding numbers of each named layout.
    named: BTreeMap<String, BTreeSet<u32>>,
}

impl Layout {
    pub(super) fn read(state: &Node) -> Result<Self> {
        let mut named = BTreeMap::new();
        for holder in state.optional("DescriptorSetLayouts")?.map_or(Ok(Vec::new()), |all| all.elements())? {
            for (name, layout) in holder.members()? {
                let layout = layout.tagged("DESCRIPTOR_SET_LAYOUT_CREATE_INFO")?;
                if named.insert(name.to_owned(), bindings(&layout)?).is_some() {
                    return Err(layout.error("an earlier layout has this name"));
                }
            }
        }
        let layout = state.structure("PipelineLayout", "PIPELINE_LAYOUT_CREATE_INFO")?;
        let references = layout.counted("pSetLayouts", "setLayoutCount")?;
        if let Some(excess) = references.get(MAX_SETS) {
            return Err(excess.error(format_args!("a layout has at most {MAX_SETS} sets")));
        }
        let resolve = |set: &Node| {
            let name = Some(set.name()?).filter(|name| named.contains_key(name));
            name.ok_or_else(|| set.expected("the name of one of DescriptorSetLayouts"))
        };
        Ok(Self { sets: references.iter().map(resolve).collect::<Result<_>>()?, key: layout.key, named })
    }

    pub fn has(&self, Binding { set, binding }: Binding) -> bool {
        self.sets.get(set as usize).is_some_and(|name| self.named[name].contains(&binding))
    }
}

/// The numbers of the bindings that hold any descriptor.
fn bindings(layout: &Node) -> Result<BTreeSet<u32>> {
    let mut counts = BTreeMap::new();
    for binding in layout.counted("pBindings", "bindingCount")? {
        let (number, kind) = (binding.get("binding")?, binding.get("descriptorType")?);
        let name = kind.enumerant("VK_DESCRIPTOR_TYPE_", ash::vk::DescriptorType::from_raw);
        if !name.is_some_and(|name| DESCRIPTOR_TYPES.contains(&&*name)) {
            return Err(kind.expected("a VkDescriptorType of Vulkan SC"));
        }
        let count: u32 = binding.get("descriptorCount")?.number()?;
        if counts.insert(number.number()?, count).is_some() {
            return Err(number.error("an earlier binding has this number"));
        }
    }
    Ok(counts.into_iter().filter(|&(_, count)| count != 0).map(|(number, _)| number).collect())
}
