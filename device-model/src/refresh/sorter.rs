//! Puts long lists of records in order faster than a comparison sort can.
//!
//! Small records are marked in a bitmap with a bit for each granule of all the arenas. That merges
//! neighbours and drops duplicates as it goes, and leaves only the words that were touched to be
//! sorted. The bitmap takes memory only where it has been used, and is clear between lists.

use memmap2::MmapMut;

use super::RefreshList;
use crate::memory::{Address, RECORDS, Run};

/// Records start and end on multiples of this.
const GRANULE: u32 = 4;
/// The bytes that one word of the bitmap covers. Longer records are sorted instead.
const WORD_SPAN: u32 = u64::BITS * GRANULE;
const WORDS: usize = (RECORDS.len / WORD_SPAN) as usize;
/// Shorter lists are simply sorted.
const SORT_BELOW: usize = 16;

/// Memory that is worth keeping from one list to the next.
#[derive(Default)]
pub struct Sorter {
    bitmap: Option<MmapMut>,
    touched: Vec<u32>,
    runs: Vec<Run>,
}

impl Sorter {
    /// Gives the same list as [`RefreshList::new`], and may overwrite `records`.
    pub fn list(&mut self, records: &mut [Run]) -> RefreshList {
        if records.len() >= SORT_BELOW && self.bitmap.is_none() {
            self.bitmap = MmapMut::map_anon(WORDS * size_of::<u64>()).ok();
            #[cfg(target_os = "linux")]
            let _ = self.bitmap.as_ref().map(|bitmap| bitmap.advise(memmap2::Advice::NoHugePage));
        }
        let Some(bitmap) = self.bitmap.as_deref_mut().filter(|_| records.len() >= SORT_BELOW) else {
            return RefreshList::new(records);
        };
        let bitmap = bytemuck::cast_slice_mut(bitmap);
        let Marked { objects, words, long } =
            mark(bitmap, records, room(&mut self.touched, 2 * records.len()));
        self.touched[..words].sort_unstable();
        let runs = read_off(bitmap, &self.touched[..words], room(&mut self.runs, records.len() + 1));
        let short = RefreshList {
            runs: smallvec::SmallVec::from_slice(runs),
            moves: None,
            objects,
            bytes: runs.iter().map(|run| run.len).sum(),
            date: None,
        };
        if long == 0 { short } else { short.merged(&RefreshList::sorted(&mut records[..long])) }.finished()
    }
}

fn room<T: Clone + Default>(buffer: &mut Vec<T>, len: usize) -> &mut [T] {
    if buffer.len() < len {
        buffer.resize(len, T::default());
    }
    buffer
}

struct Marked {
    /// Different records marked.
    objects: u32,
    /// Entries of `touched`.
    words: usize,
    /// Records too long to mark, which have moved to the front of the list.
    long: usize,
}

/// Panics on a run that is not among the live records.
fn mark(bitmap: &mut [u64], records: &mut [Run], touched: &mut [u32]) -> Marked {
    let (mut objects, mut words, mut long) = (0, 0, 0);
    // Whether a word is new cannot be predicted, so it decides a count and not a branch.
    let mut set = |word: u32, bits: u64| {
        let before = bitmap[word as usize];
        bitmap[word as usize] = before | bits;
        touched[words] = word;
        words += usize::from(before == 0);
        before
    };
    for index in 0..records.len() {
        let record = records[index];
        if !(GRANULE..=WORD_SPAN).contains(&record.len) {
            records[long] = record;
            long += 1;
            continue;
        }
        let first = record.start.0.wrapping_sub(RECORDS.start.0) / GRANULE;
        let (word, shift, granules) = (first / u64::BITS, first % u64::BITS, record.len / GRANULE);
        let bits = u64::MAX >> (u64::BITS - granules);
        objects += u32::from(set(word, bits << shift) & bits << shift == 0);
        if shift + granules > u64::BITS {
            set(word + 1, bits >> (u64::BITS - shift));
        }
    }
    Marked { objects, words, long }
}

/// Turns the marks of the sorted `words` into runs, and clears them.
fn read_off<'a>(bitmap: &mut [u64], words: &[u32], runs: &'a mut [Run]) -> &'a [Run] {
    let (mut count, mut start, mut end) = (0, 0, 0);
    for &word in words {
        let bits = std::mem::take(&mut bitmap[word as usize]);
        let base = RECORDS.start.0 + word * WORD_SPAN;
        let (mut firsts, mut lasts) = (bits & !(bits << 1), bits & !(bits >> 1));
        while firsts != 0 {
            let first = base + firsts.trailing_zeros() * GRANULE;
            if first != end {
                (count, start) = (count + 1, first);
            }
            end = base + (lasts.trailing_zeros() + 1) * GRANULE;
            runs[count] = Run::new(Address(start), end - start);
            (firsts, lasts) = (firsts & (firsts - 1), lasts & (lasts - 1));
        }
    }
    &runs[1..=count]
}
