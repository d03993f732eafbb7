//! The narrow door between the device and whatever watches or strikes it.

use crate::bus::Access;
use crate::command::Dependency;
use crate::memory::{Address, Memory, Run, kind_at};
use crate::record::Layout;
use crate::refresh::RefreshList;
use crate::scanout::{Displayed, Frame};
use crate::shader::SharedHook;
use crate::source::SourceMap;
use crate::time::Nanos;
use crate::{Fault, Kind};

/// The kinds of command that a dependency can tell apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Work {
    Transfer,
    Compute,
    Graphics,
    Present,
}

/// What the host can make of the bytes of a buffer or an image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// A linear image, or a buffer that is not [`Input`](Self::Input). The host may read results from it.
    Readable,
    /// A buffer of vertices, indices, uniforms or indirect parameters that no shader can write.
    Input,
    /// An optimally tiled image, whose layout the host does not know.
    Opaque,
}

/// The source stage of the [`Dependency`] with which a batch begins if it waits for semaphores. Its
/// target stages are those that wait. No stage of Vulkan has this bit.
pub const SEMAPHORE_WAIT: u64 = 1 << 63;

/// A dispatch or a subpass, or a slice of one. Under work timing its duration is known only afterwards.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Task {
    pub work: Work,
    /// The same each time that the application repeats the command.
    pub identity: [u32; 4],
    /// Counted from zero. A barrier or a query within a subpass begins a slice too.
    pub slice: u32,
}

/// Something that the device, or the host through it, has done. Objects go by their first address.
#[derive(Clone, Copy, Debug)]
pub enum Event<'a> {
    /// Application memory has an empty layout.
    Created {
        kind: Kind,
        run: Run,
        exposed: bool,
        layout: &'a Layout,
    },
    /// Sent while the object's bytes are still there.
    Destroyed {
        kind: Kind,
        run: Run,
    },
    Named {
        object: Address,
        name: &'a str,
    },
    /// What a new object is, in words, and the application's functions that made it. `creator` is
    /// empty if they are unknown. Neither text holds a host address.
    Described {
        object: Address,
        description: &'a str,
        creator: &'a str,
    },
    /// One stage of a new pipeline: its [encoded program](crate::isa::Program::pack), and where its
    /// instructions came from.
    Compiled {
        pipeline: Address,
        program: &'a [u32],
        source: &'a SourceMap,
    },
    /// A buffer, an image or one plane of a disjoint image now lies in `memory`, which is within one
    /// allocation. `object` is its record, exposed or not. The binding ends when either is destroyed.
    Bound {
        object: Address,
        memory: Run,
        content: Content,
    },
    /// The host can now, or can no longer, read and write an allocation unseen.
    Mapped {
        allocation: Address,
        mapped: bool,
    },
    /// A legitimate write to part of a record.
    Written(Run),
    /// The host has seen a fence or a timeline semaphore of `queue` signalled by batch `batch`.
    HostWaited {
        queue: usize,
        batch: u64,
    },
    /// Misuse that the API layer has found.
    Hazard {
        kind: &'a str,
        detail: &'a str,
    },

    /// A batch is about to run, and the device is at rest. `submit` counts the application's batches
    /// from zero, and is absent for a present or a bare fence; `batch` counts all of them. It has
    /// waited for semaphores that the batches in `after` signalled, each given as (queue, batch).
    BatchStarted {
        queue: usize,
        batch: u64,
        submit: Option<u64>,
        after: &'a [(usize, u64)],
    },
    /// The device returns to a batch that was blocked on an event or a query.
    BatchResumed {
        queue: usize,
    },
    /// All of the batch's writes are in memory.
    BatchFinished {
        queue: usize,
    },
    /// What one command accesses, in order. Deferred raster work may write later.
    Accessed {
        work: Work,
        accesses: &'a [Access],
    },
    /// The [`Task`] that began at `since` has ended. Its accesses follow.
    Worked {
        since: Nanos,
    },
    /// A command has bound push descriptors, which lie in the command stream and so beyond any upset.
    DescriptorsPushed,
    Refreshed(&'a RefreshList),
    /// `event` is absent for a barrier or a subpass dependency.
    Dependency {
        dependency: Dependency,
        event: Option<u64>,
    },
    EventSet {
        event: u64,
    },
    Presented(&'a Frame),
    /// Under work timing, the frame that has just been presented stays on its display.
    Displayed(&'a Displayed),
    /// A frame's work is over, and the next frame begins at `until`, which may be now.
    Idle {
        until: Nanos,
    },
    /// The clock has moved on to the start of the next frame.
    FrameEnded,
    /// The heaviest work so far, against which a watchdog can be tightened. Sent when it grows.
    Heaviest {
        instructions: u64,
        work: u64,
    },
    Faulted(Fault),
    /// The last event.
    Closed,
}

/// All that an observer can do to the device. No upset and no refresh changes the safe region.
pub trait Exposed {
    /// The byte at `address`, unless it is in the safe region.
    fn peek(&self, address: Address) -> Option<u8>;

    /// Flips one of the eight bits at `address`, and says whether it could.
    fn flip(&self, address: Address, bit: u8) -> bool;

    /// Restores live records from their backups, as a refresh does.
    fn restore(&self, records: Run);

    /// Replaces application memory in either heap, as far as it is allocated. This is no upset: it tests
    /// whether a wrong result would be seen.
    fn overwrite(&self, _start: Address, _bytes: &[u8]) {}

    /// What a display shows now, unless the image's memory has been freed.
    fn read_out(&self, image: &Displayed) -> Option<Frame>;
}

/// Watches the device and acts on it at moments of device time. Calls never overlap.
pub trait Observer: Send {
    /// A command's events bear the time of its end. So an event comes after all that was due before
    /// `now`, and before all else.
    fn notice(&mut self, now: Nanos, event: Event<'_>, device: &dyn Exposed);

    /// The device time of the next thing that the observer means to do.
    fn next_action(&self) -> Option<Nanos>;

    /// Does everything that is due before `until`. The device is at rest, at `now`, and is about to
    /// run a command or to idle until then.
    fn act(&mut self, now: Nanos, until: Nanos, device: &dyn Exposed);

    /// The device is at rest, and about to run `task`. The observer may strike now for what it expects
    /// to fall within the task. It says whether the device should come to rest again between slices
    /// of a dispatch, or after each draw of a subpass.
    fn anticipate(&mut self, now: Nanos, task: Task, device: &dyn Exposed) -> bool;

    /// A draw or a dispatch with the pipeline at `pipeline` is about to be set up. A hook follows its
    /// waves, all of which have run by the end of the batch.
    fn hook(&mut self, _pipeline: Address) -> Option<SharedHook> {
        None
    }

    /// A fault that the observer has raised since it was last asked, with its time. The device asks
    /// before it lets anything use what a command has read, and is then lost.
    fn take_fault(&mut self) -> Option<(Nanos, Fault)> {
        None
    }
}

impl Exposed for Memory {
    fn peek(&self, address: Address) -> Option<u8> {
        self.is_exposed(address).then(|| self.raw(Run::new(address, 1)).read(0))
    }

    fn flip(&self, address: Address, bit: u8) -> bool {
        let Some(byte) = self.peek(address) else { return false };
        self.raw(Run::new(address, 1)).write(0, byte ^ 1 << (bit % 8));
        self.next_epoch();
        true
    }

    fn read_out(&self, image: &Displayed) -> Option<Frame> {
        image.read(self)
    }

    fn overwrite(&self, start: Address, bytes: &[u8]) {
        let span = self.mapped(start, bytes.len() as u64);
        span.write_from(0, &bytes[..span.len() as usize]);
    }

    fn restore(&self, records: Run) {
        if kind_at(records.start).is_some() {
            self.restoring(|| self.raw(records).copy_from(0, self.backup(records)));
        }
    }
}
