//! Captures that cannot be used get a clear error, and leave nothing behind.

use std::fs;

use vkseu_sim::capture::Capture;
use xxhash_rust::xxh3::xxh3_64;

use super::directory;

#[test]
fn a_truncated_damaged_oversized_or_newer_capture_is_refused() {
    let directory = directory();
    directory.run(0, "record --out good.vkcap -- ./subject");
    let good = fs::read(directory.path("good.vkcap")).unwrap();
    let changed = |at: usize, bytes: &[u8]| {
        let mut file = good.clone();
        file[at..][..bytes.len()].copy_from_slice(bytes);
        file
    };
    let mut newer = changed(8, &[2]);
    let checksum = xxh3_64(&newer[..40]);
    newer[40..48].copy_from_slice(&checksum.to_le_bytes());
    let cases = [
        (Vec::new(), "not a vkseu capture"),
        (b"{\"event\": \"start\"}".to_vec(), "not a vkseu capture"),
        (good[..20].to_vec(), "truncated"),
        (good[..good.len() - 1].to_vec(), "truncated"),
        (changed(good.len() - 9, &[!good[good.len() - 9]]), "fails its checksum"),
        (changed(16, &[!good[16]]), "header fails its check"),
        (changed(56, &[0xff; 4]), "larger than the limit of 256 MiB"),
        (newer, "format 2, and this vkseu reads format 1"),
    ];
    for (bytes, cause) in cases {
        fs::write(directory.path("bad.vkcap"), bytes).unwrap();
        for command in
            ["audit --capture", "campaign --out results --capture", "sweep --out results --capture", "play"]
        {
            directory.refuses(&format!("{command} bad.vkcap"), cause);
        }
        assert!(!directory.path("results").exists());
    }
    directory.refuses("audit --capture .", "not a regular file");

    // No byte goes unchecked.
    for (at, byte) in good.iter().enumerate() {
        fs::write(directory.path("bad.vkcap"), changed(at, &[byte ^ 0x10])).unwrap();
        assert!(Capture::open(&directory.path("bad.vkcap")).is_err(), "byte {at}");
    }
}

#[test]
fn a_type_that_was_safe_in_the_recorded_run_cannot_be_struck() {
    let directory = directory();
    fs::write(directory.path("few.toml"), "device.exposed = ['image']").unwrap();
    directory.run(0, "record --config few.toml --out few.vkcap -- ./subject");
    directory.refuses(
        "campaign --out results --capture few.vkcap",
        "`pipeline` was not exposed when it was recorded",
    );
}
