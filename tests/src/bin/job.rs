//! Runs a [`Job`] with the shader in `job.spv`, and prints each frame's checksum. Arguments such as
//! `trips=5` change its numbers; `never` and `own-submit` its refresh; `exposed` the heap of its results.

use anyhow::{Result, bail};
use vkseu_apps::gpu::{Gpu, Heap, Options};
use vkseu_tests::job::{Job, Refresh};

fn main() -> Result<()> {
    let mut job = Job::SMALL;
    for argument in std::env::args().skip(1) {
        match argument.split_once('=').unwrap_or((&argument, "")) {
            ("frames", number) => job.frames = number.parse()?,
            ("groups", number) => job.groups = number.parse()?,
            ("trips", number) => job.trips = number.parse()?,
            ("submits", number) => job.submits = number.parse()?,
            ("dispatches", number) => job.dispatches = number.parse()?,
            ("never", _) => job.refresh = Refresh::Never,
            ("own-submit", _) => job.refresh = Refresh::OwnSubmit,
            ("exposed", _) => job.heap = Heap::Exposed,
            _ => bail!("unknown argument {argument}"),
        }
    }
    let shader = ash::util::read_spv(&mut std::fs::File::open("job.spv")?)?;
    let checksums = job.run(&Gpu::new(&Options::default())?, &shader)?;
    checksums.iter().for_each(|checksum| println!("{checksum:016x}"));
    Ok(())
}
