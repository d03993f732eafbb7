//! The objects that exist on a device, by address and by name.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::{Index, IndexMut, Range};
use std::sync::Arc;

use rustc_hash::FxHashMap;
use vkseu_device::Kind;
use vkseu_device::memory::{Address, Run};
use vkseu_device::record::Layout;
use vkseu_device::time::Nanos;

use crate::bindings::Bindings;
use crate::ecc::Protection;
use crate::exposure::Account;
use crate::history::History;
use crate::log::Exposure;
use crate::names;
use crate::ordering::Stamp;

/// An object's place in the table. It is reused once the object is destroyed.
pub(crate) type Slot = usize;

/// A field's path and bits.
pub(crate) type Field = (String, Range<u32>);

#[derive(Clone)]
pub(crate) struct Object {
    pub kind: Kind,
    ordinal: u64,
    pub name: Option<String>,
    /// What it is, and the functions that made it.
    pub description: Option<Arc<str>>,
    pub creator: Option<Arc<str>>,
    pub run: Run,
    pub exposed: bool,
    pub protection: Protection,
    pub layout: Layout,
    /// Its fields, sorted by their paths read backwards, once a strike has named one.
    by_ending: OnceCell<Box<[Field]>>,
    pub account: Account,
    pub history: History,
    /// Of an allocation, what is bound to it.
    pub bindings: Bindings,
    /// Of a buffer or an image, the allocations that it was bound to, which may since have gone.
    pub allocations: Vec<Slot>,
    /// The application's last refresh of it.
    pub refreshed: Option<Stamp>,
    /// Whether a missing barrier has been reported for it.
    pub hazardous: bool,
}

impl Object {
    pub fn label(&self) -> String {
        names::label(self.kind, self.ordinal)
    }

    /// Its data bits, and then its check bits.
    pub fn bits(&self) -> u64 {
        self.protection.bits(self.run.len)
    }

    pub fn data_bits(&self) -> u64 {
        8 * u64::from(self.run.len)
    }

    /// Its account, if it ends `now`.
    pub fn exposure(&self, now: Nanos) -> Exposure {
        Exposure {
            description: self.description.as_deref().map(String::from),
            creator: self.creator.as_deref().map(String::from),
            timing: self.history.timing.clone(),
            stale_holders: self.bindings.stale.clone(),
            ..self.account.close(now, self.kind, self.run, self.label(), self.name.clone())
        }
    }

    /// The fields whose whole path, or whose last components, are `wanted`. A whole match is first.
    pub fn fields_named(&self, wanted: &str) -> impl Iterator<Item = &Field> {
        let compare = |one: &str, other: &str| one.bytes().rev().cmp(other.bytes().rev());
        let fields = self.by_ending.get_or_init(|| {
            let mut fields: Box<[Field]> = self.layout.fields().collect();
            fields.sort_by(|one, other| compare(&one.0, &other.0));
            fields
        });
        let first = fields.partition_point(|(path, _)| compare(path, wanted).is_lt());
        let ending_so = fields[first..].iter().take_while(move |(path, _)| path.ends_with(wanted));
        ending_so.filter(move |(path, _)| names::is_field(path, wanted))
    }

    pub fn field_at(&self, bit: u64) -> String {
        if bit >= self.data_bits() {
            names::CHECK_BITS.into()
        } else if self.kind == Kind::DeviceMemory {
            names::CONTENTS.into()
        } else {
            self.layout.field_at(bit as u32)
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Objects {
    slots: Vec<Object>,
    free: Vec<Slot>,
    by_address: BTreeMap<Address, Slot>,
    by_label: FxHashMap<(Kind, u64), Slot>,
    by_name: BTreeSet<(String, Slot)>,
    /// How many of each kind have been made.
    made: FxHashMap<Kind, u64>,
}

impl Objects {
    pub fn insert(&mut self, now: Nanos, kind: Kind, run: Run, exposed: bool, layout: Layout) -> Slot {
        let made = self.made.entry(kind).or_default();
        let ordinal = std::mem::replace(made, *made + 1);
        let account = Account::new(now, kind, run);
        let object = Object {
            kind,
            ordinal,
            name: None,
            description: None,
            creator: None,
            run,
            exposed,
            protection: Protection::NONE,
            layout,
            by_ending: OnceCell::new(),
            account,
            history: History::default(),
            bindings: Bindings::default(),
            allocations: Vec::new(),
            refreshed: None,
            hazardous: false,
        };
        let slot = self.free.pop().unwrap_or(self.slots.len());
        match self.slots.get_mut(slot) {
            Some(old) => *old = object,
            None => self.slots.push(object),
        }
        self.by_address.insert(run.start, slot);
        self.by_label.insert((kind, ordinal), slot);
        slot
    }

    pub fn remove(&mut self, slot: Slot) {
        self.rename(slot, "");
        let object = &self.slots[slot];
        self.by_address.remove(&object.run.start);
        self.by_label.remove(&(object.kind, object.ordinal));
        self.free.push(slot);
    }

    /// An empty name takes the name away.
    pub fn rename(&mut self, slot: Slot, name: &str) {
        let new = (!name.is_empty()).then(|| name.to_owned());
        if let Some(old) = std::mem::replace(&mut self.slots[slot].name, new.clone()) {
            self.by_name.remove(&(old, slot));
        }
        self.by_name.extend(new.map(|name| (name, slot)));
    }

    /// The object that holds `address`.
    pub fn at(&self, address: Address) -> Option<Slot> {
        let (_, &slot) = self.by_address.range(..=address).next_back()?;
        self.slots[slot].run.contains(address).then_some(slot)
    }

    /// Visits the exposed objects that overlap `run`.
    #[inline]
    pub fn visit(&mut self, run: Run, mut visit: impl FnMut(&mut Object)) {
        let Some(last) = run.len.checked_sub(1) else { return };
        for (_, &slot) in self.by_address.range(..=run.start.offset(last)).rev() {
            let object = &mut self.slots[slot];
            if object.exposed && object.run.overlaps(run) {
                visit(object);
            }
            if object.run.start <= run.start {
                break;
            }
        }
    }

    /// The exposed objects, in order of address.
    pub fn exposed(&self) -> impl Iterator<Item = &Object> {
        self.by_address.values().map(|&slot| &self.slots[slot]).filter(|object| object.exposed)
    }

    /// The places of all objects, in order of address.
    pub fn slots(&self) -> Vec<Slot> {
        self.by_address.values().copied().collect()
    }

    /// The object of that `type#N` or debug name, or why there is none.
    pub fn find(&self, name: &str) -> Result<Slot, String> {
        let label = names::parse_label(name);
        if let Some(&slot) = label.and_then(|label| self.by_label.get(&label)) {
            return Ok(slot);
        }
        let mut named = self.by_name.range((name.to_owned(), 0)..=(name.to_owned(), Slot::MAX));
        match (named.next(), named.next(), label) {
            (Some(&(_, slot)), None, _) => Ok(slot),
            (Some(&(_, one)), Some(&(_, other)), _) => {
                Err(format!("both {} and {} have that name", self[one].label(), self[other].label()))
            }
            (None, _, Some((kind, ordinal))) => Err(match self.made.get(&kind).copied().unwrap_or(0) {
                made if ordinal < made => "it had been destroyed".into(),
                made => format!("only {made} of its type had been made"),
            }),
            (None, _, None) => Err(match name.split_once('#').map(|(kind, _)| names::kind(kind)) {
                Some(Err(unknown_type)) => unknown_type,
                _ => names::unknown(
                    "name",
                    name,
                    self.by_name.iter().take(1000).map(|(name, _)| name.as_str()),
                ),
            }),
        }
    }
}

impl Index<Slot> for Objects {
    type Output = Object;

    fn index(&self, slot: Slot) -> &Object {
        &self.slots[slot]
    }
}

impl IndexMut<Slot> for Objects {
    fn index_mut(&mut self, slot: Slot) -> &mut Object {
        &mut self.slots[slot]
    }
}
