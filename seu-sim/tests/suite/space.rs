//! What a fault-free run predicts of a strike is what a struck run shows.

use std::collections::BTreeMap;

use tempfile::TempDir;
use vkseu_device::Kind;
use vkseu_device::memory::Heap;
use vkseu_sim::Config;
use vkseu_sim::log::{Entry, Line};
use vkseu_sim::space::{Fate, Filter, Masking, Site, Space};

use crate::rig::{BARRIER, Rig, parse, story};

/// Frames are so short that many strikes fall within commands. It returns what the host saw.
pub fn workload(config: Config) -> (Vec<u8>, Vec<Line>) {
    let rig = Rig::with(config);
    let [table, middle, result] = [0; 3].map(|_| rig.buffer(Heap::Unsafe, 8));
    let mut seen = Vec::new();
    for frame in 0..4 {
        let passing = rig.buffer(Heap::Unsafe, 4);
        let refresh = (frame % 2 == 1).then(|| table.refresh());
        let work = [BARRIER, table.copy_to(middle), middle.copy_to(result), passing.fill(frame)];
        rig.frame(refresh.into_iter().chain(work).collect());
        rig.map(result, true);
        seen.extend(rig.read(result.memory));
        rig.map(result, frame == 2);
        rig.device.write_words(middle.record.start.offset(4), &[8]);
        rig.device.destroy(Kind::Buffer, passing.record);
        rig.device.destroy(Kind::DeviceMemory, passing.memory);
    }
    (seen, rig.finish())
}

pub fn config() -> Config {
    parse("[device]\nframe_period = '6us'\nthreads = 1")
}

pub fn space(filter: &Filter) -> (TempDir, std::io::Result<Space>) {
    let folder = tempfile::tempdir().unwrap();
    workload(Config { trace: Some(folder.path().into()), ..config() });
    let space = Space::load(folder.path(), 1, filter);
    (folder, space)
}

pub fn struck(space: &Space, site: Site, width: u32) -> (Vec<u8>, Vec<Line>) {
    workload(Config { strikes: vec![space.strike(site, width)], ..config() })
}

#[test]
fn a_pruned_strike_lands_is_never_read_and_ends_as_predicted() {
    let (_folder, space) = space(&Filter::default());
    let (space, expected) = (space.unwrap(), workload(config()).0);
    // The first and the last nanosecond of each class are where an error would show.
    let classes = space.scan(100_000).unwrap().into_iter().filter(|site| site.bit % 31 == 0);
    let sites: Vec<Site> =
        classes.flat_map(|site| [site, Site { time: site.time + site.weight - 1, ..site }]).collect();
    for width in [1, 3] {
        let mut met = BTreeMap::new();
        let fates = space.fates(&sites, width).unwrap();
        assert!(fates.chunks(2).all(|ends| ends[0] == ends[1]));
        for (&site, fate) in sites.iter().zip(fates) {
            let Fate::Masked(masking) = fate else { continue };
            let (seen, lines) = struck(&space, site, width);
            let story = story(&lines);
            let ending = match story.iter().find_map(|line| line.strip_prefix("0 ")) {
                Some("Refresh") => Masking::Refreshed,
                Some("Write") => Masking::Overwritten,
                _ => Masking::NeverRead,
            };
            assert!(lines.iter().any(|line| matches!(line.entry, Entry::Upset { .. })), "{site:?}");
            assert!(
                seen == expected && ending == masking && !story.concat().contains("read"),
                "{site:?}: {story:?}"
            );
            *met.entry(format!("{masking:?}")).or_insert(0) += 1;
        }
        assert_eq!(met.len(), 3, "{met:?}");
    }
}

#[test]
fn a_scan_covers_the_space_exactly_and_a_sample_covers_it_evenly() {
    let (_folder, space) = space(&Filter::default());
    let space = space.unwrap();
    assert_eq!(space.size(), 24_000 * (3 * (64 + 64) + 64 + 32));
    assert_eq!(
        space.scan(100_000).unwrap().iter().map(|site| u128::from(site.weight)).sum::<u128>(),
        space.size()
    );
    assert!(space.scan(100).is_err());
    let hits =
        |object: &str| (0..9000).filter(|&run| space.target(space.sample(1, run)).object == object).count();
    // One lasts the whole run and the other, of the same size, a quarter of it.
    assert!(hits("buffer#0").abs_diff(1200) < 110 && hits("buffer#3").abs_diff(300) < 56);
}

#[test]
fn filters_narrow_the_space_and_refuse_names_that_match_nothing() {
    let only = |name: &str| [name.to_owned()].into();
    let size = |filter: Filter| {
        space(&filter).1.map(|space| space.size() / 24_000).map_err(|error| error.to_string())
    };
    assert_eq!(size(Filter { targets: only("memory"), ..Filter::default() }), Ok(3 * 64 + 32));
    assert_eq!(size(Filter { types: only("buffer"), ..Filter::default() }), Ok(4 * 64));
    assert_eq!(size(Filter { objects: only("buffer#1"), fields: only("size"), ..Filter::default() }), Ok(32));
    assert!(
        size(Filter { fields: only("adress"), ..Filter::default() })
            .unwrap_err()
            .contains("did you mean `address`")
    );
    assert!(
        size(Filter { objects: only("buffer#9"), ..Filter::default() })
            .unwrap_err()
            .contains("unknown exposed object")
    );
}
