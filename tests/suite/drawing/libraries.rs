//! Pipelines that are linked from libraries.

use anyhow::Result;
use ash::vk::{self, GraphicsPipelineLibraryFlagsEXT as Subset};
use vkseu_apps::gpu::{ALPHA_BLEND, Gpu, Graphics, Pipeline, depth_test};
use vkseu_tests::Experiment;

use super::{CLOSE, CROSSED, Easel, RGBA, SHADED, compare};

/// A blended, depth-tested pipeline from four libraries, two of which are linked first.
fn linked(easel: &Easel<'_>) -> Result<Pipeline> {
    let gpu: &Gpu = easel.gpu;
    let create = |name: &str, info: vk::GraphicsPipelineCreateInfo<'_>| {
        // SAFETY: the create info borrows all that it points at.
        let made = unsafe { gpu.device.create_graphics_pipelines(vk::PipelineCache::null(), &[info], None) };
        gpu.keep(name, made.map(|all| all[0]).map_err(|(_, error)| error))
    };
    // SAFETY: the default create info is valid.
    let layout = gpu.keep("", unsafe { gpu.device.create_pipeline_layout(&Default::default(), None) })?;
    let Graphics { topology, raster, multisample, .. } = easel.state();
    let whole = vk::GraphicsPipelineCreateInfo::default().layout(layout).render_pass(easel.pass.handle);
    // Debian 12's validation layer wants this state even where it is ignored.
    let whole = whole.multisample_state(&multisample);
    let part = whole.flags(vk::PipelineCreateFlags::LIBRARY_KHR);
    let library = |subset, info: vk::GraphicsPipelineCreateInfo<'_>| {
        let mut own = vk::GraphicsPipelineLibraryCreateInfoEXT::default().flags(subset);
        create("library", { info }.push_next(&mut own))
    };
    // The shaders come with no module.
    let [mut vertex, mut fragment] =
        [0, 1].map(|at| vk::ShaderModuleCreateInfo::default().code(&easel.shaders[at]));
    let stage = vk::PipelineShaderStageCreateInfo::default().name(c"main");
    let vertex = [stage.stage(vk::ShaderStageFlags::VERTEX).push_next(&mut vertex)];
    let fragment = [stage.stage(vk::ShaderStageFlags::FRAGMENT).push_next(&mut fragment)];

    let (bindings, attributes) = easel.state().vertex_input()?;
    let input = vk::PipelineVertexInputStateCreateInfo::default()
        .vertex_binding_descriptions(&bindings)
        .vertex_attribute_descriptions(&attributes);
    let assembly = vk::PipelineInputAssemblyStateCreateInfo::default().topology(topology);
    let (viewports, scissors) =
        ([vk::Viewport::default().width(64.0).height(64.0).max_depth(1.0)], [easel.pass.area]);
    let viewport = vk::PipelineViewportStateCreateInfo::default().viewports(&viewports).scissors(&scissors);
    let (depth, blend) =
        (depth_test(), vk::PipelineColorBlendStateCreateInfo::default().attachments(&[ALPHA_BLEND]));

    let input = part.vertex_input_state(&input).input_assembly_state(&assembly);
    let geometry = part.stages(&vertex).viewport_state(&viewport).rasterization_state(&raster);
    let early = [
        library(Subset::VERTEX_INPUT_INTERFACE, input)?,
        library(Subset::PRE_RASTERIZATION_SHADERS, geometry)?,
    ];
    let all = [
        create(
            "library",
            part.push_next(&mut vk::PipelineLibraryCreateInfoKHR::default().libraries(&early)),
        )?,
        library(Subset::FRAGMENT_SHADER, part.stages(&fragment).depth_stencil_state(&depth))?,
        library(Subset::FRAGMENT_OUTPUT_INTERFACE, part.color_blend_state(&blend))?,
    ];
    let handle =
        create("linked", whole.push_next(&mut vk::PipelineLibraryCreateInfoKHR::default().libraries(&all)))?;
    Ok(Pipeline { handle, layout, point: vk::PipelineBindPoint::GRAPHICS })
}

#[test]
fn a_linked_pipeline_draws_as_on_lavapipe() {
    compare("linked", CLOSE, |gpu| {
        let easel = Easel::new(gpu, RGBA, SHADED)?;
        let pipeline = linked(&easel)?;
        easel.paint_with(&easel.state(), &CROSSED, |recorder| {
            recorder.bind(pipeline, &[]);
            recorder.draw(0..6, 1);
        })
    });
}

#[test]
fn a_linked_pipeline_has_the_record_of_a_whole_one_and_a_library_has_none() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let easel = Easel::new(&gpu, RGBA, SHADED).unwrap();
    linked(&easel).unwrap();
    easel
        .pipeline(&Graphics { depth_stencil: depth_test(), blend: &[ALPHA_BLEND], ..easel.state() })
        .unwrap();
    gpu.run(|recorder| recorder.refresh(&gpu.refresh_list(|name| ["library", "linked"].contains(&name))))
        .unwrap();
    drop(gpu);
    let mut pipelines = experiment.events("object");
    pipelines.retain(|object| object["object"].as_str().unwrap().starts_with("pipeline"));
    assert!(pipelines.len() == 2 && pipelines[0]["bits"] == pipelines[1]["bits"], "{pipelines:?}");
    let summary = &experiment.events("summary")[0];
    assert!(summary["refreshed_objects"] == 1 && summary["hazards"] == 0, "{summary}");
}
