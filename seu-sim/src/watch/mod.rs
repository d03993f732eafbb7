//! The observer of one device. It hands each event to the parts that it concerns.

mod accesses;
mod comparison;
mod frames;
mod holders;
mod landing;
mod lifetimes;
mod screens;
mod shader_core;
mod streams;
mod strikes;

use std::collections::BTreeSet;
use std::sync::Arc;

use vkseu_device::memory::Run;
use vkseu_device::observer::{Event, Exposed};
use vkseu_device::refresh::RefreshList;
use vkseu_device::time::Nanos;
use vkseu_device::{Fault, Reason};

use crate::config::{self, Config};
use crate::injector::{Beam, Forecast, Script};
use crate::ledger::Ledger;
use crate::load::Meter;
use crate::log::{self, Entry, Hazard, Summary};
use crate::objects::Objects;
use crate::ordering::Ordering;
use crate::outputs::Outputs;
use crate::shader_core::ShaderCore;
use crate::trace::{self, Step};
use crate::upsets::{Scene, Upsets};
pub(crate) use comparison::RefreshSchedule;
use frames::Frames;
use screens::OnScreen;
use streams::Streams;

pub(crate) struct Watch {
    config: Arc<Config>,
    log: log::Writer,
    trace: Option<trace::Writer>,
    objects: Objects,
    /// The exposed allocations that the host can read and write.
    mapped: BTreeSet<Run>,
    upsets: Upsets,
    ordering: Ordering,
    frames: Frames,
    streams: Streams,
    on_screen: Vec<OnScreen>,
    meter: Meter,
    script: Script,
    shader_core: ShaderCore,
    ledger: Arc<Ledger>,
    beam: Option<Beam>,
    /// Kept only under radiation.
    forecast: Forecast,
    next_auto_refresh: Option<Nanos>,
    /// Every exposed record, until one is made or destroyed.
    all_records: Option<RefreshList>,
    /// The frame of the application's first refresh.
    first_refresh: Option<u64>,
    /// A functional interrupt that has struck, until the device takes it.
    interrupt: Option<Fault>,
    summary: Summary,
    /// The time of the last event.
    now: Nanos,
}

impl Watch {
    /// `in_process` counts the devices that this library has made.
    pub fn new(config: Arc<Config>, outputs: &Outputs, ledger: Arc<Ledger>, in_process: u32) -> Self {
        let first = Entry::Device { seed: config.seed, frame_period_ns: config.device.frame_period };
        let log = log::Writer::new(outputs.log.clone(), first, in_process);
        ledger.device_made(log.device);
        ledger.watch_began();
        let mut watch = Self {
            trace: outputs.trace.as_ref().map(|folder| trace::Writer::create(folder, log.device)),
            objects: Objects::default(),
            mapped: BTreeSet::new(),
            upsets: Upsets::default(),
            ordering: Ordering::default(),
            frames: Frames::new(config::Frames { save: outputs.frames.clone(), ..config.frames.clone() }),
            streams: Streams::new(&config.streams),
            script: Script::new(config.clone(), log.device),
            shader_core: ShaderCore::new(config.clone(), log.device),
            beam: config.radiation.clone().map(|radiation| Beam::new(radiation, config.seed, log.device)),
            next_auto_refresh: config.auto_refresh,
            all_records: None,
            on_screen: Vec::new(),
            meter: Meter::default(),
            forecast: Forecast::default(),
            first_refresh: None,
            interrupt: None,
            summary: Summary::default(),
            now: 0,
            config,
            ledger,
            log,
        };
        outputs.trace.iter().for_each(|folder| watch.survey_shaders(folder));
        watch
    }

    pub fn notice(&mut self, now: Nanos, event: Event<'_>, device: &dyn Exposed) {
        // A host thread may have read the clock before a strike that has since been dealt with.
        self.now = self.now.max(now);
        self.follow_shaders(event);
        match event {
            Event::Created { kind, run, exposed, layout } => self.created(kind, run, exposed, layout, device),
            Event::Destroyed { run, .. } => self.destroyed(run, device),
            Event::Named { object, name } => self.named(object, name),
            Event::Described { object, description, creator } => self.described(object, description, creator),
            Event::Compiled { pipeline, program, source } => self.compiled(pipeline, program, source),
            Event::Bound { object, memory, content } => self.bound(object, memory, content),
            Event::Mapped { allocation, mapped } => self.mapped(allocation, mapped, device),
            Event::Written(run) => self.written(run, device),
            Event::HostWaited { queue, batch } => self.ordering.host_waited(queue, batch),
            Event::Hazard { kind, detail } => self.hazard(Hazard::general(kind, detail)),
            Event::BatchStarted { queue, batch, submit, after } => {
                self.after_host_turn(device);
                self.host_may_read(device);
                self.ordering.start(queue, batch, after);
                submit.into_iter().for_each(|submit| self.before_submit(submit, device));
                self.log.flush();
            }
            Event::BatchResumed { queue } => {
                self.after_host_turn(device);
                self.host_may_read(device);
                self.ordering.resume(queue);
            }
            Event::BatchFinished { queue } => {
                self.with_upsets(device, Upsets::look_at_suspects);
                self.host_may_read(device);
                self.ordering.finish(queue);
                self.record(Step::HostTurn);
            }
            Event::Accessed { work, accesses } => {
                accesses.iter().for_each(|&access| self.accessed(work, access, device));
                self.hold_stuck_bits(device);
            }
            Event::Worked { since } => {
                self.record(Step::Worked { since });
                self.forecast.end(now - since);
            }
            Event::DescriptorsPushed => self.summary.pushed_descriptors = true,
            Event::Refreshed(list) => {
                let stamp = self.ordering.refresh();
                self.refreshed(list, Some(stamp), device);
            }
            Event::Dependency { dependency, event } => self.ordering.depend(dependency, event),
            Event::EventSet { event } => {
                self.hold_stuck_bits(device);
                self.host_may_read(device);
                self.ordering.set_event(event);
                self.record(Step::HostTurn);
            }
            Event::Presented(frame) => self.frames.presented(self.now, frame, &mut self.log),
            Event::Displayed(image) => self.displayed(image),
            Event::Idle { until } => self.meter.frame_ends(now, until),
            Event::FrameEnded => {
                self.frame_ended(now);
                self.host_may_read(device);
            }
            Event::Heaviest { instructions, work } => {
                (self.summary.longest_invocation, self.summary.largest_work) = (instructions, work);
            }
            Event::Faulted(fault) => self.faulted(fault),
            Event::Closed => self.after_host_turn(device),
        }
        self.log.flush_urgent();
    }

    #[inline]
    fn record(&mut self, step: Step) {
        if let Some(trace) = &mut self.trace {
            trace.push(self.now, &step);
        }
    }

    /// The host has had control, and may have read or written whatever it has mapped.
    fn after_host_turn(&mut self, device: &dyn Exposed) {
        self.record(Step::HostTurn);
        self.streams.measure(self.now, &mut self.log);
        self.for_each_mapping(device, Upsets::look_for_writes);
    }

    /// The host has control, or is about to.
    fn host_may_read(&mut self, device: &dyn Exposed) {
        self.for_each_mapping(device, Upsets::host_may_read);
    }

    fn for_each_mapping(&mut self, device: &dyn Exposed, visit: fn(&mut Upsets, Run, &mut Scene<'_>)) {
        if !self.upsets.is_empty() {
            let scene = &mut Scene { now: self.now, device, log: &mut self.log };
            self.mapped.iter().for_each(|&run| visit(&mut self.upsets, run, scene));
        }
    }

    /// Calls `act` unless no bit is struck.
    #[inline]
    fn with_upsets(&mut self, device: &dyn Exposed, act: impl FnOnce(&mut Upsets, &mut Scene<'_>)) {
        if !self.upsets.is_empty() {
            act(&mut self.upsets, &mut Scene { now: self.now, device, log: &mut self.log });
        }
    }

    fn hazard(&mut self, hazard: Hazard) {
        self.summary.hazards += 1;
        self.log.push(self.now, || Entry::Hazard(hazard));
    }

    pub fn driver_bug(&mut self, command: &str) {
        self.hazard(Hazard::general(Reason::DriverBug.name(), &format!("a panic in {command}")));
        self.log.flush();
    }

    fn faulted(&mut self, fault: Fault) {
        self.upsets.is_lost = true;
        let object = fault.object.and_then(|address| self.objects.at(address));
        let fault = log::Fault::of(fault, object.map(|slot| self.objects[slot].label()));
        // Many applications ignore a lost device, and merely seem to freeze.
        let blamed = fault.object.as_ref().map_or(String::new(), |object| format!(", by way of {object}"));
        let seconds = self.now as f64 / 1e9;
        if !self.is_compared() {
            self.log.say_unless_logged(&format!(
                "lost after {seconds:.3} s of device time: {}{blamed}",
                fault.detail
            ));
        }
        self.log.push(self.now, || Entry::Fault(fault));
    }

    /// Writes the device's last lines.
    pub fn close(mut self) {
        let now = self.now;
        self.leave_screen(|_| true);
        (self.summary.busy_ns, self.summary.frame_groups) = (self.meter.busy(now), self.meter.groups());
        self.script.unfinished(now, self.summary.submits).into_iter().for_each(|miss| self.missed(miss));
        self.close_shader_core();
        self.ledger.watch_ended();
        if self.beam.as_ref().is_some_and(Beam::has_only_missed) && !self.shader_core.has_landed {
            self.log.say("the radiation struck nothing: no bit of its targets was exposed");
        }
        self.objects.slots().into_iter().for_each(|slot| self.unbind(slot));
        for object in self.objects.exposed() {
            self.log.push(now, || Entry::Exposure(object.exposure(now)));
        }
        if let Some(Err(error)) = self.trace.take().map(|trace| trace.finish(now)) {
            self.log.warn(now, format!("cannot write the trace: {error}"));
        }
        let Upsets { consumed, healed, corrected, miscorrected, .. } = self.upsets;
        let summary = Summary { consumed, healed, corrected, miscorrected, ..self.summary };
        self.log.push(now, || Entry::Summary(summary));
        self.log.flush();
    }
}
