//! Vertex and index buffers, draws, and clears within a subpass.

use ash::vk;
use vkseu_device::raster::{
    BufferOffset, Clear, Draw, GraphicsCommand, IndexBuffer, IndirectDraw, Slot, VertexBuffer,
};

use super::rendering::clear_value;
use super::{push, scissor};
use crate::api::{Array, Error, Result};
use crate::command::CommandBuffer;

pub(super) fn place(commands: &CommandBuffer, buffer: vk::Buffer, offset: u64) -> Result<BufferOffset> {
    Ok(BufferOffset { buffer: commands.address(buffer)?, offset: offset.try_into().unwrap_or(u32::MAX) })
}

pub(super) fn bind_index_buffer(
    commands: &mut CommandBuffer,
    buffer: vk::Buffer,
    offset: u64,
    kind: vk::IndexType,
) -> Result {
    let size_shift = match kind {
        vk::IndexType::UINT8_EXT => 0,
        vk::IndexType::UINT16 => 1,
        vk::IndexType::UINT32 => 2,
        other => return Err(Error::invalid(format_args!("{other:?} indices are not supported"))),
    };
    let start = place(commands, buffer, offset)?;
    push(commands, GraphicsCommand::BindIndexBuffer(IndexBuffer { start, size_shift }));
    Ok(())
}

fn bind_all(
    commands: &mut CommandBuffer,
    first: u32,
    buffers: &[vk::Buffer],
    [offsets, sizes, strides]: [&[u64]; 3],
) -> Result {
    for (index, (&buffer, &offset)) in buffers.iter().zip(offsets).enumerate() {
        let size = sizes.get(index).and_then(|&size| size.try_into().ok()).unwrap_or(u32::MAX);
        let buffer = VertexBuffer { start: place(commands, buffer, offset)?, size };
        let (binding, stride) =
            ((first as usize + index) as u8, strides.get(index).map(|&stride| stride as u16));
        push(commands, GraphicsCommand::BindVertexBuffer { binding, buffer, stride });
    }
    Ok(())
}

pub(super) fn bind_vertex_buffers(
    commands: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: Array<vk::Buffer>,
    offsets: Array<u64>,
) -> Result {
    bind_all(commands, first, buffers.values(count), [offsets.values(count), &[], &[]])
}

pub(super) fn bind_vertex_buffers2(
    commands: &mut CommandBuffer,
    first: u32,
    count: u32,
    buffers: Array<vk::Buffer>,
    offsets: Array<u64>,
    sizes: Array<u64>,
    strides: Array<u64>,
) -> Result {
    bind_all(
        commands,
        first,
        buffers.values(count),
        [&offsets, &sizes, &strides].map(|array| array.values(count)),
    )
}

pub(super) fn draw(
    commands: &mut CommandBuffer,
    count: u32,
    instances: u32,
    first: u32,
    first_instance: u32,
) {
    let draw = Draw { indexed: false, count, first, vertex_offset: 0, instances, first_instance };
    push(commands, GraphicsCommand::Draw(draw));
}

pub(super) fn draw_indexed(
    commands: &mut CommandBuffer,
    count: u32,
    instances: u32,
    first: u32,
    vertex_offset: i32,
    first_instance: u32,
) {
    let draw = Draw { indexed: true, count, first, vertex_offset, instances, first_instance };
    push(commands, GraphicsCommand::Draw(draw));
}

pub(super) fn multi(
    commands: &mut CommandBuffer,
    count: u32,
    draws: Array<vk::MultiDrawInfoEXT>,
    instances: u32,
    first_instance: u32,
    stride: u32,
) {
    for (index, info) in (0..).zip(draws.strided(count, stride)) {
        let (count, first) = (info.vertex_count, info.first_vertex);
        let draw = Draw { indexed: false, count, first, vertex_offset: 0, instances, first_instance };
        push(commands, GraphicsCommand::NumberedDraw(draw, index));
    }
}

pub(super) fn multi_indexed(
    commands: &mut CommandBuffer,
    count: u32,
    draws: Array<vk::MultiDrawIndexedInfoEXT>,
    instances: u32,
    first_instance: u32,
    stride: u32,
    vertex_offset: Array<i32>,
) {
    for (index, info) in (0..).zip(draws.strided(count, stride)) {
        let (count, first) = (info.index_count, info.first_index);
        let vertex_offset = vertex_offset.values(1).first().copied().unwrap_or(info.vertex_offset);
        let draw = Draw { indexed: true, count, first, vertex_offset, instances, first_instance };
        push(commands, GraphicsCommand::NumberedDraw(draw, index));
    }
}

pub(super) fn indirect<const INDEXED: bool>(
    commands: &mut CommandBuffer,
    buffer: vk::Buffer,
    offset: u64,
    count: u32,
    stride: u32,
) -> Result {
    indirect_count::<INDEXED>(commands, buffer, offset, vk::Buffer::null(), 0, count, stride)
}

pub(super) fn indirect_count<const INDEXED: bool>(
    commands: &mut CommandBuffer,
    buffer: vk::Buffer,
    offset: u64,
    count_buffer: vk::Buffer,
    count_offset: u64,
    count: u32,
    stride: u32,
) -> Result {
    let parameters = place(commands, buffer, offset)?;
    let counter =
        Some(place(commands, count_buffer, count_offset)?).filter(|_| count_buffer != vk::Buffer::null());
    push(
        commands,
        GraphicsCommand::DrawIndirect(IndirectDraw { indexed: INDEXED, parameters, stride, count, counter }),
    );
    Ok(())
}

pub(super) fn clear_attachments(
    commands: &mut CommandBuffer,
    attachment_count: u32,
    attachments: Array<vk::ClearAttachment>,
    rect_count: u32,
    rects: Array<vk::ClearRect>,
) {
    use vk::ImageAspectFlags as Aspects;
    for attachment in attachments.values(attachment_count) {
        let color = Slot::color(attachment.color_attachment as usize);
        let slots = [
            (Aspects::COLOR, color),
            (Aspects::DEPTH, Some(Slot::Depth)),
            (Aspects::STENCIL, Some(Slot::Stencil)),
        ];
        let value = clear_value(&attachment.clear_value);
        for slot in slots
            .into_iter()
            .filter_map(|(aspect, slot)| slot.filter(|_| attachment.aspect_mask.contains(aspect)))
        {
            for part in rects.values(rect_count) {
                let (first_layer, layers) = (part.base_array_layer as u16, part.layer_count as u16);
                push(
                    commands,
                    GraphicsCommand::Clear(Clear {
                        slot,
                        value,
                        rect: scissor(part.rect),
                        first_layer,
                        layers,
                    }),
                );
            }
        }
    }
}
