//! Descriptor set layouts, pools, sets and their updates.

pub mod layout;
pub mod pool;
pub mod template;
pub mod update;

use ash::vk;
pub use layout::{Class, MAX_INLINE_BYTES, MAX_PER_SET, SetLayout};

use crate::api::{EntryPoint, entry_points};
use crate::device::destroy;

pub const ENTRY_POINTS: &[EntryPoint] = entry_points! {
    PFN_vkCreateDescriptorSetLayout => layout::create, [V1_0];
    PFN_vkDestroyDescriptorSetLayout => destroy::<vk::DescriptorSetLayout>, [V1_0];
    PFN_vkGetDescriptorSetLayoutSupport => layout::support, [V1_1, khr::maintenance3];
    PFN_vkCreateDescriptorPool => pool::create, [V1_0];
    PFN_vkDestroyDescriptorPool => pool::destroy, [V1_0];
    PFN_vkResetDescriptorPool => pool::reset, [V1_0];
    PFN_vkAllocateDescriptorSets => pool::allocate, [V1_0];
    PFN_vkFreeDescriptorSets => pool::free, [V1_0];
    PFN_vkUpdateDescriptorSets => update::update, [V1_0];
    PFN_vkCreateDescriptorUpdateTemplate => template::create, [V1_1, khr::descriptor_update_template];
    PFN_vkDestroyDescriptorUpdateTemplate => destroy::<vk::DescriptorUpdateTemplate>, [V1_1, khr::descriptor_update_template];
    PFN_vkUpdateDescriptorSetWithTemplate => template::update, [V1_1, khr::descriptor_update_template];
};
