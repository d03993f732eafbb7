//! Push descriptors and conditional rendering, in dispatches.

use ash::{khr, vk};
use vkseu_apps::gpu::Buffer;
use vkseu_tests::rigs::{conditionally, predicates, pushed_set};
use vkseu_tests::{Stage, glsl, lavapipe, vkseu};

use super::call;

const ADD: &str =
    "layout(binding = 0) readonly buffer Term { uint term; }; layout(binding = 1) buffer Sum { uint sum; };
    void main() { sum += term; }";

#[test]
fn each_dispatch_sees_the_descriptors_pushed_before_it_and_runs_only_if_its_condition_holds() {
    for gpu in [vkseu(), lavapipe()] {
        let api = khr::push_descriptor::Device::new(&gpu.instance, &gpu.device);
        let pipeline =
            gpu.compute("add", &glsl(Stage::Compute, ADD), &[pushed_set(&gpu, 2).unwrap()]).unwrap();
        let [sum, terms @ ..] =
            [0_u32, 1, 10, 100, 1000, 10000].map(|value| gpu.buffer("", &[value]).unwrap());
        let predicates = predicates(&gpu, &[0, 1 << 31]).unwrap();
        let whole = |buffer: Buffer| {
            [vk::DescriptorBufferInfo::default().buffer(buffer.handle).range(vk::WHOLE_SIZE)]
        };
        let kind = vk::DescriptorType::STORAGE_BUFFER;
        let entries =
            [vk::DescriptorUpdateTemplateEntry::default().descriptor_type(kind).descriptor_count(1)];
        let info = vk::DescriptorUpdateTemplateCreateInfo::default()
            .descriptor_update_entries(&entries)
            .template_type(vk::DescriptorUpdateTemplateType::PUSH_DESCRIPTORS_KHR)
            .pipeline_bind_point(pipeline.point)
            .pipeline_layout(pipeline.layout);
        let template =
            gpu.keep("", call!(gpu.device.create_descriptor_update_template(&info, None))).unwrap();
        gpu.run(|recorder| {
            let push = |binding, buffer| {
                let (write, buffers) =
                    (vk::WriteDescriptorSet::default().dst_binding(binding), whole(buffer));
                let writes = [write.descriptor_type(kind).buffer_info(&buffers)];
                call!(api.cmd_push_descriptor_set(
                    recorder.handle,
                    pipeline.point,
                    pipeline.layout,
                    0,
                    &writes
                ));
            };
            recorder.bind(pipeline, &[]);
            push(1, sum);
            for (term, (index, inverted)) in
                terms.into_iter().zip([(0, false), (1, false), (0, true), (1, true)])
            {
                push(0, term);
                conditionally(recorder, predicates, index, inverted, || recorder.dispatch([1, 1, 1]));
                recorder.barrier();
            }
            let data = whole(terms[4]);
            call!(api.cmd_push_descriptor_set_with_template(
                recorder.handle,
                template,
                pipeline.layout,
                0,
                data.as_ptr().cast()
            ));
            recorder.dispatch([1, 1, 1]);
        })
        .unwrap();
        assert_eq!(gpu.read::<u32>(sum).unwrap(), [10110], "{}", gpu.name());
    }
}
