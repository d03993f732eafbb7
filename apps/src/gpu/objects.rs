//! The list of a device's objects: their names, what to refresh, and their end.

use std::ffi::CString;

use anyhow::{Context, Result};
use ash::prelude::VkResult;
use ash::vk::{self, Handle};
use ash_object_refresh::RefreshObjectKHR;

use super::{Gpu, loader_lock, lock};

#[derive(Clone, Debug)]
pub struct Object {
    /// The debug name, which is empty for layouts, pools and the like.
    pub name: String,
    pub kind: vk::ObjectType,
    pub handle: u64,
}

impl Gpu {
    /// Takes the result of a `vkCreate` call: names the object, and destroys it with the device.
    pub fn keep<T: Handle + Copy>(&self, name: &str, created: VkResult<T>) -> Result<T> {
        let handle = created.with_context(|| format!("cannot create {:?} {name}", T::TYPE))?;
        lock(&self.objects).push(Object { name: name.to_owned(), kind: T::TYPE, handle: handle.as_raw() });
        self.set_name(name, handle)?;
        Ok(handle)
    }

    /// Gives an object the name that logs and reports show.
    pub fn set_name<T: Handle>(&self, name: &str, handle: T) -> Result<()> {
        let Some(debug_utils) = self.debug_utils.as_ref().filter(|_| !name.is_empty()) else { return Ok(()) };
        let name = CString::new(name)?;
        let info = vk::DebugUtilsObjectNameInfoEXT::default().object_handle(handle).object_name(&name);
        // SAFETY: the extension is enabled, and the handle has its own type.
        Ok(loader_lock::searching(|| unsafe { debug_utils.set_debug_utils_object_name(&info) })?)
    }

    /// The objects of the types that the device asks to have refreshed, oldest first.
    pub fn exposed_objects(&self) -> Vec<Object> {
        lock(&self.objects).iter().filter(|object| self.refreshable.contains(&object.kind)).cloned().collect()
    }

    /// Those of the [exposed objects](Self::exposed_objects) whose names are `wanted`.
    pub fn refresh_list(&self, wanted: impl Fn(&str) -> bool) -> Vec<RefreshObjectKHR> {
        let objects = self.exposed_objects().into_iter().filter(|object| wanted(&object.name));
        let entry = |object: Object| RefreshObjectKHR {
            object_type: object.kind,
            object_handle: object.handle,
            ..Default::default()
        };
        objects.map(entry).collect()
    }

    /// # Safety
    /// The object is live, and nothing uses it any more.
    unsafe fn destroy(&self, object: &Object) {
        use vk::ObjectType as Type;
        // Vulkan SC frees these only with the device.
        let lasting = [Type::COMMAND_POOL, Type::DESCRIPTOR_POOL, Type::DEVICE_MEMORY, Type::QUERY_POOL];
        if self.sc.is_some() && lasting.contains(&object.kind) {
            return;
        }
        macro_rules! by_type {
            ($($kind:ident => $destroy:ident,)*) => {
                match object.kind {
                    // SAFETY: the caller's promise, and the handle is of this type.
                    $(Type::$kind => unsafe { self.device.$destroy(Handle::from_raw(object.handle), None) },)*
                    // Descriptor sets go with their pools.
                    _ => {}
                }
            };
        }
        by_type! {
            BUFFER => destroy_buffer,
            BUFFER_VIEW => destroy_buffer_view,
            COMMAND_POOL => destroy_command_pool,
            DESCRIPTOR_POOL => destroy_descriptor_pool,
            DESCRIPTOR_SET_LAYOUT => destroy_descriptor_set_layout,
            DESCRIPTOR_UPDATE_TEMPLATE => destroy_descriptor_update_template,
            DEVICE_MEMORY => free_memory,
            EVENT => destroy_event,
            FENCE => destroy_fence,
            FRAMEBUFFER => destroy_framebuffer,
            IMAGE => destroy_image,
            IMAGE_VIEW => destroy_image_view,
            PIPELINE => destroy_pipeline,
            PIPELINE_CACHE => destroy_pipeline_cache,
            PIPELINE_LAYOUT => destroy_pipeline_layout,
            QUERY_POOL => destroy_query_pool,
            RENDER_PASS => destroy_render_pass,
            SAMPLER => destroy_sampler,
            SAMPLER_YCBCR_CONVERSION => destroy_sampler_ycbcr_conversion,
            SEMAPHORE => destroy_semaphore,
            SHADER_MODULE => destroy_shader_module,
        }
    }
}

impl Drop for Gpu {
    fn drop(&mut self) {
        // SAFETY: the device is idle or lost, and each object goes before those that it was made from.
        unsafe {
            let _ = self.device.device_wait_idle();
            lock(&self.objects).iter().rev().for_each(|object| self.destroy(object));
            loader_lock::freeing(|| self.device.destroy_device(None));
        }
    }
}
