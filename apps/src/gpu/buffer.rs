//! Memory, and buffers that the host can read and write.

use anyhow::{Context, Result, ensure};
use ash::vk;
use ash_object_refresh::MEMORY_HEAP_SEU_SAFE;
use bytemuck::Pod;

use super::Gpu;

/// Where to put memory. A device with one kind of heap uses it for both.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Heap {
    /// Upsets reach it: right for what is rewritten in every frame.
    #[default]
    Exposed,
    /// Upsets do not: right for what is written once and read for hours.
    Safe,
}

/// A buffer fit for every use.
#[derive(Clone, Copy, Debug)]
pub struct Buffer {
    pub handle: vk::Buffer,
    pub memory: vk::DeviceMemory,
    pub bytes: u64,
}

impl Gpu {
    /// A buffer in the exposed heap that holds `data`.
    pub fn buffer<T: Pod>(&self, name: &str, data: &[T]) -> Result<Buffer> {
        self.buffer_in(Heap::Exposed, name, data)
    }

    pub fn buffer_in<T: Pod>(&self, heap: Heap, name: &str, data: &[T]) -> Result<Buffer> {
        let buffer = self.empty_buffer(heap, name, size_of_val(data) as u64)?;
        self.write(buffer, data)?;
        Ok(buffer)
    }

    /// A buffer whose contents are undefined. Its memory is named `<name>_memory`.
    pub fn empty_buffer(&self, heap: Heap, name: &str, bytes: u64) -> Result<Buffer> {
        use vk::BufferUsageFlags as Usage;
        let shaders = Usage::UNIFORM_BUFFER | Usage::STORAGE_BUFFER;
        let texels = Usage::UNIFORM_TEXEL_BUFFER | Usage::STORAGE_TEXEL_BUFFER;
        let draws = Usage::VERTEX_BUFFER | Usage::INDEX_BUFFER | Usage::INDIRECT_BUFFER;
        let mut usage = Usage::TRANSFER_SRC | Usage::TRANSFER_DST | shaders | texels | draws;
        if self.device_addresses {
            usage |= Usage::SHADER_DEVICE_ADDRESS;
        }
        let info = vk::BufferCreateInfo::default().size(bytes).usage(usage);
        let host = vk::MemoryPropertyFlags::HOST_VISIBLE | vk::MemoryPropertyFlags::HOST_COHERENT;
        // SAFETY: the memory meets the new buffer's requirements.
        unsafe {
            let handle = self.keep(name, self.device.create_buffer(&info, None))?;
            let memory =
                self.allocate(heap, name, self.device.get_buffer_memory_requirements(handle), host)?;
            self.device.bind_buffer_memory(handle, memory, 0)?;
            Ok(Buffer { handle, memory, bytes })
        }
    }

    pub fn buffer_view(&self, name: &str, buffer: Buffer, format: vk::Format) -> Result<vk::BufferView> {
        let info =
            vk::BufferViewCreateInfo::default().buffer(buffer.handle).format(format).range(vk::WHOLE_SIZE);
        // SAFETY: the buffer is bound, and has both texel usages.
        self.keep(name, unsafe { self.device.create_buffer_view(&info, None) })
    }

    /// Writes `data` at the start of a buffer.
    pub fn write<T: Pod>(&self, buffer: Buffer, data: &[T]) -> Result<()> {
        let bytes: &[u8] = bytemuck::cast_slice(data);
        ensure!(
            bytes.len() as u64 <= buffer.bytes,
            "{} bytes overflow a buffer of {}",
            bytes.len(),
            buffer.bytes
        );
        // SAFETY: the mapping is as long as the buffer.
        self.mapped(buffer, |mapping| unsafe {
            mapping.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len())
        })
    }

    pub fn read<T: Pod>(&self, buffer: Buffer) -> Result<Vec<T>> {
        let count = buffer.bytes as usize / size_of::<T>();
        let mut data = Vec::<T>::with_capacity(count);
        // SAFETY: both sides hold `count` values, and any bytes make a `Pod` value.
        self.mapped(buffer, |mapping| unsafe {
            mapping.copy_to_nonoverlapping(data.as_mut_ptr().cast(), count * size_of::<T>());
            data.set_len(count);
        })?;
        Ok(data)
    }

    fn mapped(&self, buffer: Buffer, access: impl FnOnce(*mut u8)) -> Result<()> {
        // SAFETY: a buffer's memory is host-visible, and is mapped only here.
        unsafe {
            access(self.device.map_memory(buffer.memory, 0, vk::WHOLE_SIZE, Default::default())?.cast());
            self.device.unmap_memory(buffer.memory);
        }
        Ok(())
    }

    pub(super) fn allocate(
        &self,
        heap: Heap,
        owner: &str,
        requirements: vk::MemoryRequirements,
        properties: vk::MemoryPropertyFlags,
    ) -> Result<vk::DeviceMemory> {
        let types = (0..).zip(self.memory.memory_types_as_slice());
        let fitting = types.filter(|(index, memory)| {
            requirements.memory_type_bits >> index & 1 != 0 && memory.property_flags.contains(properties)
        });
        let in_other_heap = |(_, memory): &(u32, &vk::MemoryType)| {
            let flags = self.memory.memory_heaps[memory.heap_index as usize].flags;
            flags.contains(MEMORY_HEAP_SEU_SAFE) != (heap == Heap::Safe && !self.avoids_safe_heap)
        };
        let (index, _) =
            fitting.min_by_key(in_other_heap).with_context(|| format!("no memory suits {owner}"))?;
        let mut addressed =
            vk::MemoryAllocateFlagsInfo::default().flags(vk::MemoryAllocateFlags::DEVICE_ADDRESS);
        let mut info =
            vk::MemoryAllocateInfo::default().allocation_size(requirements.size).memory_type_index(index);
        if self.device_addresses {
            info = info.push_next(&mut addressed);
        }
        // SAFETY: the device has this memory type.
        self.keep(&format!("{owner}_memory"), unsafe { self.device.allocate_memory(&info, None) })
    }
}
