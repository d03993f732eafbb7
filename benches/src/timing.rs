//! Clocks and averages.

use std::time::Instant;

use anyhow::Result;
use vkseu_tests::cpu_milliseconds;

/// In milliseconds. `cpu` is summed over all threads.
#[derive(Clone, Copy, Debug)]
pub struct Time {
    pub wall: f64,
    pub cpu: f64,
}

/// The median time of `step(0)`, of `step(1)` and so on. They take turns, so that whatever else the
/// machine does falls on all alike.
pub fn interleave(
    count: usize,
    rounds: usize,
    mut step: impl FnMut(usize) -> Result<()>,
) -> Result<Vec<Time>> {
    let mut samples = vec![(Vec::new(), Vec::new()); count];
    for round in 0..rounds {
        for index in (0..count).map(|turn| (turn + round) % count) {
            let (wall, cpu) = (Instant::now(), cpu_milliseconds());
            step(index)?;
            samples[index].0.push(wall.elapsed().as_secs_f64() * 1e3);
            samples[index].1.push(cpu_milliseconds() - cpu);
        }
    }
    Ok(samples.into_iter().map(|(wall, cpu)| Time { wall: median(wall), cpu: median(cpu) }).collect())
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}
