//! A compute kernel in four grades of protection, for the tests of classes. All four make the same
//! objects and submit the same work until a fault shows, so one seed strikes them alike.
//!
//! - `plain` prints whatever comes back.
//! - `withhold` checks each result, and exits with status 3 at a wrong one.
//! - `retry` says so on standard output, refreshes, and computes the result again.
//! - `survive` also makes a new device if its own is lost.

use std::fs::File;
use std::process::ExitCode;

use anyhow::{Result, bail};
use vkseu_apps::gpu::{Binding, Gpu, Options, is_device_lost};

const STEPS: u32 = 3;
const DETECTED: u8 = 3;
/// Multiplies each of four values by 7, and adds 5.
const SHADER: &str = "kernel.spv";

fn work(grade: &str, next_step: &mut u32) -> Result<ExitCode> {
    let gpu = Gpu::new(&Options::default())?;
    let values = gpu.buffer("values", &[0_u32; 4])?;
    let set = gpu.set("set", &[Binding::Storage(values)])?;
    let pipeline = gpu.compute("kernel", &ash::util::read_spv(&mut File::open(SHADER)?)?, &[set])?;
    let compute = |input: &[u32], refresh: &[_]| -> Result<Vec<u32>> {
        gpu.write(values, input)?;
        gpu.run(|recorder| {
            recorder.refresh(refresh);
            recorder.bind(pipeline, &[set]);
            recorder.dispatch([1, 1, 1]);
        })?;
        gpu.read(values)
    };
    for step in *next_step..STEPS {
        let input = [1, 2, 3, 4].map(|value| value + 10 * step);
        let mut result = compute(&input, &[])?;
        // Undoing the kernel gives the input back, unless the result is wrong.
        let is_wrong = result.iter().zip(input).any(|(value, input)| value % 7 != 5 || value / 7 != input);
        match grade {
            "withhold" if is_wrong => return Ok(ExitCode::from(DETECTED)),
            "retry" | "survive" if is_wrong => {
                println!("fault in step {step}");
                result = compute(&input, &gpu.refresh_list(|_| true))?;
            }
            "plain" | "withhold" | "retry" | "survive" => {}
            other => bail!("there is no grade {other}"),
        }
        println!("step {step}: {result:?}");
        *next_step = step + 1;
    }
    Ok(ExitCode::SUCCESS)
}

fn main() -> Result<ExitCode> {
    let (grade, mut next_step) = (std::env::args().nth(1).unwrap_or_default(), 0);
    match work(&grade, &mut next_step) {
        Err(error) if grade == "survive" && is_device_lost(&error) => work(&grade, &mut next_step),
        result => result,
    }
}
