//! A graphics pipeline's whole record, and the cache of what was decoded from it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::linkage::Linkage;
use super::reader::Reader;
use super::shaders::{Shaders, StageLinks};
use super::state::{Description, Overrides};
use crate::context::Context;
use crate::isa::{Program, Stage};
use crate::memory::Address;
use crate::record::Packed;
use crate::{Fault, Unit};

/// The cache starts afresh when it holds this many pipelines.
const CACHED_PIPELINES: usize = 4096;

/// The record of a graphics pipeline with no other stages than these.
pub fn pack_pipeline(description: Description, vertex: &Program, fragment: Option<&Program>) -> Packed {
    pack_stages(description, &Vec::from_iter([vertex].into_iter().chain(fragment)))
}

/// The record of a graphics pipeline: its state, and then its shaders, which are in the pipeline's order.
pub fn pack_stages(mut description: Description, programs: &[&Program]) -> Packed {
    let has = |is_wanted: fn(Stage) -> bool| programs.iter().any(|program| is_wanted(program.stage));
    description.has_fragment_shader = has(|stage| matches!(stage, Stage::Fragment { .. }));
    let primitives = &mut description.state.primitives;
    primitives.tessellation = has(|stage| matches!(stage, Stage::TessellationControl(_)));
    primitives.geometry = has(|stage| matches!(stage, Stage::Geometry(_)));
    primitives.more_viewports = description.more_viewports.len() as u8;
    primitives.more_scissors = description.more_scissors.len() as u8;
    let mut packed = description.packed();
    programs.iter().for_each(|program| packed.append(program.stage.name(), &program.pack()));
    packed
}

/// A decoded pipeline.
pub(super) struct Pipeline {
    pub address: Address,
    pub description: Description,
    pub shaders: Shaders,
    pub linkage: Linkage,
    pub links: StageLinks,
    /// Whether its shaders make every draw a staged one.
    pub is_staged: bool,
}

impl Pipeline {
    fn new(address: Address, description: Description, shaders: Shaders) -> Self {
        let (linkage, links) = (Linkage::new(&description, &shaders), StageLinks::new(&shaders));
        let is_staged = shaders.before_rasteriser().count() > 1
            || linkage.needs_primitive_id
            || links.layer.or(links.viewport).is_some();
        Self { address, description, shaders, linkage, links, is_staged }
    }

    /// The pipeline as it is with the values that commands have given.
    pub fn overridden(&self, overrides: &Overrides) -> Self {
        Self::new(self.address, overrides.over(self.description.clone()), self.shaders.clone())
    }

    /// A fault for a field that makes no sense where the pipeline is used.
    pub fn invalid(&self, field: &'static str) -> Fault {
        invalid(field, self.address)
    }
}

fn invalid(field: &'static str, pipeline: Address) -> Fault {
    Fault::invalid(Unit::Rasteriser, field, pipeline)
}

/// Decoded pipelines, each with the epoch in which its record was last read.
#[derive(Default)]
pub(super) struct Pipelines(FxHashMap<Address, (u64, Arc<Pipeline>)>);

impl Pipelines {
    /// The pipeline at `address`. It is the same one for as long as the record's bytes are.
    pub fn read(&mut self, context: &mut Context<'_>, address: Address) -> Result<Arc<Pipeline>, Fault> {
        let (epoch, known) = (context.bus.memory().epoch(), self.0.get(&address));
        if let Some((_, pipeline)) = known.filter(|(read, _)| *read == epoch && !context.bus.is_traced()) {
            return Ok(pipeline.clone());
        }
        let mut reader = Reader::new(&mut context.bus, address);
        let description = Description::read(&mut reader)?;
        let mut at = reader.at;
        let mut next_shader = |is_right: fn(Stage) -> bool| {
            let shader = context.shaders.fetch(&mut context.bus, Unit::Rasteriser, at);
            let shader = shader.map_err(|fault| fault.via(address))?;
            at = at.offset(shader.encoded_bytes());
            if is_right(shader.program().stage) { Ok(shader) } else { Err(invalid("stage", address)) }
        };
        let vertex = next_shader(|stage| stage == Stage::Vertex)?;
        let (primitives, mut tessellation) = (description.state.primitives, None);
        if primitives.tessellation {
            let control = next_shader(|stage| matches!(stage, Stage::TessellationControl(_)))?;
            tessellation =
                Some([control, next_shader(|stage| matches!(stage, Stage::TessellationEvaluation(_)))?]);
        }
        let mut next_if = |present: bool, is_right| present.then(|| next_shader(is_right)).transpose();
        let geometry = next_if(primitives.geometry, |stage| matches!(stage, Stage::Geometry(_)))?;
        let fragment =
            next_if(description.has_fragment_shader, |stage| matches!(stage, Stage::Fragment { .. }))?;
        let shaders = Shaders { vertex, tessellation, geometry, fragment };
        let unchanged = known.map(|(_, pipeline)| pipeline);
        let unchanged =
            unchanged.filter(|known| known.description == description && known.shaders.is_same(&shaders));
        let pipeline =
            unchanged.cloned().unwrap_or_else(|| Arc::new(Pipeline::new(address, description, shaders)));
        if self.0.len() >= CACHED_PIPELINES {
            self.0.clear();
        }
        self.0.insert(address, (epoch, pipeline.clone()));
        Ok(pipeline)
    }
}
