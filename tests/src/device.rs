//! Devices in the test's own process, each with its own driver and configuration.

use std::fs;
use std::ops::Deref;
use std::path::{Path, PathBuf};

use ash::{ext, khr, vk};
use serde_json::Value;
use tempfile::TempDir;
use vkseu_apps::gpu::{Driver, Gpu, Messages, Options};

use crate::build::{driver_library, driver_manifest};
use crate::tools::LAVAPIPE;

/// A device with the extensions that the tests use and the built-in applications do not.
fn open(options: &Options) -> Gpu {
    macro_rules! open_with {
        ($($vendor:ident::$name:ident $(: $features:ident)?,)*) => {
            Gpu::extended(options, vec![$(($vendor::$name::NAME, open_with!(@ $($features)?)),)*])
        };
        (@) => { None };
        (@ $features:ident) => { Some(&mut vk::$features::default()) };
    }
    let gpu = open_with! {
        khr::maintenance4: PhysicalDeviceMaintenance4Features,
        khr::pipeline_library,
        khr::push_descriptor,
        khr::shader_integer_dot_product: PhysicalDeviceShaderIntegerDotProductFeatures,
        khr::workgroup_memory_explicit_layout: PhysicalDeviceWorkgroupMemoryExplicitLayoutFeaturesKHR,
        ext::border_color_swizzle: PhysicalDeviceBorderColorSwizzleFeaturesEXT,
        ext::color_write_enable: PhysicalDeviceColorWriteEnableFeaturesEXT,
        ext::conditional_rendering: PhysicalDeviceConditionalRenderingFeaturesEXT,
        ext::extended_dynamic_state3: PhysicalDeviceExtendedDynamicState3FeaturesEXT,
        ext::graphics_pipeline_library: PhysicalDeviceGraphicsPipelineLibraryFeaturesEXT,
        ext::image_2d_view_of_3d: PhysicalDeviceImage2DViewOf3DFeaturesEXT,
        ext::inline_uniform_block: PhysicalDeviceInlineUniformBlockFeatures,
        ext::multi_draw: PhysicalDeviceMultiDrawFeaturesEXT,
        ext::pipeline_creation_cache_control: PhysicalDevicePipelineCreationCacheControlFeatures,
        ext::pipeline_creation_feedback,
        ext::private_data: PhysicalDevicePrivateDataFeatures,
        ext::robustness2: PhysicalDeviceRobustness2FeaturesEXT,
        ext::shader_atomic_float: PhysicalDeviceShaderAtomicFloatFeaturesEXT,
        ext::shader_atomic_float2: PhysicalDeviceShaderAtomicFloat2FeaturesEXT,
        ext::shader_demote_to_helper_invocation: PhysicalDeviceShaderDemoteToHelperInvocationFeatures,
        ext::shader_subgroup_ballot,
        ext::shader_subgroup_vote,
        ext::transform_feedback: PhysicalDeviceTransformFeedbackFeaturesEXT,
        ext::vertex_input_dynamic_state: PhysicalDeviceVertexInputDynamicStateFeaturesEXT,
    };
    gpu.expect("the device opens")
}

/// A device, through the loader and under the validation layer. A finding fails the test.
pub struct Checked {
    // Dropped first, so that what the layer says of the device's end counts too.
    gpu: Gpu,
    _verdict: Verdict,
}

struct Verdict(Messages);

impl Drop for Verdict {
    fn drop(&mut self) {
        let messages = self.0.take().join("\n\n");
        assert!(messages.is_empty() || std::thread::panicking(), "the validation layer says:\n{messages}");
    }
}

impl Checked {
    fn new(manifest: &Path, config: Option<PathBuf>) -> Self {
        let driver = Driver::Manifest { path: manifest.to_owned(), config };
        let gpu = open(&Options { driver, validate: true, robust: true });
        Self { _verdict: Verdict(gpu.instance.messages.clone()), gpu }
    }
}

impl Deref for Checked {
    type Target = Gpu;

    fn deref(&self) -> &Gpu {
        &self.gpu
    }
}

/// The driver under test, with no configuration.
pub fn vkseu() -> Checked {
    Checked::new(driver_manifest(), None)
}

/// The same with no loader and no layer. With no log either, the host runs beside the device.
pub fn bare_vkseu() -> Gpu {
    bare(None)
}

fn bare(config: Option<PathBuf>) -> Gpu {
    let driver = Driver::Library { path: driver_library().to_owned(), config };
    open(&Options { driver, ..Default::default() })
}

pub fn lavapipe() -> Checked {
    Checked::new(&LAVAPIPE.path(), None)
}

/// A temporary folder with a configuration, and the event log that it asks for.
pub struct Experiment(TempDir);

impl Experiment {
    /// `config` is TOML without the `log` key.
    pub fn new(config: &str) -> Self {
        let experiment = Self(tempfile::tempdir().expect("there is a temporary folder"));
        let text = format!("log = {:?}\n{config}", experiment.log());
        fs::write(experiment.config(), text).expect("the disk has room");
        experiment
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
    }

    pub fn config(&self) -> PathBuf {
        self.folder().join("config.toml")
    }

    pub fn log(&self) -> PathBuf {
        self.folder().join("events.jsonl")
    }

    pub fn gpu(&self) -> Checked {
        Checked::new(driver_manifest(), Some(self.config()))
    }

    /// A device with no loader and no layer: quick to open, and open to misuse.
    pub fn bare_gpu(&self) -> Gpu {
        bare(Some(self.config()))
    }

    /// The log's events of one kind. Drop the device first.
    pub fn events(&self, kind: &str) -> Vec<Value> {
        let log = fs::read_to_string(self.log()).expect("the driver wrote a log");
        let events = log.lines().map(|line| serde_json::from_str::<Value>(line).expect("each line is JSON"));
        events.filter(|event| event["event"] == kind).collect()
    }

    /// Fails if the log tells of a panic in the driver, on the device or in a command.
    pub fn assert_no_driver_bug(&self) {
        let log = fs::read_to_string(self.log()).expect("the driver wrote a log");
        assert!(!log.contains("\"driver_bug\""), "the driver panicked:\n{log}");
    }
}
