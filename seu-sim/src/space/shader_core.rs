//! The shader core's part of a fault space: each word of each invocation, for each instruction that it runs.
//!
//! Each shader has a target for its registers and one for its shared memory. The profile of the
//! fault-free run cuts a target into *cells*, one per command, instruction and liveness.

use std::io;
use std::path::Path;
use std::sync::Arc;

use rand::{Rng, RngExt};
use vkseu_device::Kind;
use vkseu_device::isa::Program;
use vkseu_device::shader::Liveness;
use vkseu_device::time::FEMTOSECONDS;

use super::{Fate, Filter, Masking, Part, Site, Space, Target};
use crate::ecc::Protection;
use crate::shader_core::occupancy::{CoreModel, words};
use crate::shader_core::profile::{self, Execution, ProfileEntry, Query};
use crate::shader_core::{PipelineName, ShaderSite, Store, Word};
use crate::trace::{self, Bytes};

/// The part of the dead words, and of the live ones.
const PARTS: [Part; 2] = [Part::NeverRead, Part::MayBeRead];

/// Where in the shader core a [`Site`] lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ShaderPoint {
    /// Among its shader's executions.
    execution: u32,
    pc: u32,
    word: u32,
    is_live: bool,
    moment: Moment,
}

impl ShaderPoint {
    pub(super) fn fate(self) -> Fate {
        if self.is_live { Fate::MayBeRead } else { Fate::Masked(Masking::NeverRead) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Moment {
    /// The Nth time that the instruction ran in its command.
    Occurrence(u64),
    Located {
        invocation: u64,
        instruction: u32,
    },
}

/// One stage of one pipeline, with all that it ran.
struct ProfiledShader {
    pipeline: PipelineName,
    program: Program,
    liveness: Liveness,
    model: CoreModel,
    executions: Vec<Execution>,
}

/// The registers or the shared memory of one shader.
pub(super) struct CoreTarget {
    shader: Arc<ProfiledShader>,
    pub store: Store,
    /// The words that the filter has chosen.
    words: Vec<u32>,
    /// How many of them are live at each instruction.
    live_words: Vec<u32>,
    /// For the dead and the live words: the bit-nanoseconds up to the end of each execution.
    running_sums: [Vec<u128>; 2],
}

/// The dead or the live words at all the occurrences of one instruction in one command.
struct Cell {
    execution: usize,
    pc: u32,
    is_live: bool,
    /// Occurrences times words times bits.
    sites: u128,
    /// In bit-nanoseconds.
    size: u128,
}

impl CoreTarget {
    fn new(shader: Arc<ProfiledShader>, store: Store) -> Self {
        Self { shader, store, words: Vec::new(), live_words: Vec::new(), running_sums: Default::default() }
    }

    pub fn stage(&self) -> &'static str {
        self.shader.program.stage.name()
    }

    /// The path of each word.
    pub fn fields(&self) -> impl Iterator<Item = String> {
        (0..words(&self.shader.program, self.store)).map(|index| self.store.word(index).field(self.stage()))
    }

    /// Takes the words whose paths pass `is_chosen`.
    fn choose(&mut self, is_chosen: impl Fn(&str) -> bool) {
        self.words =
            (0..).zip(self.fields()).filter(|(_, it)| is_chosen(it)).map(|(index, _)| index).collect();
        let pcs = 0..self.shader.program.code.len() as u32;
        self.live_words = pcs.map(|pc| self.words_at(pc, true).count() as u32).collect();
        self.running_sums = [false, true].map(|is_live| {
            let size = |execution| self.cells(execution, is_live).map(|cell| cell.size).sum::<u128>();
            let add = |sum: &mut u128, size| {
                *sum += size;
                Some(*sum)
            };
            (0..self.shader.executions.len()).map(size).scan(0, add).collect()
        });
    }

    fn words_at(&self, pc: u32, is_live: bool) -> impl Iterator<Item = u32> {
        let matches =
            move |&index: &u32| self.shader.liveness.is_live(pc, self.store.word(index).into()) == is_live;
        self.words.iter().copied().filter(matches)
    }

    fn words_in(&self, pc: u32, is_live: bool) -> u32 {
        let live = self.live_words[pc as usize];
        if is_live { live } else { self.words.len() as u32 - live }
    }

    fn cells(&self, execution: usize, is_live: bool) -> impl Iterator<Item = Cell> {
        let ProfiledShader { program, model, executions, .. } = &*self.shader;
        let copies = u128::from(model.copies(program, self.store));
        let cells = executions[execution].counts().map(move |(pc, count)| {
            let sites = u128::from(count) * u128::from(self.words_in(pc, is_live) * model.word_bits);
            let residency = copies * u128::from(model.cost(&program.code[pc as usize]));
            Cell {
                execution,
                pc,
                is_live,
                sites,
                size: sites.saturating_mul(residency).div_ceil(FEMTOSECONDS.into()),
            }
        });
        cells.filter(|cell| cell.size != 0)
    }

    /// Each part with its bit-nanoseconds.
    pub fn parts(&self) -> impl Iterator<Item = (Part, u128)> {
        PARTS
            .into_iter()
            .zip(&self.running_sums)
            .map(|(part, sums)| (part, sums.last().copied().unwrap_or(0)))
    }

    /// The `index`th site of `cell`, in the space's target number `target`.
    fn site(&self, target: usize, cell: &Cell, index: u128) -> Site {
        let (&Cell { execution, pc, is_live, .. }, word_bits) =
            (cell, u128::from(self.shader.model.word_bits));
        let (rest, words) = (index / word_bits, u128::from(self.words_in(pc, is_live)));
        let word =
            self.words_at(pc, is_live).nth((rest % words) as usize).expect("the cell has so many words");
        let moment = Moment::Occurrence((rest / words) as u64);
        let shader = Some(ShaderPoint { execution: execution as u32, pc, word, is_live, moment });
        let time = self.shader.executions[execution].time;
        Site { target, bit: (index % word_bits) as u64, time, weight: 1, shader }
    }

    /// A uniform site of `part`, given a uniform `point` below the size of that part.
    pub fn sample(&self, target: usize, part: Part, point: u128, random: &mut impl Rng) -> Site {
        let is_live = part == Part::MayBeRead;
        let sums = &self.running_sums[usize::from(is_live)];
        let execution = sums.partition_point(|&end| end <= point);
        let mut end = execution.checked_sub(1).map_or(0, |earlier| sums[earlier]);
        let holds_point = |cell: &Cell| {
            end += cell.size;
            point < end
        };
        let cell = self.cells(execution, is_live).find(holds_point).expect("the cells add up to the sum");
        self.site(target, &cell, random.random_range(0..cell.sites))
    }

    fn all_cells(&self) -> impl Iterator<Item = Cell> {
        let executions = 0..self.shader.executions.len();
        executions.flat_map(|execution| self.cells(execution, false).chain(self.cells(execution, true)))
    }

    /// The length of a [scan](Self::scan).
    pub fn sites(&self) -> u128 {
        self.all_cells().map(|cell| cell.sites).sum()
    }

    /// Every site. The weights add up to the size.
    pub fn scan(&self, target: usize) -> impl Iterator<Item = Site> {
        self.all_cells().flat_map(move |cell| {
            (0..cell.sites).map(move |index| {
                let weight = cell.size / cell.sites + u128::from(index < cell.size % cell.sites);
                Site { weight: weight as u64, ..self.site(target, &cell, index) }
            })
        })
    }

    /// It is absent for a point that has been located.
    fn query(&self, point: ShaderPoint) -> Option<Query> {
        let Moment::Occurrence(occurrence) = point.moment else { return None };
        let command = self.shader.executions[point.execution as usize].command;
        Some(Query { command, stage: self.stage().into(), pc: point.pc, occurrence })
    }

    pub fn word(&self, point: ShaderPoint) -> Word {
        self.store.word(point.word)
    }

    /// The path of the instruction that is about to run, as a field of the pipeline.
    pub fn instruction_field(&self, point: ShaderPoint) -> String {
        format!("{}.code[{}]", self.stage(), point.pc)
    }
}

/// Adds the targets of the profile beside `trace`, if there is one. None of their words is chosen yet.
pub(super) fn read_targets(
    trace: &Path,
    device: u32,
    protection: Protection,
    targets: &mut Vec<Target>,
) -> io::Result<()> {
    let (mut model, mut shaders) = (None, Vec::new());
    let damaged = || io::Error::other("the profile of the fault-free run is damaged");
    profile::read(trace, |entry| {
        match entry {
            ProfileEntry::Model(given) => model = Some(given),
            ProfileEntry::Shader(pipeline, words) => {
                let (program, model) = Program::unpack(&words).ok().zip(model).ok_or_else(damaged)?;
                let liveness = Liveness::of(&program);
                shaders.push(ProfiledShader { pipeline, program, liveness, model, executions: Vec::new() });
            }
            ProfileEntry::Execution(execution) => {
                shaders.get_mut(execution.shader as usize).ok_or_else(damaged)?.executions.push(execution)
            }
        }
        Ok(())
    })?;
    for shader in shaders.into_iter().map(Arc::new) {
        targets.extend(Store::ALL.map(|store| Target {
            device,
            object: shader.pipeline.object.clone(),
            kind: Kind::Pipeline,
            name: shader.pipeline.name.clone(),
            bytes: Bytes { start: 0, len: 0 },
            protection,
            fields: Arc::default(),
            life: 0..0,
            holdings: Vec::new(),
            core: Some(CoreTarget::new(shader.clone(), store)),
        }));
    }
    Ok(())
}

/// Gives the shader core's targets the words that `filter` chooses, and returns their bit-nanoseconds.
pub(super) fn choose(targets: &mut [Target], filter: &Filter) -> u128 {
    let chosen = targets.iter_mut().filter(|target| filter.admits(target));
    let size = |core: &mut CoreTarget| {
        core.choose(|path| filter.admits_field(path));
        core.parts().map(|(_, size)| size).sum::<u128>()
    };
    chosen.filter_map(|target| target.core.as_mut()).map(size).sum()
}

impl Space {
    /// The targets of the shader core that have chosen words, with their numbers.
    pub(super) fn core_targets(&self) -> impl Iterator<Item = (usize, &CoreTarget)> {
        let all = self.targets.iter().enumerate().filter_map(|(index, it)| Some((index, it.core.as_ref()?)));
        all.filter(|(_, core)| !core.words.is_empty())
    }

    /// A uniform site of the shader core, given a uniform `point` below its size.
    pub(super) fn sample_core(&self, mut point: u128, random: &mut impl Rng) -> Site {
        for (target, core) in self.core_targets() {
            for (part, size) in core.parts() {
                if point < size {
                    return core.sample(target, part, point, random);
                }
                point -= size;
            }
        }
        unreachable!("the parts add up to the space")
    }

    pub(super) fn core_of(&self, site: Site) -> Option<(&CoreTarget, ShaderPoint)> {
        self.target(site).core.as_ref().zip(site.shader)
    }

    /// Whether any of `sites` needs [`locate`](Self::locate).
    pub fn must_locate(&self, sites: &[Site]) -> bool {
        sites.iter().any(|&site| self.query(site).is_some())
    }

    fn query(&self, site: Site) -> Option<Query> {
        self.core_of(site).and_then(|(core, point)| core.query(point))
    }

    /// Finds the invocation and the count of instructions of each site in the shader core. `run` must
    /// make the fault-free run again, with its traces in the empty `folder`.
    pub fn locate<E: From<io::Error>>(
        &self,
        sites: &mut [Site],
        folder: &Path,
        run: impl FnOnce() -> Result<(), E>,
    ) -> Result<(), E> {
        let mut queries = vec![Vec::new(); self.traces.len()];
        sites.iter().for_each(|&site| queries[self.target(site).device as usize].extend(self.query(site)));
        let traces = Vec::from_iter((0..queries.len() as u32).map(|device| trace::path(folder, device)));
        for (trace, mut queries) in traces.iter().zip(queries) {
            queries.dedup();
            profile::write_queries(trace, &queries)?;
        }
        run()?;
        let answers =
            traces.iter().map(|trace| profile::read_answers(trace)).collect::<io::Result<Vec<_>>>()?;
        for site in sites {
            let (query, device) = (self.query(*site), self.target(*site).device);
            let Some((query, point)) = query.zip(site.shader.as_mut()) else { continue };
            let &(invocation, instruction) = answers[device as usize].get(&query).ok_or_else(|| {
                io::Error::other("the application's shaders did not run as they did in the fault-free run")
            })?;
            // The watchdog keeps the count below 2^31.
            point.moment = Moment::Located { invocation, instruction: instruction as u32 };
        }
        Ok(())
    }

    /// Where in the shader core `site` lies, if it lies there.
    ///
    /// # Panics
    /// If it has not been [located](Self::locate).
    pub fn shader_site(&self, site: Site) -> Option<ShaderSite> {
        let (core, point) = self.core_of(site)?;
        let Moment::Located { invocation, instruction } = point.moment else {
            panic!("the site is not located")
        };
        Some(ShaderSite {
            command: core.shader.executions[point.execution as usize].command,
            stage: core.stage().into(),
            invocation,
            instruction: instruction.into(),
            word: core.word(point),
        })
    }
}
