//! A graphics pipeline's whole record, and the cache of what was decoded from it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::linkage::Linkage;
use super::reader::Reader;
use super::state::{Description, Overrides};
use crate::context::Context;
use crate::isa::{Program, Stage};
use crate::memory::Address;
use crate::record::Packed;
use crate::shader::Shader;
use crate::{Fault, Unit};

/// The cache starts afresh when it holds this many pipelines.
const CACHED_PIPELINES: usize = 4096;

/// The record of a graphics pipeline: its state, and then its shaders.
pub fn pack_pipeline(mut description: Description, vertex: &Program, fragment: Option<&Program>) -> Packed {
    description.has_fragment_shader = fragment.is_some();
    let mut packed = description.packed();
    packed.append("vertex", &vertex.pack());
    if let Some(fragment) = fragment {
        packed.append("fragment", &fragment.pack());
    }
    packed
}

/// A decoded pipeline.
pub(super) struct Pipeline {
    pub address: Address,
    pub description: Description,
    pub vertex: Arc<Shader>,
    pub fragment: Option<Arc<Shader>>,
    pub linkage: Linkage,
}

impl Pipeline {
    /// The pipeline as it is with the values that commands have given.
    pub fn overridden(&self, overrides: &Overrides) -> Self {
        let description = overrides.over(self.description.clone());
        let (vertex, fragment) = (self.vertex.clone(), self.fragment.clone());
        let linkage = Linkage::new(&description, vertex.program(), fragment.as_ref().map(|f| f.program()));
        Self { address: self.address, description, vertex, fragment, linkage }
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
        let fragment = description
            .has_fragment_shader
            .then(|| next_shader(|stage| matches!(stage, Stage::Fragment { .. })))
            .transpose()?;
        let unchanged = known.map(|(_, pipeline)| pipeline).filter(|known| {
            known.description == description
                && Arc::ptr_eq(&known.vertex, &vertex)
                && known.fragment.as_ref().map(Arc::as_ptr) == fragment.as_ref().map(Arc::as_ptr)
        });
        let pipeline = unchanged.cloned().unwrap_or_else(|| {
            let linkage =
                Linkage::new(&description, vertex.program(), fragment.as_ref().map(|f| f.program()));
            Arc::new(Pipeline { address, description, vertex, fragment, linkage })
        });
        if self.0.len() >= CACHED_PIPELINES {
            self.0.clear();
        }
        self.0.insert(address, (epoch, pipeline.clone()));
        Ok(pipeline)
    }
}
