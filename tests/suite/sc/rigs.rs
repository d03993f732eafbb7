//! Devices of Vulkan SC on which the rigs can be built, with their pipelines compiled offline.

use std::sync::LazyLock;

use serde_json::json;
use vkseu_apps::gpu::{Gpu, pipeline_identifier};
use vkseu_tests::rigs::{COMPUTE_SHADER, FRAGMENT_SHADER, VERTEX_SHADER};
use vkseu_tests::{Experiment, Stage};

use super::pipelines::graphics_json;
use super::{ENTRY_SIZE, Sources, compute_json, open_reserving, so_many};

pub fn open(experiment: &Experiment, cache: &[u8]) -> Gpu {
    open_reserving(Some(experiment.config()), so_many(16), cache, ENTRY_SIZE).unwrap()
}

pub fn open_for_compute(experiment: &Experiment) -> Gpu {
    static CACHE: LazyLock<Vec<u8>> = LazyLock::new(|| {
        let (sources, mut json) = (Sources::new(), compute_json("pipeline"));
        let layout = &mut json["ComputePipelineState"]["DescriptorSetLayouts"][0]["cells"];
        let mut bindings = vec![layout["pBindings"][0].take(); 5];
        (0..).zip(&mut bindings).for_each(|(number, binding)| binding["binding"] = json!(number));
        (layout["bindingCount"], layout["pBindings"]) = (json!(bindings.len()), json!(bindings));
        sources.shader("pipeline.spv", Stage::Compute, COMPUTE_SHADER);
        sources.write("pipeline.json", json.to_string());
        sources.compile(&[])
    });
    open(experiment, &CACHE)
}

pub fn open_for_graphics(experiment: &Experiment) -> Gpu {
    static CACHE: LazyLock<Vec<u8>> = LazyLock::new(|| {
        let (sources, mut json) = (Sources::new(), graphics_json());
        json["PipelineUUID"] = json!(pipeline_identifier("pipeline"));
        sources.shader("vertex.spv", Stage::Vertex, VERTEX_SHADER);
        sources.shader("fragment.spv", Stage::Fragment, FRAGMENT_SHADER);
        sources.write("pipeline.json", json.to_string());
        sources.compile(&[])
    });
    open(experiment, &CACHE)
}
