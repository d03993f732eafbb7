//! The ways in which applications reach the driver.

use vkseu_apps::gpu::{Binding, Gpu};
use vkseu_tests::{
    Experiment, Stage, built, driver_manifest, glsl, lavapipe, on_driver, scratch, succeed, tool,
    unconfigured, vkseu,
};

fn assert_squares(gpu: &Gpu) {
    let shader = "layout(local_size_x = 4) in;
        layout(binding = 0) buffer Values { uint values[]; };
        void main() { values[gl_GlobalInvocationID.x] *= values[gl_GlobalInvocationID.x]; }";
    let values = gpu.buffer("values", &[1_u32, 2, 3, 4]).unwrap();
    let set = gpu.set("set", &[Binding::Storage(values)]).unwrap();
    let pipeline = gpu.compute("square", &glsl(Stage::Compute, shader), &[set]).unwrap();
    gpu.run(|recorder| {
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([1, 1, 1]);
    })
    .unwrap();
    assert_eq!(gpu.read::<u32>(values).unwrap(), [1, 4, 9, 16]);
}

#[test]
fn the_driver_works_beside_another_in_one_process() {
    let (peer, gpu) = (lavapipe(), vkseu());
    assert!(peer.name().starts_with("llvmpipe") && gpu.name().starts_with("vkseu"));
    assert_squares(&peer);
    assert_squares(&gpu);
}

#[test]
fn the_driver_works_without_a_loader() {
    assert_squares(&Experiment::new("").bare_gpu());
}

#[test]
fn vulkaninfo_lists_the_device_and_the_extension() {
    let vulkaninfo = tool("vulkaninfo", "vulkan-tools");
    let report = succeed(on_driver(driver_manifest(), vulkaninfo.get_program()).env_remove("DISPLAY"));
    assert!(report.contains("= vkseu") && report.contains("VK_KHR_object_refresh"), "{report}");
}

#[test]
fn the_validation_layer_gets_its_deprecated_setting_only_if_it_would_ignore_the_current_one() {
    let settings = |version: &str, enables: &str| {
        let folder = tempfile::tempdir().unwrap();
        let manifest = serde_json::json!({ "file_format_version": "1.2.0", "layer": {
            "name": "VK_LAYER_KHRONOS_validation", "type": "GLOBAL", "api_version": version,
            "library_path": "libVkLayer_khronos_validation.so", "implementation_version": "1", "description": "",
        }});
        std::fs::write(folder.path().join("layer.json"), manifest.to_string()).unwrap();
        let mut command = unconfigured(built("vkseu"));
        command.env("XDG_CACHE_HOME", scratch("cache")).env("VK_LAYER_PATH", folder.path());
        command.env("VK_LAYER_ENABLES", enables).env_remove("VK_LAYER_DISABLES");
        succeed(command.args(["run", "--", "sh", "-c", "echo $VK_LAYER_UNIQUE_HANDLES $VK_LAYER_DISABLES"]))
    };
    let both = "0 VK_VALIDATION_FEATURE_DISABLE_UNIQUE_HANDLES_EXT\n";
    assert_eq!(settings("1.4.321", ""), "0\n");
    assert_eq!(settings("1.4.321", "VK_VALIDATION_FEATURE_ENABLE_BEST_PRACTICES_EXT"), both);
    assert_eq!(settings("1.3.239", ""), both);
}
