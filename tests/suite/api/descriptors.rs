//! Descriptor updates, copies and pools.

use ash::vk;
use vkseu_apps::gpu::{Binding, Buffer, Gpu, Set};
use vkseu_tests::{Experiment, Stage, glsl, vkseu};

use super::call;

/// Buffers that hold 1, 2 and 3, and a set whose three inputs are all the first of them.
struct Inputs<'a> {
    gpu: &'a Gpu,
    buffers: [Buffer; 3],
    result: Buffer,
}

impl<'a> Inputs<'a> {
    fn new(gpu: &'a Gpu) -> Self {
        let buffers = [1_u32, 2, 3].map(|value| gpu.buffer("", &[value]).unwrap());
        Self { gpu, buffers, result: gpu.buffer("", &[0_u32; 3]).unwrap() }
    }

    fn set(&self, name: &str, [a, b, c]: [usize; 3]) -> Set {
        let [a, b, c] = [a, b, c].map(|index| Binding::Storage(self.buffers[index]));
        self.gpu.set(name, &[Binding::Storage(self.result), Binding::Array(&[a, b]), c]).unwrap()
    }

    fn infos(&self) -> [vk::DescriptorBufferInfo; 3] {
        self.buffers
            .map(|buffer| vk::DescriptorBufferInfo::default().buffer(buffer.handle).range(vk::WHOLE_SIZE))
    }

    /// What a shader reads through the three inputs.
    fn read(&self, set: Set) -> Vec<u32> {
        let shader = "layout(binding = 0) buffer Result { uint result[3]; };
            layout(binding = 1) buffer Pair { uint value; } pair[2];
            layout(binding = 2) buffer Last { uint last; };
            void main() { result = uint[](pair[0].value, pair[1].value, last); }";
        let pipeline = self.gpu.compute("", &glsl(Stage::Compute, shader), &[set]).unwrap();
        let record = |recorder: &vkseu_apps::gpu::Recorder| {
            recorder.bind(pipeline, &[set]);
            recorder.dispatch([1, 1, 1]);
        };
        self.gpu.run(record).unwrap();
        self.gpu.read(self.result).unwrap()
    }
}

#[test]
fn a_write_runs_on_into_the_next_binding() {
    let gpu = vkseu();
    let inputs = Inputs::new(&gpu);
    let (set, infos) = (inputs.set("", [0; 3]), inputs.infos());
    let write = vk::WriteDescriptorSet::default().dst_set(set.handle).dst_binding(1).dst_array_element(1);
    let write = write.descriptor_type(vk::DescriptorType::STORAGE_BUFFER).buffer_info(&infos[1..]);
    call!(gpu.device.update_descriptor_sets(&[write], &[]));
    assert_eq!(inputs.read(set), [1, 2, 3]);
}

#[test]
fn a_template_follows_its_offset_and_stride() {
    let gpu = vkseu();
    let inputs = Inputs::new(&gpu);
    let (set, [one, two, three]) = (inputs.set("", [0; 3]), inputs.infos());
    let size = size_of_val(&one);
    let entry = vk::DescriptorUpdateTemplateEntry::default().dst_binding(1).descriptor_count(2);
    let entries = [entry.descriptor_type(vk::DescriptorType::STORAGE_BUFFER).offset(size).stride(2 * size)];
    let info = vk::DescriptorUpdateTemplateCreateInfo::default().descriptor_set_layout(set.layout);
    let template =
        call!(gpu.device.create_descriptor_update_template(&info.descriptor_update_entries(&entries), None));
    let (template, data) = (gpu.keep("", template).unwrap(), [one, three, one, two]);
    call!(gpu.device.update_descriptor_set_with_template(set.handle, template, data.as_ptr().cast()));
    assert_eq!(inputs.read(set), [3, 2, 1]);
}

#[test]
fn an_upset_does_not_spread_through_a_copy() {
    let experiment =
        Experiment::new("[[strike]]\nsubmit = 0\nobject = 'source'\nfield = 'binding1[1].offset'");
    let gpu = experiment.gpu();
    let inputs = Inputs::new(&gpu);
    let (source, target) = (inputs.set("source", [0, 1, 2]), inputs.set("", [0; 3]));
    assert_eq!(inputs.read(source), [1, 0, 3]);
    let copy = vk::CopyDescriptorSet::default().src_set(source.handle).src_binding(1).descriptor_count(3);
    call!(gpu.device.update_descriptor_sets(&[], &[copy.dst_set(target.handle).dst_binding(1)]));
    assert_eq!(inputs.read(target), [1, 2, 3]);
}

#[test]
fn a_failed_allocation_leaves_its_pool_as_it_was() {
    let experiment = Experiment::new("");
    let gpu = experiment.bare_gpu();
    let layout = call!(gpu.device.create_descriptor_set_layout(&Default::default(), None)).unwrap();
    let info = vk::DescriptorPoolCreateInfo::default().max_sets(2);
    let pool = call!(gpu.device.create_descriptor_pool(&info, None)).unwrap();
    let allocate = |layouts: &[_]| {
        let info = vk::DescriptorSetAllocateInfo::default().descriptor_pool(pool).set_layouts(layouts);
        call!(gpu.device.allocate_descriptor_sets(&info)).map(|sets| sets.len())
    };
    assert_eq!(allocate(&[layout; 3]), Err(vk::Result::ERROR_OUT_OF_POOL_MEMORY));
    assert_eq!(allocate(&[layout; 2]), Ok(2));
    call!(gpu.device.reset_descriptor_pool(pool, Default::default())).unwrap();
    assert_eq!(allocate(&[layout; 2]), Ok(2));
}
