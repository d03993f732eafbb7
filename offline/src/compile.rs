//! From a pipeline's description and its modules to an entry of a cache.

use vkseu_compiler::{Binding, Request, Shader, ShaderStage, SourceMap};

use crate::cache::{DebugData, Entry};
use crate::json::{self, Error, Pipeline, Stage};

/// No graphics pipeline has more state than this in its record, before its shaders.
const STATE_BYTES: u64 = 1024;

/// `modules` has the bytes of each stage's file.
pub fn compile(pipeline: &Pipeline, modules: &[Vec<u8>]) -> Result<Entry, Error> {
    let mut shaders = Vec::new();
    for (stage, module) in pipeline.stages.iter().zip(modules) {
        let (shader, _) = compile_stage(stage, module)
            .map_err(|cause| Error::new(&stage.file_key, format_args!("{}: {cause}", stage.file)))?;
        if let Some(Binding { set, binding }) = shader.bindings.iter().find(|&&at| !pipeline.layout.has(at)) {
            let cause = format_args!("it lacks binding {binding} of set {set}, which {} uses", stage.file);
            return Err(Error::new(&pipeline.layout.key, cause));
        }
        shaders.push(shader);
    }
    let is_graphics = pipeline.stages.iter().any(|stage| stage.stage != ShaderStage::Compute);
    let code: u64 = shaders.iter().map(|shader| u64::from(shader.program.pack().bytes())).sum();
    Ok(Entry::new(&shaders, code + if is_graphics { STATE_BYTES } else { 0 }))
}

/// The source lines of a pipeline's `shaders`, from compiling its debug data again. A shader that now
/// compiles to other code gets none, since they would be the lines of other instructions.
pub fn source_maps(debug: &DebugData, shaders: &[Shader]) -> Vec<SourceMap> {
    let stages = json::parse(&debug.json).map_or(Vec::new(), |pipeline| pipeline.stages);
    let compiled = stages.iter().zip(&debug.modules).map(|(stage, module)| compile_stage(stage, module));
    let source = |(compiled, stored): (Result<(Shader, SourceMap), _>, &Shader)| {
        compiled.ok().filter(|(shader, _)| shader == stored).map(|(_, source)| source).unwrap_or_default()
    };
    compiled.zip(shaders).map(source).collect()
}

fn compile_stage(stage: &Stage, module: &[u8]) -> Result<(Shader, SourceMap), String> {
    let (words, []) = module.as_chunks() else {
        return Err(format!("its size, {} bytes, is not that of SPIR-V words", module.len()));
    };
    let words: Vec<u32> = words.iter().copied().map(u32::from_le_bytes).collect();
    let specialization: Vec<_> = stage.specialization.iter().map(|(id, value)| (*id, &value[..])).collect();
    let request =
        Request { words: &words, entry: &stage.entry, stage: stage.stage, specialization: &specialization };
    vkseu_compiler::compile_with_source(&request).map_err(|error| error.to_string())
}

#[cfg(test)]
mod tests {
    use vkseu_device::raster::state::{Blend, Scissor, State, VertexAttribute, VertexBinding, Viewport};
    use vkseu_device::raster::{MAX_COLOR_ATTACHMENTS, MAX_VERTEX_INPUTS, MAX_VIEWPORTS};
    use vkseu_device::record::Record;

    use super::*;

    #[test]
    fn the_fullest_state_fits_in_its_allowance() {
        let inputs = MAX_VERTEX_INPUTS * (VertexBinding::BYTES + VertexAttribute::BYTES) as usize;
        let blends = MAX_COLOR_ATTACHMENTS * Blend::BYTES as usize;
        let viewports = MAX_VIEWPORTS * (Viewport::BYTES + Scissor::BYTES) as usize;
        // Packed, no part of the state is larger than it is on the host.
        assert!(size_of::<State>() + inputs + blends + viewports <= STATE_BYTES as usize);
    }
}
