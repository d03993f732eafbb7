//! Narrowing a fault space to some types, objects and fields.

use std::collections::BTreeSet;
use std::ops::Range;

use serde::{Deserialize, Serialize};
use vkseu_device::Kind;

use super::holders::{Area, union};
use super::{CoreTarget, Holding, Target};
use crate::config::Targets;
use crate::names;

/// A bit must pass every list, and passes one that is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Filter {
    /// Of [`Targets::KNOWN`].
    pub targets: BTreeSet<String>,
    pub types: BTreeSet<String>,
    /// `type#N` or debug names.
    pub objects: BTreeSet<String>,
    /// Any whole components of a field's path, with or without their indices.
    pub fields: BTreeSet<String>,
}

fn passes(list: &BTreeSet<String>, matches: impl Fn(&str) -> bool) -> bool {
    list.is_empty() || list.iter().any(|wanted| matches(wanted))
}

fn has_components(path: &str, wanted: &str) -> bool {
    let (family, wanted) = (names::field_family(path), format!(".{wanted}."));
    [path, &family, &family.replace("[]", "")].iter().any(|path| format!(".{path}.").contains(&wanted))
}

impl Target {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.name.as_deref().into_iter().chain([self.object.as_str()])
    }

    fn spans(&self) -> impl Iterator<Item = (&str, Range<u64>)> {
        let contents = (self.kind == Kind::DeviceMemory).then(|| (names::CONTENTS, self.data_bits()));
        let check_bits =
            self.protection.is_active().then(|| (names::CHECK_BITS, self.check_bits_of(&self.data_bits())));
        self.fields
            .iter()
            .map(|(path, bits)| (path.as_str(), bits.start.into()..bits.end.into()))
            .chain(contents)
            .chain(check_bits)
    }
}

impl Holding {
    fn names(&self) -> impl Iterator<Item = &str> {
        self.name.as_deref().into_iter().chain([self.object.as_str()])
    }
}

impl Filter {
    /// Whether the types and the objects choose some memory of `target` by its holder. The type of a
    /// holder counts only if no record is a target, so that `--type image` alone stays the images' records.
    pub(super) fn admits_holder(&self, target: &Target, holding: &Holding) -> bool {
        let kind = names::parse_label(&holding.object).map(|(kind, _)| kind.name());
        let only_memory = !passes(&self.targets, |wanted| wanted == Targets::OBJECTS);
        passes(&self.targets, |wanted| wanted == Targets::MEMORY)
            && passes(&self.types, |wanted| {
                wanted == target.kind.name() || only_memory && Some(wanted) == kind
            })
            && passes(&self.objects, |wanted| {
                holding.names().chain(target.names()).any(|name| name == wanted)
            })
    }

    fn admitted_holdings<'a>(&self, target: &'a Target) -> impl Iterator<Item = &'a Holding> {
        target.holdings.iter().filter(move |holding| self.admits_holder(target, holding))
    }

    pub(super) fn admits_field(&self, path: &str) -> bool {
        passes(&self.fields, |wanted| has_components(path, wanted))
    }

    pub(super) fn admits(&self, target: &Target) -> bool {
        let is_named = |targets: Targets| match &target.core {
            Some(core) => targets.contains_store(core.store),
            None => targets.contains(target.kind),
        };
        passes(&self.targets, |wanted| is_named(Targets::named(&[wanted])))
            && passes(&self.types, |wanted| wanted == target.kind.name())
            && passes(&self.objects, |wanted| target.names().any(|name| name == wanted))
    }

    /// Refuses a name that matches nothing, which would silently leave part of the space out.
    pub(super) fn check(&self, targets: &[Target]) -> Result<(), String> {
        let holders = targets.iter().flat_map(|target| &target.holdings).flat_map(Holding::names);
        let objects: BTreeSet<&str> = targets.iter().flat_map(Target::names).chain(holders).collect();
        if let Some(stranger) = self.objects.iter().find(|wanted| !objects.contains(wanted.as_str())) {
            return Err(names::unknown("exposed object", stranger, objects));
        }
        let is_chosen =
            |target: &&Target| self.admits(target) || self.admitted_holdings(target).next().is_some();
        let cores = targets.iter().filter(is_chosen).filter_map(|target| target.core.as_ref());
        let words = Vec::from_iter(cores.filter(|_| !self.fields.is_empty()).flat_map(CoreTarget::fields));
        let objects = || targets.iter().filter(is_chosen).filter(|target| target.core.is_none());
        let paths = || {
            objects().flat_map(Target::spans).map(|(path, _)| path).chain(words.iter().map(String::as_str))
        };
        match self.fields.iter().find(|wanted| !paths().any(|path| has_components(path, wanted))) {
            Some(stranger) => {
                let known: BTreeSet<&str> = paths().filter_map(|path| path.rsplit('.').next()).collect();
                Err(names::unknown("field", stranger, known))
            }
            None => Ok(()),
        }
    }

    /// The chosen parts of `target`, which do not overlap.
    pub(super) fn areas_of(&self, target: &Target) -> Vec<Area> {
        match (self.admits(target) || target.is_device(), self.fields.is_empty()) {
            (false, _) => {
                let parts = |(bits, life): Area| {
                    [(names::CHECK_BITS, target.check_bits_of(&bits)), (names::CONTENTS, bits)]
                        .into_iter()
                        .filter(|(field, bits)| {
                            !bits.is_empty() && passes(&self.fields, |wanted| wanted == *field)
                        })
                        .map(move |(_, bits)| (bits, life.clone()))
                };
                union(self.admitted_holdings(target)).into_iter().flat_map(parts).collect()
            }
            (true, true) => vec![(target.all_bits(), target.life.clone())],
            (true, false) => {
                let chosen = target.spans().filter(|(path, _)| self.admits_field(path));
                chosen.map(|(_, bits)| (bits, target.life.clone())).collect()
            }
        }
    }
}
