//! Keeps a list from restoring a record that it never named.
//!
//! A list holds addresses, and a new record may take the place of one that is destroyed after the
//! list was made. Only an observed device keeps a census: on any other nothing is struck, so to
//! restore the newcomer changes nothing.

use std::collections::BTreeMap;
use std::num::NonZero;

use super::RefreshList;
use crate::memory::Run;

/// The live records, each with the date of its creation. A date counts creations and destructions.
#[derive(Clone, Default)]
pub(crate) struct Census {
    live: BTreeMap<Run, u64>,
    today: u64,
    last_destruction: u64,
}

impl Census {
    pub fn created(&mut self, record: Run) {
        self.today += 1;
        self.live.insert(record, self.today);
    }

    pub fn destroyed(&mut self, record: Run) {
        self.today += 1;
        self.last_destruction = self.today;
        self.live.remove(&record);
    }

    /// Ties a list to the records that are live now.
    pub fn date(&self, list: &mut RefreshList) {
        list.date = NonZero::new(self.today);
    }

    /// What is left of a dated list, if any record has been destroyed since.
    pub fn survivors(&self, list: &RefreshList) -> Option<RefreshList> {
        let date = list.date.map(NonZero::get).filter(|&date| date < self.last_destruction)?;
        let within =
            |run: &Run| self.live.range(Run::new(run.start, 0)..Run::new(run.start.offset(run.len), 0));
        let older = list.runs.iter().flat_map(within).filter(|&(_, &created)| created <= date);
        Some(RefreshList::new(&mut Vec::from_iter(older.map(|(&record, _)| record))))
    }
}
