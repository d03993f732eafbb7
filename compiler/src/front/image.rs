//! Sampling, and the other image instructions.

use spirv::{Dim, ImageOperands as Mask, Op};
use vkseu_device::isa::{Dimension, ImageOp, Input, Lod, ResourceKind};

use super::instruction::{Id, Instruction};
use super::objects::{Data, Object};
use super::place::{Place, Pointer};
use super::types::{Kind, Scalar};
use super::{Translator, Words};
use crate::error::{Result, malformed, unsupported};
use crate::ir::{self, ImageAccess, ImageOperands, Value};
use crate::math::Int;

/// An image operation whose operands are being gathered.
struct Call {
    access: ImageAccess,
    args: ImageOperands,
    /// The four offsets of a gather, if it has them.
    offsets: Words,
}

/// As many of some values as fit, and then zeros.
fn filled<const N: usize>(values: &[Value]) -> [Value; N] {
    std::array::from_fn(|n| values.get(n).copied().unwrap_or_default())
}

impl Call {
    /// How many coordinates the dimension has.
    fn axes(&self) -> usize {
        match self.access.dimension {
            Dimension::D1 => 1,
            Dimension::D2 => 2,
            Dimension::D3 | Dimension::Cube => 3,
        }
    }

    fn set_coordinates(&mut self, coordinates: &[Value]) {
        let used = self.axes() + usize::from(self.access.arrayed);
        self.args.coordinates = filled(&coordinates[..used.min(coordinates.len())]);
    }
}

impl Translator<'_> {
    pub(super) fn image(&mut self, inst: Instruction) -> Result<Option<Words>> {
        let start = |op| self.image_call(&self.data(inst.word(2)?)?, op);
        let call = match inst.op {
            Op::ImageSampleImplicitLod | Op::ImageSampleExplicitLod => self.sample(inst, false, false)?,
            Op::ImageSampleDrefImplicitLod | Op::ImageSampleDrefExplicitLod => {
                self.sample(inst, true, false)?
            }
            Op::ImageSampleProjImplicitLod | Op::ImageSampleProjExplicitLod => {
                self.sample(inst, false, true)?
            }
            Op::ImageSampleProjDrefImplicitLod | Op::ImageSampleProjDrefExplicitLod => {
                self.sample(inst, true, true)?
            }
            Op::ImageGather => {
                let component = self.constant(inst.word(4)?)? as u8 & 3;
                self.addressed(start(ImageOp::Gather(component))?, inst.word(3)?, inst.rest(5))?
            }
            Op::ImageDrefGather => {
                let call = self.addressed(start(ImageOp::Gather(0))?, inst.word(3)?, inst.rest(5))?;
                self.compared(call, inst.word(4)?)?
            }
            Op::ImageFetch | Op::ImageRead => self.read(inst)?,
            Op::ImageQueryLod => self.addressed(start(ImageOp::QueryLod)?, inst.word(3)?, &[])?,
            Op::ImageQuerySize => start(ImageOp::QuerySize)?,
            Op::ImageQuerySizeLod => {
                let mut call = start(ImageOp::QuerySize)?;
                call.args.lod = self.scalar(inst.word(3)?)?;
                call
            }
            Op::ImageQueryLevels => start(ImageOp::QueryLevels)?,
            Op::ImageQuerySamples => start(ImageOp::QuerySamples)?,
            _ => return Ok(None),
        };
        let ty = self.result_type(inst)?;
        let texel = self.finish(call).into_iter().take(ty.count());
        match ty.scalar()? {
            Scalar::Float { .. } => self.rounded(&ty, texel.collect()),
            _ => self.resized(&ty, texel.map(Int::word).collect(), false),
        }
        .map(Some)
    }

    pub(super) fn image_write(&self, inst: Instruction) -> Result<()> {
        let call = self.image_call(&self.data(inst.word(0)?)?, ImageOp::Write)?;
        let mut call = self.addressed(call, inst.word(1)?, inst.rest(3))?;
        call.args.data = filled(&self.numbers(inst.word(2)?)?);
        self.unless_demoted(0, || self.finish(call)[..0].to_vec());
        Ok(())
    }

    pub(super) fn texel_pointer(&mut self, inst: Instruction) -> Result<()> {
        let (ty, texel) = (self.result_type(inst)?, [inst.word(2)?, inst.word(3)?, inst.word(4)?]);
        let pointer = Pointer::new(self.pointee(&ty)?, Place::Texel(texel));
        self.objects.insert(inst.word(1)?, Object::Pointer(ty, pointer));
        Ok(())
    }

    pub(super) fn texel_atomic(
        &self,
        [image, coordinate, sample]: [Id; 3],
        op: ImageOp,
        data: [Value; 2],
    ) -> Result<Words> {
        let pointer = self.pointer(image)?;
        let image = Data { words: self.load(&pointer)?.into(), ty: pointer.pointee };
        let mut call =
            self.addressed(self.image_call(&image, op)?, coordinate, &[Mask::SAMPLE.bits(), sample])?;
        call.args.data = filled(&data);
        Ok(self.unless_demoted(1, || vec![self.finish(call)[0]]))
    }

    /// The components of an operand as 32-bit floats or integers, as its type has it.
    fn numbers(&self, id: Id) -> Result<Words> {
        match self.data(id)?.ty.scalar()? {
            Scalar::Int { signed, .. } => self.each(&[id], Self::ints, |[x]| self.b.extended(x, signed)),
            _ => self.floats(id),
        }
    }

    /// The resource that a value's tag names.
    fn slot(&self, tag: Value, kinds: &[ResourceKind]) -> Result<u16> {
        let slot = tag.constant().and_then(|tag| u16::try_from(tag.checked_sub(1)?).ok());
        slot.filter(|&slot| {
            self.signature.resources.get(usize::from(slot)).is_some_and(|(kind, _)| kinds.contains(kind))
        })
        .ok_or_else(|| unsupported!("an image or sampler that does not come straight from one variable"))
    }

    fn image_call(&self, handle: &Data, op: ImageOp) -> Result<Call> {
        let (Kind::Image(ty) | Kind::SampledImage(ty)) = handle.ty.kind else {
            return Err(malformed!("an image is expected"));
        };
        let dimension = match ty.dim {
            Dim::Dim1D | Dim::DimBuffer => Dimension::D1,
            Dim::Dim3D => Dimension::D3,
            Dim::DimCube => Dimension::Cube,
            _ => Dimension::D2,
        };
        let [image, image_element, sampler, sampler_element] = filled(&handle.words);
        let filters = matches!(op, ImageOp::Sample(_) | ImageOp::Gather(_) | ImageOp::QueryLod);
        let image = self.slot(image, &[ResourceKind::Image, ResourceKind::TexelBuffer])?;
        let sampler = filters.then(|| self.slot(sampler, &[ResourceKind::Sampler])).transpose()?;
        Ok(Call {
            access: ImageAccess { op, dimension, arrayed: ty.arrayed, compares: false, image, sampler },
            args: ImageOperands { image_element, sampler_element, ..ImageOperands::default() },
            offsets: Vec::new(),
        })
    }

    /// An input attachment is read relative to the fragment, in its layer or that of its view. One of the two
    /// is zero.
    fn read(&self, inst: Instruction) -> Result<Call> {
        let (b, image) = (&self.b, self.data(inst.word(2)?)?);
        let mut call =
            self.addressed(self.image_call(&image, ImageOp::Read)?, inst.word(3)?, inst.rest(4))?;
        if matches!(image.ty.kind, Kind::Image(ty) if ty.dim == Dim::DimSubpassData) {
            let relative = call.args.coordinates;
            let [x, y] =
                [0, 1].map(|n| b.iadd(b.float_to_signed(Input::FragCoord(n)), relative[usize::from(n)]));
            call.access.arrayed = true;
            call.set_coordinates(&[x, y, b.or(Input::ViewIndex, Input::Layer)]);
        }
        Ok(call)
    }

    fn sample(&self, inst: Instruction, compares: bool, projects: bool) -> Result<Call> {
        let call = self.image_call(&self.data(inst.word(2)?)?, ImageOp::Sample(Lod::Implicit))?;
        let mut call = self.addressed(call, inst.word(3)?, inst.rest(4 + usize::from(compares)))?;
        if compares {
            call = self.compared(call, inst.word(4)?)?;
        }
        if projects {
            let axes = call.axes();
            let divisor = filled::<4>(&self.floats(inst.word(3)?)?)[axes];
            let projected =
                call.args.coordinates[..axes].iter_mut().chain(compares.then_some(&mut call.args.reference));
            projected.for_each(|value| *value = self.b.fdiv(*value, divisor));
        }
        Ok(call)
    }

    fn compared(&self, mut call: Call, reference: Id) -> Result<Call> {
        call.access.compares = true;
        call.args.reference = self.floats(reference)?[0];
        Ok(call)
    }

    /// Adds the coordinate, and the optional operands after their mask.
    fn addressed(&self, mut call: Call, coordinate: Id, optional: &[u32]) -> Result<Call> {
        call.set_coordinates(&self.numbers(coordinate)?);
        let Some((&mask, mut ids)) = optional.split_first() else { return Ok(call) };
        if mask & (Mask::VOLATILE_TEXEL | Mask::NON_PRIVATE_TEXEL).bits() != 0 {
            self.coherent.borrow_mut().insert(ir::Region::Buffer(call.access.image));
        }
        let mut next =
            || ids.split_off_first().copied().ok_or_else(|| malformed!("an image operand is missing"));
        // The operands of higher bits concern the memory model and signs, and come last.
        for operand in (0..=Mask::MIN_LOD.bits().ilog2()).map(|bit| Mask::from_bits_retain(mask & 1 << bit)) {
            match operand {
                Mask::BIAS | Mask::LOD => call.args.lod = self.numbers(next()?)?[0],
                Mask::GRAD => {
                    call.args.gradients = [filled(&self.floats(next()?)?), filled(&self.floats(next()?)?)]
                }
                Mask::CONST_OFFSET | Mask::OFFSET => call.args.offset = filled(&self.indices(next()?)?),
                Mask::CONST_OFFSETS => call.offsets = self.data(next()?)?.words.to_vec(),
                Mask::SAMPLE => call.args.sample = self.scalar(next()?)?,
                Mask::MIN_LOD => return Err(unsupported!("the MinLod image operand")),
                _ => {}
            }
            match (&mut call.access.op, operand) {
                (ImageOp::Sample(lod), Mask::LOD) => *lod = Lod::Explicit,
                (ImageOp::Sample(lod), Mask::GRAD) => *lod = Lod::Gradients,
                _ => {}
            }
        }
        Ok(call)
    }

    fn finish(&self, Call { access, args, offsets }: Call) -> [Value; 4] {
        let run = |args: ImageOperands| self.b.emit(ir::Op::Image(access), &args.to_arguments());
        match offsets.as_chunks::<2>().0 {
            // The last texel of a footprint is the one at its origin.
            &[a, b, c, d] => {
                [a, b, c, d].map(|offset| run(ImageOperands { offset: filled(&offset), ..args })[3])
            }
            _ => run(args),
        }
    }
}
