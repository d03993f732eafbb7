//! Shaders of ordinary size that are large once their calls are inlined, and workgroups that wait
//! for each other.

use vkseu_apps::gpu::Binding;
use vkseu_tests::{Experiment, Stage, bare_vkseu, glsl};

use super::{PRELUDE, run, run_with, source_word, unwritten_set};

fn compiled(source: &str) -> Vec<u32> {
    glsl(Stage::Compute, &format!("{PRELUDE}{source}"))
}

#[test]
fn a_constant_table_counts_once_however_often_and_through_whatever_it_is_read() {
    let gpu = bare_vkseu();
    let readers = [
        "uint look(uint k) { return TABLE[k % SIZE]; }",
        "uint pick(const uint table[SIZE], uint k) { return table[k % SIZE]; } uint look(uint k) { return pick(TABLE, k); }",
        "uint pick(uint table[SIZE], uint k) { return table[k % SIZE]; } uint look(uint k) { return pick(TABLE, k); }",
    ];
    for (size, reads, reader) in [(256, 260, 0), (4096, 300, 0), (4096, 300, 1), (4096, 300, 2)] {
        let table = Vec::from_iter((0..size).map(|at: u32| (at * at * 7 + at * 31 + 3) % 251));
        let text = Vec::from_iter(table.iter().map(u32::to_string)).join(", ");
        let code = compiled(&format!(
            "const uint SIZE = {size}; const uint TABLE[SIZE] = uint[]({text}); {}
            void main() {{ uint h = at; {} result[at] = h; }}",
            readers[reader],
            "h += look(h);".repeat(reads)
        ));
        let expected = (0..256).map(|at| (0..reads).fold(at, |h, _| h + table[(h % size) as usize]) as f32);
        assert_eq!(run(&gpu, &code), Vec::from_iter(expected), "{size} words, {}", readers[reader]);
    }
}

#[test]
fn arrays_that_are_never_live_together_share_their_space_and_the_others_do_not() {
    // `kept` is live throughout, and `carried` from one trip of the loop to the next.
    let code = compiled(&format!(
        "uint multiple(uint k) {{
            uint multiples[4096];
            for (uint j = 0; j <= at % 8; j++) multiples[j] = j * k;
            return multiples[at % 8];
        }}
        void main() {{
            uint kept[4096], carried[4096], sum = 0;
            kept[at % 8] = 1000;
            for (uint trip = 0; trip < 2 + at % 2; trip++) {{
                if (trip != 0) sum += carried[at % 8];
                carried[at % 8] = 100;
                {}
            }}
            {}
            result[at] = sum + kept[source[at] >> 24 | at % 8];
        }}",
        "sum += multiple(trip + 1);".repeat(17),
        "{ uint block[4096]; block[at % 8] = 2; block[at % 8 + 1] = 0; sum += block[source[at] >> 24 | at % 8]; }".repeat(17),
    ));
    let expected = (0..256_u32).map(|at| {
        let trips = 2 + at % 2;
        (1000 + 100 * (trips - 1) + 17 * (at % 8) * (1..=trips).sum::<u32>() + 34) as f32
    });
    assert_eq!(run(&bare_vkseu(), &code), Vec::from_iter(expected));
}

#[test]
fn a_uniform_load_keeps_its_guard_when_the_preamble_is_full() {
    let gpu = bare_vkseu();
    let code = compiled(&format!(
        "layout(set = 1, binding = 0) readonly buffer Absent {{ float absent[]; }};
        void main() {{
            uint mixed = source[0];
            {}
            float sum = mixed & 0xffff;
            if (source[at] == 0) sum = absent[3];
            result[at] = sum;
        }}",
        "mixed = mixed * mixed + 12345;".repeat(1100)
    ));
    let mixed = (0..1100).fold(source_word(0), |mixed, _| mixed.wrapping_mul(mixed).wrapping_add(12345));
    assert_eq!(run_with(&gpu, &code, &[unwritten_set(&gpu)]), [(mixed & 0xffff) as f32; 256]);
}

#[test]
fn a_workgroup_that_polls_an_earlier_one_makes_progress() {
    let model = "#extension GL_KHR_memory_scope_semantics : require\n";
    let vulkan_model = &format!("{model}#pragma use_vulkan_memory_model\n");
    let relaxed = "while ((seen = atomicLoad(sums[group - 1], gl_ScopeDevice, 0, 0)) == 0) {}";
    let through_shared = "do { barrier(); if (gl_LocalInvocationIndex == 0) told = sums[group - 1]; barrier(); } while ((seen = told) == 0);";
    let plain = "while ((seen = sums[group - 1]) == 0) {}";
    let gpu = Experiment::new("device = { threads = 1, watchdog = 100000 }").bare_gpu();
    for (head, qualifier, wait) in [
        ("", "volatile", plain),
        ("", "coherent", plain),
        (vulkan_model, "coherent", plain),
        (model, "", relaxed),
        ("", "coherent", through_shared),
    ] {
        let source = format!(
            "{head}layout(local_size_x = 2) in; layout(binding = 0) {qualifier} buffer Sums {{ uint sums[]; }};
            shared uint told;
            void main() {{
                uint group = gl_WorkGroupID.x, seen = 0;
                if (group != 0) {{ {wait} }}
                sums[group] = seen + 1;
            }}"
        );
        let sums = gpu.buffer("sums", &[0_u32; 64]).unwrap();
        let set = gpu.set("set", &[Binding::Storage(sums)]).unwrap();
        let pipeline = gpu.compute("pipeline", &glsl(Stage::Compute, &source), &[set]).unwrap();
        let outcome = gpu.run(|recorder| {
            recorder.bind(pipeline, &[set]);
            recorder.dispatch([64, 1, 1]);
        });
        assert!(outcome.is_ok(), "{source}");
        assert_eq!(gpu.read::<u32>(sums).unwrap(), Vec::from_iter(1..=64), "{source}");
    }
}
