//! Compute shaders from three compilers give the results that lavapipe gives, and those at the edges
//! of SPIR-V give the results that the specification asks for.

mod extended;
mod large;
mod wide;

use std::fs;

use ash::vk;
use vkseu_apps::filter::Filter;
use vkseu_apps::gpu::{Binding, Gpu, Set};
use vkseu_apps::refresh_loop::{Refresh, RefreshLoop};
use vkseu_tests::{Stage, bare_vkseu, glsl, hlsl, lavapipe, root, scratch, succeed, tool, vkseu};

/// Each shader has 64 invocations a workgroup, reads `source`, and writes `result`.
const PRELUDE: &str = "layout(local_size_x = 64) in;
    layout(binding = 0) readonly buffer Source { uint source[]; };
    layout(binding = 1) buffer Result { float result[]; };
    #define at gl_GlobalInvocationID.x
";

fn source_word(at: u32) -> u32 {
    (at + 1).wrapping_mul(0x9e37_79b9) >> 8
}

fn run(gpu: &Gpu, code: &[u32]) -> Vec<f32> {
    run_with(gpu, code, &[])
}

/// `more` are the sets after the first.
fn run_with(gpu: &Gpu, code: &[u32], more: &[Set]) -> Vec<f32> {
    let source = gpu.buffer("source", &Vec::from_iter((0..256).map(source_word))).unwrap();
    let result = gpu.buffer("result", &[0.0_f32; 256]).unwrap();
    let set = gpu.set("set", &[Binding::Storage(source), Binding::Storage(result)]).unwrap();
    let sets = [&[set], more].concat();
    let pipeline = gpu.specialised_compute("pipeline", code, &sets, &[5]).unwrap();
    gpu.run(|recorder| {
        recorder.bind(pipeline, &sets);
        recorder.push(pipeline, &[3_u32, 11]);
        recorder.dispatch([4, 1, 1]);
    })
    .unwrap();
    gpu.read(result).unwrap()
}

#[test]
fn shaders_from_glsl_and_hlsl_agree_with_lavapipe() {
    let (ours, peer) = (vkseu(), lavapipe());
    let files: Vec<_> = fs::read_dir(root().join("tests/suite/computing/shaders"))
        .unwrap()
        .map(|file| file.unwrap().path())
        .collect();
    assert!(!files.is_empty());
    for path in files {
        let source = fs::read_to_string(&path).unwrap();
        let (extensions, body): (Vec<_>, Vec<_>) =
            source.split_inclusive('\n').partition(|line| line.starts_with("#extension"));
        let code = match path.extension().unwrap() == "hlsl" {
            true => hlsl(Stage::Compute, &source),
            false => glsl(Stage::Compute, &format!("{}{PRELUDE}{}", extensions.concat(), body.concat())),
        };
        let (found, expected) = (run(&ours, &code), run(&peer, &code));
        assert!(expected.iter().any(|&value| value != expected[0]), "{path:?} computes nothing");
        for (at, (found, expected)) in found.into_iter().zip(expected).enumerate() {
            assert!((found - expected).abs() <= 0.01, "{path:?} at {at}: {found}, not {expected}");
        }
    }
}

fn assembled(name: &str) -> Vec<u32> {
    let binary = scratch("spirv").join(format!("{name}.spv"));
    let source = root().join(format!("tests/suite/computing/{name}.spvasm"));
    let flags = ["--target-env", "vulkan1.2", "--preserve-numeric-ids", "-o"];
    succeed(tool("spirv-as", "spirv-tools").args(flags).args([&binary, &source]));
    ash::util::read_spv(&mut fs::File::open(binary).unwrap()).unwrap()
}

#[test]
fn a_literal_is_not_taken_for_the_label_or_the_variable_with_that_id() {
    // Debian 12's validation layer adds up the shared memory of all entry points.
    assert_eq!(run(&bare_vkseu(), &assembled("literals")), [[3.0, 2.0, 1.0, 1.0]; 64].as_flattened());
}

#[test]
fn a_pointer_difference_takes_its_stride_from_the_array() {
    let code = assembled("pointer_difference");
    assert_eq!(run(&vkseu(), &code), Vec::from_iter((-9..247_i16).map(f32::from)));
}

/// A set of one partially bound storage buffer, which is never written.
fn unwritten_set(gpu: &Gpu) -> Set {
    let kind = vk::DescriptorType::STORAGE_BUFFER;
    let binding = vk::DescriptorSetLayoutBinding::default().descriptor_type(kind).descriptor_count(1);
    let bindings = [binding.stage_flags(vk::ShaderStageFlags::COMPUTE)];
    let mut flags = vk::DescriptorSetLayoutBindingFlagsCreateInfo::default()
        .binding_flags(&[vk::DescriptorBindingFlags::PARTIALLY_BOUND]);
    let sizes = [vk::DescriptorPoolSize { ty: kind, descriptor_count: 1 }];
    // SAFETY: the pool has room for one set of this layout.
    unsafe {
        let info = vk::DescriptorSetLayoutCreateInfo::default().bindings(&bindings).push_next(&mut flags);
        let layout = [gpu.keep("", gpu.device.create_descriptor_set_layout(&info, None)).unwrap()];
        let info = vk::DescriptorPoolCreateInfo::default().max_sets(1).pool_sizes(&sizes);
        let pool = gpu.keep("", gpu.device.create_descriptor_pool(&info, None)).unwrap();
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(&layout);
        Set { handle: gpu.device.allocate_descriptor_sets(&info).unwrap()[0], layout: layout[0] }
    }
}

#[test]
fn a_partially_bound_buffer_is_not_read_from_a_branch_or_a_loop_that_no_invocation_enters() {
    let gpu = vkseu();
    let absent = "layout(set = 1, binding = 0) readonly buffer Absent { float absent[]; };";
    for guarded in [
        "if (source[at] == 0) sum = absent[at];",
        "if (source[at] == 0) sum = absent[3] + absent.length();",
        "for (uint n = 0; n < source[at] >> 24; n++) sum += absent[at];",
    ] {
        let main = format!("void main() {{ float sum = 7; {guarded} result[at] = sum; }}");
        let code = glsl(Stage::Compute, &format!("{PRELUDE}{absent}{main}"));
        assert_eq!(run_with(&gpu, &code, &[unwritten_set(&gpu)]), [7.0; 256], "{guarded}");
    }
}

#[test]
fn shaders_from_naga_agree_with_lavapipe() {
    let [ours, theirs] = [vkseu(), lavapipe()].map(|gpu| {
        let filter = Box::new(Filter::new(&gpu).unwrap());
        RefreshLoop::new(&gpu, filter, None, &Refresh::EVERY_FRAME).unwrap().step().unwrap()
    });
    assert!(ours.difference(&theirs, 16) < 0.01, "{}", ours.difference(&theirs, 16));
}
