//! The keys that concern registers and shared memory: their sizes, and the site of a scripted strike.

use vkseu_device::time::Item;

use super::reader::{Parsed, Table, Value};
use super::{Config, MAX_WIDTH, Strike, When, faults};
use crate::fault::FaultKind;
use crate::names;
use crate::shader_core::{CommandId, CoreSizes, ShaderSite, Word};

/// Of the `[device]` table.
pub(super) const SIZE_KEYS: [&str; 2] = ["register_file", "shared_memory"];
/// A strike with any of these is in the shader core.
pub(super) const SITE_KEYS: [&str; 6] =
    ["command", "stage", "invocation", "instruction", "register", "shared_word"];
const COMPUTE: &str = "compute";
const STAGES: [&str; 6] =
    ["vertex", "tessellation_control", "tessellation_evaluation", "geometry", "fragment", COMPUTE];

/// Absent if the table gives neither size.
pub(super) fn sizes(device: &Table<'_>) -> Parsed<Option<CoreSizes>> {
    let ([registers, shared], default) = (SIZE_KEYS.map(|key| device.read(key, size)), CoreSizes::default());
    let (registers, shared) = (registers?, shared?);
    Ok(registers.or(shared).map(|_| CoreSizes {
        register_file: registers.unwrap_or(default.register_file),
        shared_memory: shared.unwrap_or(default.shared_memory),
    }))
}

fn size(value: &Value<'_>) -> Parsed<u64> {
    let with_unit = |text: &str| {
        let units = [("KiB", 1 << 10), ("MiB", 1 << 20), ("GiB", 1 << 30)];
        let (number, unit) =
            units.into_iter().find_map(|(name, unit)| Some((text.strip_suffix(name)?, unit)))?;
        Some(number.trim().parse::<u64>().ok()?.saturating_mul(unit))
    };
    let bytes = value.text("").map_or_else(|_| value.whole(0..=u64::MAX).ok(), with_unit);
    match bytes.ok_or_else(|| value.problem("expected a number of bytes, or a size such as \"256KiB\""))? {
        bytes @ 4..=CoreSizes::MAX => Ok(bytes),
        bytes => Err(value.problem(format!("expected from 4 bytes to 1 GiB, found {bytes} bytes"))),
    }
}

/// A `[[strike]]` table that has one of [`SITE_KEYS`]. A word has `word_bits` bits.
pub(super) fn strike(table: &Table<'_>, word_bits: u32) -> Parsed<Strike> {
    let foreign = ["time", "lands", "every", "count", "object", "field"];
    if let Some(value) = foreign.into_iter().find_map(|key| table.get(key)) {
        return Err(value.problem("cannot be used in a strike on registers or shared memory"));
    }
    table.read("fault", |value| {
        check_shader_fault(faults::kind(value)?).map_err(|cause| value.problem(cause))
    })?;
    let required = |key, most| table.one_of(&[key])?.1.whole(0..=most);
    let stage = table.one_of(&["stage"])?.1.parsed("a stage's name", |name| {
        STAGES.into_iter().find(|&stage| stage == name).ok_or_else(|| names::unknown("stage", name, STAGES))
    })?;
    let word = match table.one_of(&["register", "shared_word"])? {
        ("register", value) => Word::Register(value.whole(0..=u16::MAX.into())? as u32),
        (_, value) if stage != COMPUTE => {
            return Err(value.problem("only a compute shader has shared memory"));
        }
        (_, value) => Word::SharedWord(value.whole(0..=u32::MAX.into())? as u32),
    };
    let command = table.whole("command", 0..=u64::MAX)?.unwrap_or(0);
    let site = ShaderSite {
        command: CommandId { submit: required("submit", u64::MAX)?, command },
        stage: stage.into(),
        invocation: required("invocation", u64::MAX)?,
        instruction: required("instruction", u64::MAX)?,
        word,
    };
    Ok(Strike {
        device: table.whole("device", 0..=u32::MAX.into())?.map(|device| device as u32),
        bits: table.whole("bits", 0..=MAX_WIDTH.into())?.map_or(1, |bits| bits as u32),
        ..Strike::in_shader(site, required("bit", (word_bits - 1).into())?)
    })
}

/// Refuses a kind of fault that the shader core does not model.
pub fn check_shader_fault(fault: FaultKind) -> Result<(), String> {
    match fault {
        FaultKind::Flip => Ok(()),
        FaultKind::Stuck | FaultKind::StuckAt0 | FaultKind::StuckAt1 | FaultKind::Interrupt => {
            Err(format!("registers and shared memory take only `flip`, and not `{}`", fault.name()))
        }
    }
}

impl Strike {
    /// One bit of a register or of a word of shared memory, on each device.
    pub fn in_shader(site: ShaderSite, bit: u64) -> Self {
        let plain = Self::new(When::Submit(site.command.submit), site.word.store().name(), bit);
        Self { shader: Some(site), ..plain }
    }
}

impl Config {
    /// Refuses radiation that names registers or shared memory, and could not strike them as it says.
    pub fn check_shader_radiation(&self) -> Result<(), String> {
        let Some(radiation) = self.radiation.as_ref().filter(|it| it.targets.has_shader_core()) else {
            return Ok(());
        };
        radiation.faults.iter().try_for_each(|&(fault, _)| check_shader_fault(fault))?;
        self.check_shader_time()
    }

    /// Refuses a clock under which registers and shared memory are never exposed.
    pub fn check_shader_time(&self) -> Result<(), String> {
        let cause = match (self.device.follows_work(), self.device.costs[Item::Instruction]) {
            (false, _) => "timing = \"work\"",
            (true, 0) => "a cost of `instruction` above zero",
            (true, _) => return Ok(()),
        };
        Err(format!(
            "registers and shared memory are exposed while instructions take time, which needs {cause}"
        ))
    }
}
