//! `vkseu bench`: refresh throughput on this machine, beside `memcpy` and `sort_unstable`.

use std::process::ExitCode;
use std::time::Duration;

use anyhow::Result;
use vkseu_apps::throughput::{Case, Pattern, Population, Records};

use crate::driver::find_library;
use crate::terminal::print_line;

const ROUNDS: usize = 7;
/// A sample repeats its step until it has listed about this many objects, or moved this many bytes.
const SAMPLE_OBJECTS: usize = 200_000;
const SAMPLE_BYTES: usize = 64 << 20;
const MOST_REPEATS: usize = 20_000;

#[derive(clap::Args)]
pub struct Args {
    /// Leave out the cases with more objects than this
    #[arg(long, value_name = "N", default_value_t = 1_000_000, value_parser = clap::value_parser!(u32).range(1..))]
    most_objects: u32,
}

pub fn run(args: Args) -> Result<ExitCode> {
    let library = find_library()?;
    print_line(&format!(
        "Shuffled lists of neighbouring objects, the best of {ROUNDS} rounds. memcpy moves all the neighbours'"
    ))?;
    print_line("bytes, listed or not, and sort_unstable sorts the listed handles. Ratios are of times.\n")?;
    print_line(&format!(
        "{:10}{:>10}  {:12}{:>10}{:>12}{:>8}{:>12}{:>8}{:>12}{:>12}{:>8}",
        "records",
        "objects",
        "listed",
        "bytes",
        "execute µs",
        "GB/s",
        "memcpy µs",
        "ratio",
        "record µs",
        "sort µs",
        "ratio"
    ))?;
    for records in Records::ALL {
        let counts = records.counts().iter().copied().filter(|&count| count <= args.most_objects as usize);
        let population = Population::new(&library, records, counts.clone().max().unwrap_or(1))?;
        for (count, pattern) in counts.flat_map(|count| Pattern::ALL.map(|pattern| (count, pattern))) {
            let figures = measure(&population.case(count, pattern))?;
            print_line(&format!("{:10}{count:>10}  {:12}{figures}", records.name(), pattern.name()))?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn measure(case: &Case<'_>) -> Result<String> {
    let lists = (SAMPLE_OBJECTS / case.objects()).clamp(1, MOST_REPEATS) as u64;
    let copies = (SAMPLE_BYTES / case.span_bytes).clamp(4, MOST_REPEATS) as u64;
    let each = |took: Duration, times: u64| took.as_secs_f64() * 1e6 / times as f64;
    let mut best = [f64::INFINITY; 4];
    for _ in 0..ROUNDS {
        let round = [
            each(case.execute(copies)?, copies),
            each(case.copy(copies), copies),
            each(case.record(lists)?, lists),
            each(case.sort(lists), lists),
        ];
        best = std::array::from_fn(|index| best[index].min(round[index]));
    }
    let ([execute, copy, record, sort], bytes) = (best, case.listed_bytes());
    let (speed, copy_ratio, sort_ratio) = (bytes as f64 / execute / 1e3, execute / copy, record / sort);
    Ok(format!(
        "{bytes:>10}{execute:>12.3}{speed:>8.1}{copy:>12.3}{copy_ratio:>8.2}{record:>12.3}{sort:>12.3}{sort_ratio:>8.2}"
    ))
}
