//! The code that the compiler makes of whole shaders, and what it refuses.

use std::io::Write;
use std::process::{Command, Stdio};

use proptest::prelude::*;
use proptest::test_runner::{RngSeed, TestRunner};
use vkseu_compiler::{Binding, Error, Request, Shader, ShaderStage, compile, compile_with_source};
use vkseu_device::isa::{AluOp, Input, Instruction, Program, Stage};

const VARIED: &str = include_str!("programs/varied.frag");

fn spirv(stage: &str, source: &str) -> Vec<u32> {
    spirv_with(&[], stage, source)
}

fn spirv_with(flags: &[&str], stage: &str, source: &str) -> Vec<u32> {
    let file = tempfile::NamedTempFile::new().unwrap();
    let mut glslang = Command::new("glslangValidator")
        .args(flags)
        .args(["--quiet", "--target-env", "vulkan1.2", "--stdin", "-S", stage, "-o"])
        .arg(file.path())
        .stdin(Stdio::piped())
        .spawn()
        .expect("glslangValidator, of the package glslang-tools");
    glslang.stdin.take().unwrap().write_all(source.as_bytes()).unwrap();
    assert!(glslang.wait().unwrap().success());
    std::fs::read(file.path()).unwrap().as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()
}

fn fragment(words: &[u32]) -> Result<Shader, Error> {
    compile(&Request { words, entry: "main", stage: ShaderStage::Fragment, specialization: &[] })
}

/// A fragment shader with some inputs and an output declared.
fn shader(rest: &str) -> Result<Shader, Error> {
    let head = "#version 450\nlayout(location = 0) in vec4 v; layout(location = 1) flat in int i; layout(location = 0) out float o;";
    fragment(&spirv("frag", &format!("{head}{rest}")))
}

fn program(rest: &str) -> Program {
    shader(rest).unwrap().program
}

fn uses(program: &Program, wanted: AluOp) -> bool {
    program.code.iter().any(|it| matches!(*it, Instruction::Alu { op, .. } if op == wanted))
}

fn branches(program: &Program) -> usize {
    program.code.iter().filter_map(Instruction::target).count()
}

#[test]
fn uniform_work_runs_once_and_unused_things_are_dropped() {
    let Shader { program, bindings } = shader(
        "layout(binding = 3) uniform A { vec4 a; }; layout(binding = 4) uniform B { vec4 b; };
         void main() { vec4 unused = b * v; o = v.y * length(a); }",
    )
    .unwrap();
    assert_eq!(bindings, [Binding { set: 0, binding: 3 }]);
    assert!(matches!(program.inputs[..], [Input::Varying { slot: 1, .. }]));
    assert!(matches!(program.code[..], [Instruction::Alu { op: AluOp::FMul, .. }, Instruction::End]));
}

#[test]
fn a_query_of_an_images_size_is_repeated_only_where_the_first_may_not_have_run() {
    let queries = |body: &str| {
        let program = program(&format!("layout(binding = 0) uniform sampler2D s; void main() {{ {body} }}"));
        program.code.iter().filter(|it| matches!(it, Instruction::Image(_))).count()
    };
    assert_eq!(queries("o = textureSize(s, 0).x; if (i > 0) o *= textureSize(s, 0).y;"), 1);
    assert_eq!(queries("o = 1; if (i > 0) o = textureSize(s, 0).x; o *= textureSize(s, 0).y;"), 2);
    assert_eq!(queries("o = textureSize(s, 0).x + textureSize(s, i).x;"), 2);
}

#[test]
fn small_branches_and_constant_loops_become_straight_code() {
    let program = program(
        "void main() { float a[12]; o = 0; for (int n = 0; n < 12; n++) a[n] = v.x * n;
                           for (int n = 0; n < 12; n++) if (a[n] > v.y) o += a[n]; }",
    );
    assert_eq!((branches(&program), program.scratch_bytes), (0, 0));
}

#[test]
fn a_constant_array_is_one_table_and_a_changing_one_is_scratch() {
    let constant = program(
        "const float a[9] = float[](1, 2, 3, 4, 5, 6, 7, 8, 9); void main() { o = a[i] + a[i + 1]; }",
    );
    assert_eq!((constant.table.len(), constant.scratch_bytes), (9, 0));
    let changing = program("void main() { float a[9]; a[i] = v.x; o = a[i / 2]; }");
    assert_eq!((changing.table.len(), changing.scratch_bytes), (0, 36));
}

#[test]
fn products_are_fused_unless_the_result_is_precise() {
    assert!(uses(&program("void main() { o = v.x * v.y + v.z; }"), AluOp::FMulAdd));
    assert!(!uses(&program("void main() { precise float p = v.x * v.y + v.z; o = p; }"), AluOp::FMulAdd));
}

#[test]
fn naming_the_sample_asks_for_sample_shading_even_if_it_is_unused() {
    assert_eq!(program("void main() { int unused = gl_SampleID; o = 1; }").inputs, [Input::SampleIndex]);
}

#[test]
fn a_buffer_that_others_write_is_read_on_each_trip_in_either_memory_model() {
    let vulkan_model = "#extension GL_KHR_memory_scope_semantics : require\n#pragma use_vulkan_memory_model";
    for (model, qualifier) in [("", "volatile"), (vulkan_model, "volatile"), (vulkan_model, "coherent")] {
        let source = format!(
            "#version 450\n{model}\nlayout(binding = 0) readonly {qualifier} buffer B {{ int ready; }};
             void main() {{ while (ready == 0) {{}} }}"
        );
        let program = fragment(&spirv("frag", &source)).unwrap().program;
        assert!(matches!(program.code[0], Instruction::Load { .. }), "{source}\n{program}");
        assert!(program.code.iter().any(|it| it.target() == Some(0)), "{source}\n{program}");
    }
}

#[test]
fn specialisation_sets_the_workgroup_size_within_its_limit() {
    let words =
        spirv("comp", "#version 450\nlayout(local_size_x_id = 7, local_size_y = 2) in; void main() {}");
    let stage = |size: u32| {
        let specialization = [(7, &size.to_le_bytes()[..])];
        compile(&Request {
            words: &words,
            entry: "main",
            stage: ShaderStage::Compute,
            specialization: &specialization,
        })
        .map(|it| it.program.stage)
    };
    assert_eq!(stage(512), Ok(Stage::Compute { workgroup: [512, 2, 1] }));
    assert_eq!(stage(513), Err(Error::Limit { what: "invocations in a workgroup", limit: 1024 }));
}

#[test]
fn narrow_scalars_in_shared_memory_are_packed_only_if_they_would_not_fit_as_words() {
    let shared_bytes = |count: u32| {
        let source = format!(
            "#version 450\n#extension GL_EXT_shader_explicit_arithmetic_types : require
             shared uint8_t bytes[{count}]; void main() {{ bytes[gl_LocalInvocationIndex] = uint8_t(1); }}"
        );
        let words = &spirv("comp", &source);
        compile(&Request { words, entry: "main", stage: ShaderStage::Compute, specialization: &[] })
            .map(|it| it.program.shared_bytes)
    };
    assert_eq!([8192, 8193, 32768].map(shared_bytes), [Ok(32768), Ok(8196), Ok(32768)]);
    assert_eq!(shared_bytes(32769), Err(Error::Limit { what: "bytes of shared memory", limit: 32768 }));
}

#[test]
fn calls_that_double_at_each_level_are_refused() {
    let levels: String = (0..40).map(|n| format!("void f{}() {{ f{n}(); f{n}(); }}", n + 1)).collect();
    let refusal = shader(&format!("void f0() {{ o += 1; }} {levels} void main() {{ f40(); }}"));
    assert!(matches!(refusal, Err(Error::Limit { what, .. }) if what.ends_with("after inlining")));
}

#[test]
fn a_stored_shader_reads_back_and_no_part_of_one_does() {
    let shader = fragment(&spirv("frag", VARIED)).unwrap();
    let bytes = shader.to_bytes();
    assert_eq!(Shader::from_bytes(&bytes).unwrap().to_bytes(), bytes);
    assert!((0..bytes.len()).all(|length| Shader::from_bytes(&bytes[..length]).is_err()));
}

#[test]
fn a_damaged_module_gives_an_error_or_a_sound_program() {
    let words = spirv("frag", VARIED);
    let word = prop_oneof![
        0..8u32,
        0..words[3],
        0..words[3],
        any::<u32>(),
        (1..7u32, 0..400u32).prop_map(|(size, op)| size << 16 | op)
    ];
    let damage = prop::collection::vec((0..words.len(), word), 1..3);
    let config = ProptestConfig { rng_seed: RngSeed::Fixed(1), ..ProptestConfig::default() };
    let mut runner = TestRunner::new(ProptestConfig { cases: config.cases.max(2500), ..config });
    let outcome = runner.run(&damage, |damage| {
        let mut words = words.clone();
        damage.into_iter().for_each(|(at, word)| words[at] = word);
        if let Ok(shader) = fragment(&words) {
            prop_assert!(Shader::from_bytes(&shader.to_bytes()).is_ok());
        }
        Ok(())
    });
    outcome.unwrap();
}

#[test]
fn line_information_leaves_the_code_as_it_is() {
    let plain = fragment(&spirv("frag", VARIED)).unwrap();
    for flag in ["-g", "-gVS"] {
        let words = &spirv_with(&[flag], "frag", VARIED);
        let request = Request { words, entry: "main", stage: ShaderStage::Fragment, specialization: &[] };
        let (shader, source) = compile_with_source(&request).unwrap();
        assert_eq!(shader, plain, "{flag}");
        assert_eq!(
            [source.preamble.len(), source.code.len()],
            [plain.program.preamble.len(), plain.program.code.len()]
        );
        assert_eq!(source.files[0].text, VARIED, "{flag}");
    }
}

#[test]
fn an_instruction_keeps_its_line_through_inlining_unrolling_and_loop_rotation() {
    let text = "#version 450
        layout(location = 0) in vec4 v; layout(location = 1) flat in int n; layout(location = 0) out float o;
        float root(float x) { return sqrt(x); }
        void main() {
            float sum = 0;
            for (int i = 0; i < 2; i++)
                sum += floor(v[i]);
            for (int i = 0; i < n; i++)
                sum = root(sum);
            o = sum;
        }";
    for flag in ["-g", "-gVS"] {
        let words = &spirv_with(&[flag], "frag", text);
        let request = Request { words, entry: "main", stage: ShaderStage::Fragment, specialization: &[] };
        let (Shader { program, .. }, source) = compile_with_source(&request).unwrap();
        let lines_of = |wanted: AluOp| -> Vec<u32> {
            let all = program.code.iter().zip(&source.code);
            let chosen = all.filter(|(it, _)| matches!(**it, Instruction::Alu { op, .. } if op == wanted));
            chosen.map(|(_, line)| line.unwrap().line).collect()
        };
        assert_eq!(
            [AluOp::FFloor, AluOp::FSqrt, AluOp::SLess].map(lines_of),
            [vec![7, 7], vec![3], vec![8, 8]],
            "{flag}"
        );
    }
}

#[test]
fn a_loop_that_reads_coherent_memory_gets_a_fence_only_if_a_branch_depends_on_it() {
    let has_fence = |body: &str| {
        let source = format!(
            "#version 450\nlayout(binding = 0) coherent buffer B {{ int a[]; }}; layout(push_constant) uniform P {{ int n; }};
             void main() {{ int sum = 0; {body} a[0] = sum; }}"
        );
        let words = &spirv("comp", &source);
        let request = Request { words, entry: "main", stage: ShaderStage::Compute, specialization: &[] };
        compile(&request).unwrap().program.code.contains(&Instruction::Fence)
    };
    assert!(
        has_fence("while (sum < n) sum += a[1];") && !has_fence("for (int i = 0; i < n; i++) sum += a[i];")
    );
}
