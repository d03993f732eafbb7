//! Fetches programs from pipelines' records, and remembers what their bytes decoded to.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::UNIT;
use super::executable::Executable;
use super::facts::Shape;
use crate::bus::{Access, Bus, Use};
use crate::isa::{self, EXTENDED_HEADER_WORDS, HEADER_WORDS, Program};
use crate::memory::{Address, Run};
use crate::record::Reserved;
use crate::{Fault, Reason, Unit};

/// The cache starts afresh when its programs weigh more than this, in encoded bytes.
const CAPACITY: usize = 16 << 20;
/// What an entry weighs besides its program. Native code takes at least a page.
const ENTRY_WEIGHT: usize = 1 << 10;

/// A program at an address, ready to run.
pub struct Shader {
    address: Address,
    words: Arc<[u32]>,
    pub(super) executable: Arc<Executable>,
}

impl Shader {
    pub fn program(&self) -> &Program {
        &self.executable.program
    }

    /// The program's length in its record.
    pub fn encoded_bytes(&self) -> u32 {
        size_of_val(&*self.words) as u32
    }

    /// Whether an invocation may discard its fragment.
    pub fn kills(&self) -> bool {
        self.executable.traits.kills
    }

    /// Whether an invocation may write to a buffer or an image.
    pub fn has_side_effects(&self) -> bool {
        self.executable.traits.has_side_effects
    }

    /// Whether invocations read their neighbours, and so need helper lanes to fill their quads.
    pub fn needs_quads(&self) -> bool {
        self.executable.traits.needs_quads
    }

    /// Whether an invocation may run for longer than the program is long.
    pub fn has_loops(&self) -> bool {
        self.executable.traits.has_loops
    }

    /// Whether a loop may be waiting for another workgroup.
    pub(crate) fn may_spin(&self) -> bool {
        self.executable.traits.may_spin
    }

    pub(super) fn address(&self) -> Address {
        self.address
    }

    pub(crate) fn shape(&self) -> &Shape {
        &self.executable.shape
    }

    /// A fault in the program as a whole.
    pub(super) fn fault(&self, reason: Reason) -> Fault {
        Fault::in_record(UNIT, reason, self.address)
    }

    /// A fault at an instruction, or just past the last.
    pub(super) fn fault_at(&self, pc: u32, reason: Reason) -> Fault {
        Fault::new(UNIT, reason, self.address.offset(self.executable.offsets[pc as usize])).via(self.address)
    }
}

/// The programs that a device has fetched, by their addresses and by their bytes.
pub struct ShaderCache {
    native: bool,
    /// Each shader with the epoch at which its bytes were last seen at its address.
    by_address: FxHashMap<Address, (u64, Arc<Shader>)>,
    by_words: FxHashMap<Arc<[u32]>, Arc<Executable>>,
    weight: usize,
    /// The latest copy of a program's live words.
    copy: Vec<u32>,
}

impl ShaderCache {
    /// `native` allows translation to the host's own instructions.
    pub fn new(native: bool) -> Self {
        let (by_address, by_words) = Default::default();
        Self { native, by_address, by_words, weight: 0, copy: Vec::new() }
    }

    /// The program at `address`. It is the same `Arc` while its bytes are the same and the cache
    /// has room.
    pub fn fetch(&mut self, bus: &mut Bus<'_>, unit: Unit, address: Address) -> Result<Arc<Shader>, Fault> {
        let epoch = bus.memory().epoch();
        if let Some((_, shader)) = self.by_address.get(&address).filter(|(seen, _)| *seen == epoch) {
            bus.note(Access { run: Run::new(address, shader.encoded_bytes()), usage: Use::Read, unit });
            return Ok(shader.clone());
        }
        let invalid = |Reserved(field)| Fault::invalid(unit, field, address);
        let mut read =
            |bytes| bus.record_bytes(unit, Run::new(address, bytes)).map_err(|fault| fault.via(address));
        let header = read(4 * HEADER_WORDS as u32)?.read(0);
        let start = &mut [0; EXTENDED_HEADER_WORDS][..isa::header_words(&header)];
        start[..HEADER_WORDS].copy_from_slice(&header);
        if start.len() > HEADER_WORDS {
            read(size_of_val(start) as u32)?.read_into(0, start);
        }
        let span = read(isa::encoded_bytes(start).map_err(invalid)?)?;
        self.copy.resize(span.len() as usize / 4, 0);
        span.read_into(0, &mut self.copy);

        let shader = match self.by_address.get(&address) {
            Some((_, shader)) if *shader.words == *self.copy => shader.clone(),
            _ => Arc::new(self.shader_of_copy(address).map_err(invalid)?),
        };
        self.by_address.insert(address, (epoch, shader.clone()));
        Ok(shader)
    }

    fn shader_of_copy(&mut self, address: Address) -> Result<Shader, Reserved> {
        if self.weight > CAPACITY {
            self.by_address.clear();
            self.by_words.clear();
            self.weight = 0;
        }
        if !self.by_address.contains_key(&address) {
            self.weight += size_of::<Shader>();
        }
        if let Some((words, executable)) = self.by_words.get_key_value(&*self.copy) {
            return Ok(Shader { address, words: words.clone(), executable: executable.clone() });
        }
        let words: Arc<[u32]> = self.copy.as_slice().into();
        let executable = Arc::new(Executable::new(isa::decode(&words)?, self.native));
        self.weight += ENTRY_WEIGHT + size_of_val(&*words);
        self.by_words.insert(words.clone(), executable.clone());
        Ok(Shader { address, words, executable })
    }
}
