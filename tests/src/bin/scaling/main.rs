//! Measures what ten times the input costs, in CPU time and peak memory. Each measurement has a
//! process of its own. Arguments name the cases to run; the default is all.

mod cases;

use std::env;
use std::path::Path;
use std::process::{Command, ExitCode};

use ash::vk;
use cases::{CASES, Input, each};
use vkseu_apps::gpu::{Binding, Driver, Gpu, Options, sampler_info};
use vkseu_tests::{Experiment, Stage, cpu_milliseconds, driver_library, glsl, process_status, succeed};

/// Growth past this is taken for more than caches and logarithms explain.
const MOST_GROWTH: f64 = 25.0;
/// Smaller figures are mostly noise: a millisecond, and a mebibyte.
const FLOOR: f64 = 1.0;
/// Marks the process that makes one measurement.
const ONE: &str = "--one";

/// Milliseconds for a first and a second step, and mebibytes for both.
type Cost = [f64; 3];

/// The process's CPU time in milliseconds, and its peak memory in mebibytes.
fn usage() -> (f64, f64) {
    (cpu_milliseconds(), process_status("VmHWM:") as f64 / 1024.0)
}

fn cost<T>(first: impl FnOnce() -> T, second: impl FnOnce(&T)) -> Cost {
    let start = usage();
    let made = first();
    let middle = usage();
    second(&made);
    let end = usage();
    [middle.0 - start.0, end.0 - middle.0, end.1 - start.1]
}

fn module((declarations, body): (String, String)) -> Vec<u32> {
    let head = "layout(local_size_x = 8) in; layout(binding = 0) buffer V { uint v[]; };";
    let main = format!("void main() {{ uint x = gl_LocalInvocationIndex; {body} v[0] = x; }}");
    glsl(Stage::Compute, &format!("{head}{declarations}{main}"))
}

fn shader_cost(gpu: &Gpu, code: &[u32]) -> Cost {
    let set = gpu.set("", &[Binding::Storage(gpu.buffer("", &[0_u32; 64]).unwrap())]).unwrap();
    let dispatch = |&pipeline: &_| {
        let outcome = gpu.run(|recorder| {
            recorder.bind(pipeline, &[set]);
            recorder.dispatch([1, 1, 1]);
        });
        outcome.unwrap();
    };
    cost(|| gpu.compute("", code, &[set]).unwrap(), dispatch)
}

fn measure(input: &Input, size: usize) -> Cost {
    let plain = Experiment::new("device.threads = 1");
    let gpu = plain.bare_gpu();
    match input {
        Input::Shader(source) => shader_cost(&gpu, &module(source(size))),
        Input::EndlessShader => {
            let level = |at| format!("void f{}(inout uint x) {{ f{at}(x); f{at}(x); }}", at + 1);
            let levels = format!("void f0(inout uint x) {{ x += v[x]; }} {}", each(size, level));
            let code = module((levels, format!("f{size}(x);")));
            cost(|| assert!(gpu.compute("", &code, &[]).is_err()), |()| ())
        }
        Input::DenseConfiguration => {
            let dense = Experiment::new(&format!("strike = [{}]", "{a=0},".repeat(size)));
            let driver = Driver::Library { path: driver_library().into(), config: Some(dense.config()) };
            cost(|| assert!(Gpu::new(&Options { driver, ..Default::default() }).is_err()), |()| ())
        }
        Input::Strikes => {
            let strike = |bit| format!("[[strike]]\nsubmit = 0\nobject = 'data_memory'\nbit = {}\n", 8 * bit);
            let struck = Experiment::new(&each(size, strike));
            cost(
                || struck.bare_gpu(),
                |gpu| gpu.buffer("data", &vec![0_u8; size]).and_then(|_| gpu.run(|_| ())).unwrap(),
            )
        }
        Input::Fields => {
            let strike =
                |at| format!("[[strike]]\nsubmit = 0\nobject = 'set'\nfield = 'binding0[{at}].range'\n");
            let struck = Experiment::new(&each(size, strike));
            let land = |gpu: &Gpu| {
                let descriptors = vec![Binding::Storage(gpu.buffer("", &[0_u32]).unwrap()); size];
                gpu.set("set", &[Binding::Array(&descriptors)]).and_then(|_| gpu.run(|_| ())).unwrap();
            };
            let measured = cost(|| struck.bare_gpu(), land);
            assert_eq!(struck.events("upset").len(), size);
            measured
        }
        Input::Objects => {
            let info = sampler_info(vk::Filter::LINEAR, vk::SamplerAddressMode::REPEAT);
            let create = || (0..size).for_each(|_| _ = gpu.sampler("", &info).unwrap());
            cost(create, |()| gpu.run(|recorder| recorder.refresh(&gpu.refresh_list(|_| true))).unwrap())
        }
    }
}

/// The least of each figure in two processes, since other work on the machine only adds to them.
fn measure_apart(program: &Path, name: &str, size: usize) -> Cost {
    let mut command = Command::new(program);
    command.args([ONE, name, &size.to_string()]).env("VKSEU_DRIVER", driver_library());
    let [one, other] = [(); 2].map(|()| serde_json::from_str::<Cost>(&succeed(&mut command)).unwrap());
    std::array::from_fn(|at| one[at].min(other[at]))
}

fn named(name: &String) -> &'static (&'static str, usize, Input) {
    CASES.iter().find(|case| case.0 == name).unwrap_or_else(|| {
        eprintln!(
            "there is no case {name}; the cases are {}",
            CASES.each_ref().map(|case| case.0).join(", ")
        );
        std::process::exit(2)
    })
}

fn main() -> ExitCode {
    let arguments: Vec<_> = env::args().skip(1).collect();
    if let [flag, name, size] = &arguments[..]
        && flag == ONE
    {
        println!("{:?}", measure(&named(name).2, size.parse().unwrap()));
        return ExitCode::SUCCESS;
    }
    let cases: Vec<_> =
        if arguments.is_empty() { CASES.iter().collect() } else { arguments.iter().map(named).collect() };
    println!("| case | size | first step, ms | second step, ms | MiB |\n| --- | --- | --- | --- | --- |");
    // Building the driver may replace this program's file, after which its path cannot be asked for.
    let program = env::current_exe().unwrap();
    let mut is_linear = true;
    for &(name, size, ref input) in cases {
        if matches!(input, Input::EndlessShader | Input::DenseConfiguration) {
            let [time, _, memory] = measure_apart(&program, name, size);
            println!("| {name} | {size} | {time:.0} | refused | {memory:.0} |");
            continue;
        }
        let [small, large] = [size, 10 * size].map(|size| measure_apart(&program, name, size));
        let growth = [0, 1, 2].map(|at| large[at].max(FLOOR) / small[at].max(FLOOR));
        let cells = each(3, |at| format!(" {:.0} (×{:.0}) |", large[at], growth[at]));
        println!("| {name} | {} |{cells}", 10 * size);
        is_linear &= growth.iter().all(|&growth| growth <= MOST_GROWTH);
    }
    if is_linear { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
