//! The encoding of batches and their commands.

use super::wire::{Decoder, Encoder, Malformed, Wire, malformed, wire_as, wire_enums, wire_structs};
use crate::bindings::{BindPoint, BoundSet};
use crate::command::{Command, Dependency};
use crate::compute::Dispatch;
use crate::condition::Condition;
use crate::counter::Point;
use crate::format::Aspect;
use crate::memory::{RECORDS, Run};
use crate::query::{CopyResults, QueryCommand, ResultFormat};
use crate::queue::{Batch, Framing};
use crate::raster::state::{
    Blend, BlendConstants, CullMode, DepthBias, DepthBounds, Face, FrontFace, LineMode, LogicOp, Override,
    PolygonMode, Scissor, Setting, StencilOp, StencilOps, Topology, VertexAttribute, VertexBinding,
    VertexInput, Viewport,
};
use crate::raster::{
    Attachment, BufferOffset, ByteCountDraw, Clear as AttachmentClear, Draw, FeedbackCommand,
    GraphicsCommand, IndexBuffer, IndirectDraw, PassInstance, Rendering, Resolve, Scope, Slot, VertexBuffer,
};
use crate::record::{Field, Packed, Record};
use crate::refresh::RefreshList;
use crate::scanout::{Placement, Rectangle, Scanout};
use crate::statistics::Counters;
use crate::texture::{CompareOp, Filter};
use crate::transfer::{
    Blit, BufferImageCopy, BufferPlace, Clear, ClearValue, ImageCopy, ImagePlace, ResolveMode, Transfer,
};

/// The largest width and height of a display.
const MAX_DISPLAY_SIDE: u32 = 1 << 14;

wire_enums! {
    Command {
        0 => BindPipeline { point, pipeline },
        1 => BindSet { point, index, set },
        2 => PushConstants { point, offset, bytes },
        3 => Dispatch(dispatch),
        4 => Graphics(command),
        5 => Transfer(transfer),
        6 => Refresh(list),
        7 => Query(command),
        8 => Scanout(scanout),
        9 => Barrier,
        10 => Depend(dependency),
        11 => SetEvent { event, set },
        12 => WaitEvent { event, dependency },
        13 => Execute(commands),
        14 => Condition(condition),
    }
    Framing {
        0 => Unmarked,
        1 => Within,
        2 => Last,
        3 => Present,
    }
    BindPoint {
        0 => Graphics,
        1 => Compute,
    }
    Dispatch {
        0 => Direct { base, count },
        1 => Indirect { buffer, offset },
    }
    GraphicsCommand {
        0 => Begin(scope),
        1 => End(scope),
        2 => Set(setting),
        3 => BindVertexBuffer { binding, buffer, stride },
        4 => BindIndexBuffer(buffer),
        5 => Draw(draw),
        6 => DrawIndirect(draws),
        7 => Clear(clear),
        8 => Override(value),
        9 => NumberedDraw(draw, index),
        10 => DrawByteCount(draw),
        11 => Feedback(command),
    }
    FeedbackCommand {
        0 => Bind { binding, buffer },
        1 => Begin(counters),
        2 => End(counters),
    }
    Counters {
        0 => Statistics(bits),
        1 => Feedback(stream),
        2 => Generated(stream),
    }
    Scope {
        0 => Subpass(instance, index),
        1 => Dynamic(rendering),
    }
    Face {
        0 => Front,
        1 => Back,
    }
    Setting {
        0 => Viewport(value),
        1 => Scissor(value),
        2 => LineWidth(value),
        3 => DepthBias(value),
        4 => BlendConstants(value),
        5 => DepthBounds(value),
        6 => StencilCompareMask(face, value),
        7 => StencilWriteMask(face, value),
        8 => StencilReference(face, value),
        9 => CullMode(value),
        10 => FrontFace(value),
        11 => Topology(value),
        12 => DepthTest(value),
        13 => DepthWrite(value),
        14 => DepthCompareOp(value),
        15 => DepthBoundsTest(value),
        16 => StencilTest(value),
        17 => StencilOps(face, value),
        18 => RasterizerDiscard(value),
        19 => DepthBiasEnable(value),
        20 => PrimitiveRestart(value),
        21 => LogicOp(value),
        22 => TopologyWithAdjacency(value),
    }
    Override {
        0 => VertexInput(input),
        1 => DepthClamp(on),
        2 => DepthClip(on),
        3 => PolygonMode(mode),
        4 => LineMode(mode),
        5 => ProvokingVertexLast(on),
        6 => Multisample(on),
        7 => SampleMask(mask),
        8 => AlphaToCoverage(on),
        9 => AlphaToOne(on),
        10 => LogicOpEnable(on),
        11 => BlendEnable(attachment, on),
        12 => BlendEquation(attachment, equation),
        13 => WriteMask(attachment, mask),
        14 => WritesDisabled(mask),
        15 => PatchControlPoints(points),
        16 => LowerLeftOrigin(on),
        17 => RasterizationStream(stream),
        18 => NegativeOneToOne(on),
        19 => Viewport(index, viewport),
        20 => Scissor(index, scissor),
    }
    Transfer {
        0 => CopyBuffer { source, target, size },
        1 => FillBuffer { target, size, word },
        2 => UpdateBuffer { target, bytes },
        3 => BufferToImage(copy),
        4 => ImageToBuffer(copy),
        5 => CopyImage(copy),
        6 => Resolve(copy),
        7 => Blit(blit),
        8 => Clear(clear),
    }
    QueryCommand {
        0 => Reset { pool, queries },
        1 => BeginOcclusion,
        2 => EndOcclusion { pool, queries },
        3 => Timestamp { pool, queries },
        4 => CopyResults(copy),
        5 => BeginCounting(counters),
        6 => EndCounting { counters, pool, queries },
    }
}

wire_structs! {
    Batch { waits, commands, signals, counted, ends_frame, framing }
    Point { counter, value }
    Placement { source, target }
    Rectangle { offset, size }
    Dependency { source_stages, source_access, target_stages, target_access }
    BoundSet { address, dynamic_offsets, pushed }
    Condition { predicate, inverted }
    VertexInput { bindings, attributes }

    Draw { indexed, count, first, vertex_offset, instances, first_instance }
    IndirectDraw { indexed, parameters, stride, count, counter }
    ByteCountDraw { counter, counter_offset, stride, instances, first_instance }
    BufferOffset { buffer, offset }
    VertexBuffer { start, size }
    PassInstance { pass, framebuffer, area, clear_values, views }
    Rendering { area, layers, view_mask, reads_attachments, attachments, resolves, source }
    Attachment { view, slot, drawn, clear, clear_views, store }
    Resolve { source, target, slot, mode }
    AttachmentClear { slot, value, rect, first_layer, layers }
    Viewport { x, y, width, height, min_depth, max_depth }
    Scissor { x, y, width, height }
    DepthBias { constant_factor, clamp, slope_factor }
    DepthBounds { min, max }
    BlendConstants { r, g, b, a }
    StencilOps { fail, pass, depth_fail, compare }

    BufferPlace { buffer, offset }
    ImagePlace { image, aspect, level, offset }
    BufferImageCopy { buffer, row_length, image_height, image, extent }
    ImageCopy { source, target, extent }
    Blit { source, source_end, target, extent, filter }
    Clear { target, extent, value }

    CopyResults { pool, queries, format, buffer, offset, waits }
}

/// These have the codes that they have in records, which a capture holds as they are.
macro_rules! wire_codes {
    ($($type:ty),*) => {
        wire_as! { $($type as u32: |value| Field::encode(value), |code| <$type as Field>::decode(code, u32::BITS);)* }
    };
}

wire_codes!(
    Aspect,
    CompareOp,
    CullMode,
    Filter,
    FrontFace,
    LineMode,
    LogicOp,
    PolygonMode,
    ResolveMode,
    Slot,
    StencilOp,
    Topology
);

wire_as! {
    ClearValue as [u32; 4]: |value| value.0, |words| Some(ClearValue(words));
    Blend as u32: |blend| Packed::of(&blend).words()[0], |word| Blend::unpack(&[word]).ok();
    VertexBinding as u32: |binding| Packed::of(&binding).words()[0], |word| VertexBinding::unpack(&[word]).ok();
    VertexAttribute as u32: |attribute| Packed::of(&attribute).words()[0],
        |word| VertexAttribute::unpack(&[word]).ok();
    IndexBuffer as (BufferOffset, u8): |buffer| (buffer.start, buffer.size_shift),
        |parts| (parts.1 <= 2).then_some(IndexBuffer { start: parts.0, size_shift: parts.1 });
}

/// The slots per query after the first lie above the bit of `wide`.
impl Wire for ResultFormat {
    fn encode(&self, out: &mut Encoder) {
        let Self { wide, availability, partial, stride, values } = self;
        out.put(&(values.saturating_sub(1) << 1 | u8::from(*wide)))
            .put(availability)
            .put(partial)
            .put(stride);
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        let first: u8 = input.get()?;
        let (wide, values) = (first & 1 != 0, 1 + (first >> 1));
        Ok(Self { wide, values, availability: input.get()?, partial: input.get()?, stride: input.get()? })
    }
}

impl Wire for RefreshList {
    fn encode(&self, out: &mut Encoder) {
        out.put_all(self.runs()).put(&self.objects()).put(&self.generation());
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        let mut runs: Vec<Run> = input.get()?;
        if !runs.iter().all(|run| RECORDS.contains(run.start) && run.end() <= RECORDS.end() && run.len != 0) {
            return malformed("a refresh list names something that is no record");
        }
        Ok(Self::new(&mut runs).recorded(input.get()?, input.get()?))
    }
}

impl Wire for Scanout {
    fn encode(&self, out: &mut Encoder) {
        let Self { image, size, placement, display, screen: _ } = self;
        out.put(image).put(size).put(display).put(placement);
    }

    fn decode(input: &mut Decoder<'_>) -> Result<Self, Malformed> {
        let scanout = Self {
            image: input.get()?,
            size: input.get()?,
            display: input.get()?,
            placement: input.get()?,
            screen: None,
        };
        if !scanout.size.iter().all(|side| (1..=MAX_DISPLAY_SIDE).contains(side)) {
            return malformed(format!("no display is {} by {} pixels", scanout.size[0], scanout.size[1]));
        }
        if scanout.placement.is_some_and(|placement| !placement.fits(scanout.size)) {
            return malformed("a present names a rectangle outside its display");
        }
        Ok(scanout)
    }
}
