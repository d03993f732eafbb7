//! The host's calls to a device, and their encoding.

use std::ops::Range;

use super::wire::{Decoder, Encoder, Malformed, Wire, malformed, wire_as, wire_enums, wire_structs};
use crate::Kind;
use crate::command::{Command, Commands};
use crate::counter::Counter;
use crate::memory::{Address, Heap, Memory, Run};
use crate::observer::{Content, Event};
use crate::query::{QueryCommand, QueryPool};
use crate::queue::Batch;
use crate::record::{FieldList, Layout, Packed};
use crate::source::{SourceFile, SourceLine, SourceMap};

/// Something that the host does to a device, other than writing to mapped memory.
#[derive(Clone, Copy, Debug)]
pub enum Call<'a> {
    /// This and the next are told once they have succeeded, with their results.
    Allocate {
        heap: Heap,
        run: Run,
    },
    Create {
        kind: Kind,
        run: Run,
        packed: &'a Packed,
    },
    Destroy {
        kind: Kind,
        run: Run,
    },
    Write {
        at: Address,
        words: &'a [u32],
    },
    ResetQueries {
        pool: &'a QueryPool,
        queries: &'a Range<u32>,
    },
    /// One of the events that the host sends.
    Notify(Event<'a>),
    Set {
        counter: &'a Counter,
        value: u64,
    },
    Submit {
        queue: usize,
        batches: &'a [Batch],
    },
}

/// Is told of a device's calls one at a time, whichever threads make them.
pub trait Recorder: Send {
    /// The device is at rest, and is about to take `call`.
    fn call(&mut self, call: Call<'_>, memory: &Memory);

    /// The device has done all that the call lets it do, and the host does not have control yet.
    fn returned(&mut self, memory: &Memory);
}

impl Call<'_> {
    /// Whether the command processor may run, or device time pass, because of it.
    pub fn may_start_work(&self) -> bool {
        matches!(
            self,
            Self::Submit { .. } | Self::Set { value: 1.., .. } | Self::Notify(Event::HostWaited { .. })
        )
    }
}

/// The first value of an encoded call.
pub(super) mod tag {
    pub const ALLOCATE: u32 = 0;
    pub const CREATE: u32 = 1;
    pub const DESTROY: u32 = 2;
    pub const WRITE: u32 = 3;
    pub const RESET_QUERIES: u32 = 4;
    pub const SET: u32 = 5;
    pub const SUBMIT: u32 = 6;
    pub const HOST_WAITED: u32 = 7;
    pub const NAMED: u32 = 8;
    pub const MAPPED: u32 = 9;
    pub const HAZARD: u32 = 10;
    pub const BOUND: u32 = 11;
    pub const DESCRIBED: u32 = 12;
    pub const COMPILED: u32 = 13;
    /// Counters and query pools that no later call mentions.
    pub const FORGET: u32 = 14;
}

wire_enums! {
    Heap {
        0 => Unsafe,
        1 => Safe,
    }
    Kind {
        0 => DeviceMemory,
        1 => Pipeline,
        2 => DescriptorSet,
        3 => Sampler,
        4 => Image,
        5 => ImageView,
        6 => Buffer,
        7 => BufferView,
        8 => RenderPass,
        9 => Framebuffer,
        10 => SamplerYcbcrConversion,
    }
    Content {
        0 => Readable,
        1 => Input,
        2 => Opaque,
    }
}

wire_structs! {
    SourceMap { files, preamble, code }
    SourceFile { name, text }
}

wire_as! {
    SourceLine as (u32, u32): |line| (line.file, line.line), |parts| Some(SourceLine { file: parts.0, line: parts.1 });
}

impl Encoder {
    /// The encoding of the next call.
    pub fn encode(&mut self, call: Call<'_>) -> &[u8] {
        self.bytes.clear();
        match call {
            Call::Allocate { heap, run } => self.put(&tag::ALLOCATE).put(&heap).put(&run),
            Call::Create { kind, run, packed } => self
                .put(&tag::CREATE)
                .put(&kind)
                .put(&run)
                .put_words(packed.words())
                .put_layout(packed.layout()),
            Call::Destroy { kind, run } => self.put(&tag::DESTROY).put(&kind).put(&run),
            Call::Write { at, words } => self.put(&tag::WRITE).put(&at).put_words(words),
            Call::ResetQueries { pool, queries } => self.put(&tag::RESET_QUERIES).put(pool).put(queries),
            Call::Notify(event) => self.put_event(event),
            Call::Set { counter, value } => self.put(&tag::SET).put(counter).put(&value),
            Call::Submit { queue, batches } => {
                batches
                    .iter()
                    .flat_map(|batch| &batch.commands)
                    .for_each(|commands| self.note_queries(commands));
                self.put(&tag::SUBMIT).put(&queue).put_all(batches)
            }
        };
        &self.bytes
    }

    /// A call that lets a player forget the counters and query pools that are gone, if there are any.
    pub fn forget_unused(&mut self) -> Option<&[u8]> {
        let (counters, pools) = self.objects.forget_unused();
        self.bytes.clear();
        self.put(&tag::FORGET).put(&counters).put(&pools);
        (!counters.is_empty() || !pools.is_empty()).then_some(&self.bytes)
    }

    /// Whether memory may by now hold timestamps, which a player does not repeat.
    pub fn may_copy_timestamps(&self) -> bool {
        self.writes_timestamps && self.copies_queries
    }

    fn note_queries(&mut self, commands: &Commands) {
        for command in commands.iter() {
            self.writes_timestamps |= matches!(command, Command::Query(QueryCommand::Timestamp { .. }));
            self.copies_queries |= matches!(command, Command::Query(QueryCommand::CopyResults(_)));
            if let Command::Execute(secondary) = command {
                self.note_queries(secondary);
            }
        }
    }

    fn put_event(&mut self, event: Event<'_>) -> &mut Self {
        match event {
            Event::HostWaited { queue, batch } => self.put(&tag::HOST_WAITED).put(&queue).put(&batch),
            Event::Named { object, name } => self.put(&tag::NAMED).put(&object).put_text(name),
            Event::Mapped { allocation, mapped } => self.put(&tag::MAPPED).put(&allocation).put(&mapped),
            Event::Hazard { kind, detail } => self.put(&tag::HAZARD).put_text(kind).put_text(detail),
            Event::Bound { object, memory, content } => {
                self.put(&tag::BOUND).put(&object).put(&memory).put(&content)
            }
            Event::Described { object, description, creator } => {
                self.put(&tag::DESCRIBED).put(&object).put_text(description).put_text(creator)
            }
            Event::Compiled { pipeline, program, source } => {
                self.put(&tag::COMPILED).put(&pipeline).put_words(program).put(source)
            }
            Event::Created { .. }
            | Event::Destroyed { .. }
            | Event::Written(_)
            | Event::BatchStarted { .. }
            | Event::BatchResumed { .. }
            | Event::BatchFinished { .. }
            | Event::Accessed { .. }
            | Event::Worked { .. }
            | Event::DescriptorsPushed
            | Event::Refreshed(_)
            | Event::Dependency { .. }
            | Event::EventSet { .. }
            | Event::Presented(_)
            | Event::Displayed(_)
            | Event::Idle { .. }
            | Event::FrameEnded
            | Event::Heaviest { .. }
            | Event::Faulted(_)
            | Event::Closed => unreachable!("only the device itself sends {event:?}"),
        }
    }

    fn put_words(&mut self, words: &[u32]) -> &mut Self {
        self.put(&size_of_val(words)).bytes.extend(words.iter().flat_map(|word| word.to_le_bytes()));
        self
    }

    /// Each list of fields is written out where it is first used, and has a number from then on.
    fn put_layout(&mut self, layout: &Layout) -> &mut Self {
        self.put(&layout.sections().len());
        for (name, fields, count) in layout.sections() {
            let next = self.field_lists.len() as u32;
            let number = *self.field_lists.entry(fields.clone()).or_insert(next);
            self.put_text(name).put(&count).put(&number);
            if number == next {
                self.put(&Vec::from_iter(fields.iter().map(|(name, bits)| (name.to_owned(), bits))));
            }
        }
        self
    }
}

/// The most fields in an object, and the longest name of one. Observers spell out each field's path.
const MAX_FIELDS: u64 = 1 << 23;
const MAX_NAME: usize = 128;
const MAX_FIELD_LISTS: usize = 1 << 12;

impl Decoder<'_> {
    pub(super) fn words(&mut self) -> Result<Vec<u32>, Malformed> {
        let (words, []) = self.bytes()?.as_chunks() else {
            return malformed("a record is not of whole words");
        };
        Ok(words.iter().map(|&word| u32::from_le_bytes(word)).collect())
    }

    /// An object's words and layout. `known` holds the lists of fields so far.
    pub(super) fn packed(&mut self, known: &mut Vec<FieldList>) -> Result<Packed, Malformed> {
        let (words, mut layout) = (self.words()?, Layout::default());
        let (mut bytes, mut fields) = (0, 0);
        for _ in 0..self.length()? {
            let (name, count, number): (&str, Option<u32>, usize) = (self.text()?, self.get()?, self.get()?);
            if number == known.len() && number < MAX_FIELD_LISTS {
                let list: Vec<(String, u32)> = self.get()?;
                known.extend(
                    FieldList::recorded(list)
                        .filter(|list| list.iter().all(|(name, _)| name.len() <= MAX_NAME)),
                );
            }
            let Some(list) = known.get(number) else { return malformed("a record's fields are invalid") };
            bytes += u64::from(count.unwrap_or(1)) * u64::from(list.bytes());
            fields += u64::from(count.unwrap_or(1)) * list.iter().count() as u64;
            if bytes > size_of_val(&*words) as u64 || fields > MAX_FIELDS || name.len() > MAX_NAME {
                return malformed("a record's layout is larger than the record or the limit");
            }
            layout.push_recorded(name.to_owned(), list.clone(), count);
        }
        Packed::from_parts(&words, layout).map_or_else(|| malformed("a record's layout does not fit it"), Ok)
    }
}
