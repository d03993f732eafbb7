//! Any file is refused as a capture, or plays and takes strikes, and nothing panics.
//!
//! An input that starts like a capture is the whole file, for the reader. Any other is the entries
//! of one device, and is packed into a file with the right checksums, for the player.

#![no_main]

use std::fs;
use std::path::PathBuf;

use libfuzzer_sys::fuzz_target;
use vkseu_fuzz::{folder, seed};
use vkseu_sim::capture::{Capture, Judge, Limits, Playback};
use vkseu_sim::config::{Strike, When};
use vkseu_sim::picture::Frame;
use vkseu_sim::{Config, Timing};
use xxhash_rust::xxh3::xxh3_64;

const HEADER: usize = 48;
const CHUNK_HEADER: usize = 20;

fn path() -> PathBuf {
    folder().join("capture")
}

fn word(bytes: &[u8], at: usize) -> usize {
    u32::from_le_bytes(bytes[at..][..4].try_into().unwrap()) as usize
}

/// The entries of each device of a sound capture.
fn unpack(file: &[u8]) -> Vec<Vec<u8>> {
    let (mut at, mut devices) =
        (HEADER + CHUNK_HEADER + word(file, HEADER + 4), vec![Vec::new(); word(file, 12)]);
    while at < file.len() {
        let (entries, packed) =
            (&mut devices[word(file, at)], &file[at + CHUNK_HEADER..][..word(file, at + 4)]);
        let dictionary = &entries[entries.len().saturating_sub(64 << 10)..];
        entries
            .extend(lz4_flex::block::decompress_with_dict(packed, word(file, at + 8), dictionary).unwrap());
        at += CHUNK_HEADER + packed.len();
    }
    devices
}

/// A capture of one device, as the manual describes the format.
fn pack(entries: &[u8]) -> Vec<u8> {
    let mut file = vec![0; HEADER];
    for (device, bytes) in
        [(u32::MAX, &br#"{"vkseu_version":"","command":[],"program":""}"#[..]), (0, entries)]
    {
        let packed = lz4_flex::block::compress(bytes);
        let words = [device, packed.len() as u32, bytes.len() as u32].map(u32::to_le_bytes).concat();
        let checksum = xxh3_64(&[&(file.len() as u64).to_le_bytes(), &words[..], &packed].concat());
        file.extend([words, checksum.to_le_bytes().into(), packed].concat());
    }
    let lengths = [file.len() as u64, 0, 0].map(u64::to_le_bytes).concat();
    let header = [&b"vkseucap"[..], &1_u32.to_le_bytes(), &1_u32.to_le_bytes(), &lengths].concat();
    file[..HEADER].copy_from_slice(&[&header[..], &xxh3_64(&header).to_le_bytes()].concat());
    file
}

struct AnyFrame(bool);

impl Judge for AnyFrame {
    fn wrong_frame(&mut self, _: u64, _: &Frame, _: &Frame) {
        self.0 = true;
    }

    fn has_failed(&self) -> bool {
        self.0
    }
}

/// Returns whether the input plays.
fn play(input: &[u8]) -> bool {
    let file = if input.starts_with(b"vkseu") { input.to_vec() } else { pack(input) };
    fs::write(path(), file).unwrap();
    let Ok(capture) = Capture::open(&path()) else { return false };
    let mut config = Config { trace: Some(folder().join("traces")), ..Config::default() };
    let device = &mut config.device;
    (device.threads, device.watchdog, device.work_limit, device.timing) =
        (Some(1), 2000, 20_000, Some(Timing::Work));
    let playback =
        Playback { capture: &capture, frames: Some(4), checks_outputs: false, is_interrupted: &|| false };
    if capture.progress().devices > 4 || playback.play(&config).is_err() {
        return false;
    }
    // Saving and restoring the state sees the commands too. The strike need not land.
    let hash = xxh3_64(input);
    let strike =
        Strike { device: Some(0), ..Strike::new(When::Time(hash % 200_000), "buffer#0", hash >> 58) };
    let _ =
        playback.strike_all(&config, &[strike], Limits::default(), &|_| AnyFrame(false), &mut |_, _, _| ());
    true
}

fn seeds() -> Vec<Vec<u8>> {
    let stored = vkseu_tests::root().join("tests/stored/capture-1");
    let files = ["rigs.vkcap", "relays.vkcap", "campaign/capture.vkcap"]
        .map(|name| fs::read(stored.join(name)).unwrap());
    let seeds: Vec<Vec<u8>> =
        files.into_iter().flat_map(|file| unpack(&file).into_iter().chain([file])).collect();
    assert!(seeds.iter().all(|seed| play(seed)), "a seed does not play");
    seeds
}

fuzz_target!(init: seed("capture", seeds()), |input: &[u8]| {
    play(input);
});
