//! 64-bit floats, 64-bit atomics, and blocks of shared memory that alias each other.

use bytemuck::Pod;
use vkseu_apps::gpu::{Binding, Gpu};
use vkseu_tests::{Experiment, Stage, glsl, lavapipe, vkseu};

/// Runs `groups` workgroups of 64 on the array `data` of `element`s, and gives the array afterwards.
fn run<T: Pod>(
    gpu: &Gpu,
    extensions: &[&str],
    element: &str,
    source: &str,
    groups: u32,
    data: &[T],
) -> Vec<T> {
    let extensions =
        String::from_iter(extensions.iter().map(|name| format!("#extension GL_{name} : require\n")));
    let source = format!(
        "#extension GL_EXT_shader_explicit_arithmetic_types : require
        {extensions}layout(local_size_x = 64) in;
        layout(binding = 0) buffer Data {{ {element} data[]; }};
        #define at gl_GlobalInvocationID.x
        {source}"
    );
    let buffer = gpu.buffer("data", data).unwrap();
    let set = gpu.set("set", &[Binding::Storage(buffer)]).unwrap();
    let pipeline = gpu.compute("pipeline", &glsl(Stage::Compute, &source), &[set]).unwrap();
    gpu.run(|recorder| {
        recorder.bind(pipeline, &[set]);
        recorder.dispatch([groups, 1, 1]);
    })
    .unwrap();
    gpu.read(buffer).unwrap()
}

#[test]
fn doubles_have_the_bits_that_ieee_754_gives_in_both_tiers() {
    const VALUES: [f64; 16] = [
        0.0,
        -0.0,
        1.0,
        -2.5,
        0.1,
        1e-310,
        f64::MIN_POSITIVE,
        f64::MAX,
        f64::INFINITY,
        f64::NAN,
        -1e18 / 3.0,
        4_294_967_295.5,
        1.0 + f64::EPSILON,
        3.5,
        -7e-5,
        9e15,
    ];
    type Reference = fn(f64, f64) -> f64;
    let cases: [(&str, Reference); 20] = [
        ("x + y", |x, y| x + y),
        ("x - y", |x, y| x - y),
        ("x * y", |x, y| x * y),
        ("x / y", |x, y| x / y),
        ("fma(x, y, -x)", |x, y| x.mul_add(y, -x)),
        ("sqrt(abs(x))", |x, _| x.abs().sqrt()),
        ("floor(x) + 0.25 * ceil(y)", |x, y| x.floor() + 0.25 * y.ceil()),
        ("trunc(x) + 0.25 * roundEven(y)", |x, y| x.trunc() + 0.25 * y.round_ties_even()),
        ("x < y ? 1 : x == y ? 2 : x >= y ? 3 : 4", |x, y| {
            x.partial_cmp(&y).map_or(4.0, |it| f64::from(it as i8 + 2))
        }),
        ("isnan(x) ? 2 : isinf(x) ? 3 : sign(x)", |x, _| match x {
            _ if x.is_nan() => 2.0,
            f64::INFINITY => 3.0,
            0.0 => 0.0,
            _ => x.signum(),
        }),
        ("float(x)", |x, _| (x as f32).into()),
        ("int64_t(clamp(x, -1e18LF, 1e18LF)) - 1", |x, _| {
            (if x.is_nan() { -1e18 } else { x.clamp(-1e18, 1e18) } as i64 - 1) as f64
        }),
        ("x > 0 && x < 4294967296.0LF ? uint(x) : 0", |x, _| {
            if x > 0.0 && x < 4_294_967_296.0 { x.trunc() } else { 0.0 }
        }),
        ("doubleBitsToUint64(x)", |x, _| x.to_bits() as f64),
        ("int(unpackDouble2x32(x).y)", |x, _| ((x.to_bits() >> 32) as i32).into()),
        ("packDouble2x32(unpackDouble2x32(x) & uvec2(0xff00ff, 0xfffff))", |x, _| {
            f64::from_bits(x.to_bits() & 0xf_ffff_00ff_00ff)
        }),
        ("ldexp(x, -1030)", |x, _| x * f64::from_bits(1 << 44)),
        ("isinf(x) || isnan(x) ? 0 : whole(x)", |x, _| if x.is_finite() { x } else { 0.0 }),
        // Rounding to 32 bits first would make this a tie, and give one.
        ("float16_t(1.00048828125LF + min(abs(x), 1e-12LF))", |x, _| {
            if x.abs() < 1e-20 { 1.0 } else { 1.0 + 1.0 / 1024.0 }
        }),
        ("subgroupClusteredMul(y, 2) * double(subgroupAllEqual(y))", |_, y| y * y),
    ];
    let lines =
        cases.iter().zip(0..).map(|((case, _), n)| format!("data[16 + 20 * at + {n}] = double({case});\n"));
    let source = format!(
        "double whole(double x) {{ int n; double part = frexp(x, n); return abs(part) < 0.5 ? part : ldexp(part, n); }}
        void main() {{ double x = data[at % 16], y = data[at / 16]; {} }}",
        String::from_iter(lines)
    );
    let data = [&VALUES[..], &[0.0; 20 * 256]].concat();
    let [native, interpreted] = ["", "device.native = false"].map(|config| {
        let experiment = Experiment::new(config);
        let extensions = ["KHR_shader_subgroup_clustered", "KHR_shader_subgroup_vote"];
        run::<u64>(&experiment.gpu(), &extensions, "double", &source, 4, bytemuck::cast_slice(&data))
    });
    assert!(native == interpreted);
    for (at, results) in native[16..].chunks(20).enumerate() {
        let (x, y) = (VALUES[at % 16], VALUES[at / 16]);
        for ((case, reference), &found) in cases.iter().zip(results) {
            let expected = reference(x, y);
            let expected = if expected.is_nan() { u64::MAX } else { expected.to_bits() };
            assert_eq!(found, expected, "{case} of {x:e} and {y:e} is {:e}", f64::from_bits(found));
        }
    }
}

#[test]
fn atomics_on_64_bit_integers_carry_and_lose_no_update() {
    let source = "shared uint64_t own;
        layout(binding = 0) buffer Signed { int64_t values[]; };
        void main() {
            uint64_t step = 0xf0000001ul * at;
            atomicExchange(own, 0ul);
            barrier();
            atomicAdd(own, step);
            barrier();
            if (gl_LocalInvocationIndex == 0) atomicAdd(data[0], own);
            atomicAdd(data[1], atomicAdd(data[2], 0xfffffffful));
            atomicMin(values[3], 5l - int64_t(step));
            atomicMax(data[4], 5ul - step);
            atomicOr(data[5], 1ul << at % 63);
            atomicXor(data[6], step);
            if (atomicCompSwap(data[7], 1ul << 40, 7ul) == 1ul << 40) atomicAdd(data[8], 1ul);
            atomicCompSwap(data[9], 0ul, 7ul);
        }";
    let (steps, start) =
        ((0..1024).map(|at| 0xf000_0001_u64 * at), [0, 0, 0, 0, 0, 0, 0, 1 << 40, 0, 1 << 40]);
    let expected = [
        steps.clone().sum(),
        0xffff_ffff * 1023 * 512,
        0xffff_ffff * 1024,
        5u64.wrapping_sub(0xf000_0001 * 1023),
        5u64.wrapping_sub(0xf000_0001),
        u64::MAX >> 1,
        steps.fold(0, |all, step| all ^ step),
        7,
        1,
        1 << 40,
    ];
    for gpu in [vkseu(), lavapipe()] {
        assert_eq!(
            run::<u64>(&gpu, &["EXT_shader_atomic_int64"], "uint64_t", source, 16, &start),
            expected,
            "{}",
            gpu.name()
        );
    }
}

#[test]
fn atomics_on_doubles_lose_no_update() {
    let source = "shared double own;
        void main() {
            atomicExchange(own, 0.0LF);
            barrier();
            atomicAdd(own, 0.5LF);
            barrier();
            atomicAdd(data[0], at + 1e12LF);
            atomicMin(data[1], 0.1LF - at);
            atomicMax(data[2], at == 255 ? packDouble2x32(uvec2(1, 0x7ff00000)) : at);
            if (gl_LocalInvocationIndex == 0) atomicAdd(data[3], own);
        }";
    let extensions = ["EXT_shader_atomic_float", "EXT_shader_atomic_float2"];
    let results = run(&vkseu(), &extensions, "double", source, 4, &[0.0_f64; 4]);
    assert_eq!(results, [256e12 + 32640.0, 0.1 - 255.0, 254.0, 128.0]);
}

#[test]
fn blocks_of_shared_memory_alias_at_their_own_offsets() {
    let source = "shared Bytes { layout(offset = 8) uint8_t bytes[64]; };
        shared Words { uint words[18]; };
        void main() {
            bytes[at] = uint8_t(at);
            barrier();
            data[at] = words[2 + at / 4];
        }";
    let expected = (0..64).map(|at| 0x0302_0100 + at / 4 * 0x0404_0404);
    let results = run(&vkseu(), &["EXT_shared_memory_block"], "uint", source, 1, &[0_u32; 64]);
    assert_eq!(results, Vec::from_iter(expected));
}
