//! Integer dot products and atomics on floats.

use ash::vk;
use vkseu_apps::gpu::{Binding, ImageInfo};
use vkseu_tests::{Stage, glsl, vkseu};

use super::{PRELUDE, run, source_word};

#[test]
fn integer_dot_products_extend_wrap_and_saturate_as_their_signs_say() {
    let gpu = vkseu();
    let declare = |name: &str, opcode: u32, result: &str, parameters: &str| {
        format!(
            "spirv_instruction(extensions = [\"SPV_KHR_integer_dot_product\"], capabilities = [6016, 6017, 6018, 6019], id = {opcode})
            {result} {name}({parameters});"
        )
    };
    type Reference = fn([u8; 4], [u8; 4]) -> i64;
    fn dot(a: [u8; 4], b: [u8; 4], signs: [bool; 2]) -> i64 {
        let extended = |byte: u8, signed| if signed { i64::from(byte as i8) } else { i64::from(byte) };
        (0..4).map(|at| extended(a[at], signs[0]) * extended(b[at], signs[1])).sum()
    }
    let packed = "uint a, uint b, spirv_literal int format";
    let cases: [(String, &str, Reference); 6] = [
        (declare("f", 4450, "int", packed), "f(a, b, 0)", |a, b| dot(a, b, [true, true])),
        (declare("f", 4451, "uint16_t", "u8vec4 a, u8vec4 b"), "f(unpack8(a), unpack8(b))", |a, b| {
            dot(a, b, [false, false]) & 0xffff
        }),
        (declare("f", 4452, "int64_t", packed), "f(a, b, 0)", |a, b| dot(a, b, [true, false])),
        (
            declare("f", 4453, "int", "uint a, uint b, int sum, spirv_literal int format"),
            "f(a, b, 0x7fffff00, 0) - 0x7fffff00",
            |a, b| dot(a, b, [true, true]).min(0xff),
        ),
        (
            declare("f", 4454, "uint", "uint a, uint b, uint sum, spirv_literal int format"),
            "f(a, b, 0xffff0000u, 0) - 0xffff0000u",
            |a, b| dot(a, b, [false, false]).min(0xffff),
        ),
        (
            declare("f", 4455, "int64_t", "uint a, uint b, int64_t sum, spirv_literal int format"),
            "f(a, b, -0x7fffffffffffff00l, 0) + 0x7fffffffffffff00l",
            |a, b| dot(a, b, [true, false]).max(-0x100),
        ),
    ];
    for (declaration, call, reference) in cases {
        let source = format!(
            "#extension GL_EXT_spirv_intrinsics : require
            #extension GL_EXT_shader_explicit_arithmetic_types : require
            {PRELUDE}{declaration}
            void main() {{ uint a = source[at] * 771, b = source[255 - at] * 1283; result[at] = float({call}); }}"
        );
        let bytes = |at, factor| source_word(at).wrapping_mul(factor).to_le_bytes();
        let expected = (0..256).map(|at| reference(bytes(at, 771), bytes(255 - at, 1283)) as f32);
        assert_eq!(run(&gpu, &glsl(Stage::Compute, &source)), Vec::from_iter(expected), "{declaration}");
    }
}

#[test]
fn atomics_on_floats_lose_no_update_in_buffers_shared_memory_or_images() {
    let source = "#extension GL_EXT_shader_atomic_float : require
        #extension GL_EXT_shader_atomic_float2 : require
        layout(local_size_x = 64) in;
        layout(binding = 0) buffer Results { float sum, least, greatest, tickets, groups; };
        layout(binding = 1, r32f) uniform image2D picture;
        shared float own;
        void main() {
            float at = gl_GlobalInvocationID.x;
            atomicExchange(own, 0.0);
            barrier();
            atomicAdd(own, 0.5);
            barrier();
            atomicAdd(sum, at);
            atomicMin(least, 20 - at);
            atomicMax(greatest, at == 255 ? uintBitsToFloat(0x7fc00000) : at);
            atomicAdd(tickets, imageAtomicAdd(picture, ivec2(0), 1.0));
            if (gl_LocalInvocationIndex == 0) atomicAdd(groups, own);
        }";
    let gpu = vkseu();
    let results = gpu.buffer("results", &[0.0_f32; 5]).unwrap();
    let info = ImageInfo::new(vk::Format::R32_SFLOAT, [1, 1], vk::ImageUsageFlags::STORAGE);
    let picture = gpu.texture("picture", info, &[0.0_f32]).unwrap();
    let set = gpu.set("set", &[Binding::Storage(results), Binding::StorageImage(picture.view)]).unwrap();
    let pipeline = gpu.compute("pipeline", &glsl(Stage::Compute, source), &[set]).unwrap();
    gpu.run(|recorder| {
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([4, 1, 1]);
    })
    .unwrap();
    assert_eq!(gpu.read::<f32>(results).unwrap(), [32640.0, -235.0, 254.0, 32640.0, 128.0]);
}
