//! Any file is refused as pipeline JSON, or describes a pipeline that is refused or compiled.

#![no_main]

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use vkseu_compiler::ShaderStage;
use vkseu_fuzz::seed;
use vkseu_offline::json;
use vkseu_tests::{Stage, glsl};

const SEEDS: [&str; 2] =
    [include_str!("../../../examples/sc/heat.json"), include_str!("../../seeds/graphics.json")];
const SHADER: &str = "layout(constant_id = 7) const int N = 2; layout(binding = 0) buffer B { int v[]; };
    void main() { v[N] = N; }";

fn module(stage: ShaderStage) -> Vec<u8> {
    static MODULES: LazyLock<[Vec<u32>; 3]> =
        LazyLock::new(|| [Stage::Vertex, Stage::Fragment, Stage::Compute].map(|stage| glsl(stage, SHADER)));
    bytemuck::cast_slice(&MODULES[stage as usize]).to_vec()
}

fn is_compiled(input: &[u8]) -> bool {
    let pipeline = vkseu_sim::config::decode(input).ok().and_then(|text| json::parse(&text).ok());
    pipeline.is_some_and(|pipeline| {
        let modules: Vec<_> = pipeline.stages.iter().map(|stage| module(stage.stage)).collect();
        vkseu_offline::compile(&pipeline, &modules).inspect(|entry| _ = entry.shaders().unwrap()).is_ok()
    })
}

fn seeds() -> [&'static str; 2] {
    assert!(SEEDS.iter().all(|seed| is_compiled(seed.as_bytes())), "a seed is out of date");
    SEEDS
}

fuzz_target!(init: seed("pipeline_json", seeds()), |input: &[u8]| {
    is_compiled(input);
});
