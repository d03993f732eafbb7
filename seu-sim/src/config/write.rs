//! A configuration as TOML that loads back to the same.

use std::path::{Path, PathBuf};

use vkseu_device::Kind;
use vkseu_device::time::{Costs, DEFAULT_FRAME_PERIOD, Nanos, Timing};

use super::{Config, Interval, Radiation, Rate, Strike, VERSION, When, costs};
use crate::ecc::Ecc;
use crate::fault::FaultKind;
use crate::shader_core::ShaderSite;

#[derive(Default)]
struct Document(String);

impl Document {
    fn header(&mut self, header: &str) {
        self.0 += &format!("\n{header}\n");
    }

    /// A value that TOML writes as `Debug` does: a number, a flag or a list of those or of plain words.
    fn plain(&mut self, key: &str, value: Option<impl std::fmt::Debug>) {
        self.0.extend(value.map(|value| format!("{key} = {value:?}\n")));
    }

    fn text(&mut self, key: &str, text: Option<&str>) {
        self.0.extend(text.map(|text| format!("{key} = {}\n", toml::Value::from(text))));
    }

    fn duration(&mut self, key: &str, duration: Option<Nanos>) {
        self.plain(key, duration.map(|nanos| format!("{nanos}ns")));
    }

    fn path(&mut self, key: &str, path: Option<&PathBuf>) -> Result<(), String> {
        self.text(key, path.map(|path| utf8(path)).transpose()?);
        Ok(())
    }

    fn paths(&mut self, key: &str, paths: &[PathBuf]) -> Result<(), String> {
        let texts = paths.iter().map(|path| utf8(path)).collect::<Result<Vec<_>, _>>()?;
        self.0.extend((!texts.is_empty()).then(|| format!("{key} = {}\n", toml::Value::from(texts))));
        Ok(())
    }

    fn device(&mut self, config: &Config) {
        let device = &config.device;
        let exposed = Kind::RECORDS.into_iter().filter(|&kind| device.exposed.contains(kind));
        self.header("[device]");
        self.plain("exposed", Some(exposed.map(Kind::name).collect::<Vec<_>>()));
        self.text("timing", device.timing.map(Timing::name));
        let has_period = device.paced || device.frame_period != DEFAULT_FRAME_PERIOD;
        self.duration("frame_period", has_period.then_some(device.frame_period));
        match config.auto_refresh_frames {
            Some(frames) => self.plain("auto_refresh", Some(Interval::Frames(frames).to_string())),
            None => self.duration("auto_refresh", config.auto_refresh),
        }
        self.plain("threads", device.threads);
        self.plain("watchdog", Some(device.watchdog));
        self.plain("work_limit", Some(device.work_limit));
        self.plain("native", Some(device.native));
        self.plain("latch_attachments", device.latch_attachments.then_some(true));
        self.plain("register_file", config.core_sizes.map(|sizes| sizes.register_file));
        self.plain("shared_memory", config.core_sizes.map(|sizes| sizes.shared_memory));
        if device.follows_work() {
            self.costs(&device.costs);
        }
        self.ecc(&config.ecc);
    }

    fn ecc(&mut self, ecc: &Ecc) {
        for (region, protection) in ecc.regions().into_iter().filter(|(_, it)| it.is_active()) {
            self.header(&format!("[device.ecc.{region}]"));
            self.text("code", Some(protection.code.name()));
            self.plain("word_bits", Some(protection.word_bits));
            self.plain("interleave", Some(protection.interleave));
            self.duration("scrub_period", protection.scrub_period);
        }
    }

    /// All of them, so that a later release's defaults do not change a stored campaign.
    fn costs(&mut self, table: &Costs) {
        self.header("[device.costs]");
        costs::entries(table).for_each(|(key, cost)| self.plain(key, Some(cost)));
    }

    fn radiation(&mut self, radiation: &Radiation) {
        self.header("[radiation]");
        match radiation.rate {
            Rate::PerSecond(rate) => self.plain("upsets_per_second", Some(rate)),
            Rate::PerBitDay(rate) => self.plain("upsets_per_bit_day", Some(rate)),
            Rate::Preset(preset) => self.text("preset", Some(preset.name)),
            Rate::Period(period) => self.duration("period", Some(period)),
        }
        self.plain("acceleration", Some(radiation.acceleration));
        self.plain("targets", Some(radiation.targets.names()));
        self.plain("bits", Some(&radiation.widths));
        if radiation.faults != [(FaultKind::Flip, 1.0)] {
            self.header("[radiation.fault]");
            radiation.faults.iter().for_each(|(kind, weight)| self.plain(kind.name(), Some(weight)));
        }
    }

    fn shader_strike(&mut self, strike: &Strike, site: &ShaderSite) {
        self.plain("device", strike.device);
        self.plain("submit", Some(site.command.submit));
        self.plain("command", Some(site.command.command));
        self.text("stage", Some(&site.stage));
        self.plain("invocation", Some(site.invocation));
        self.plain("instruction", Some(site.instruction));
        self.plain(site.word.key(), Some(site.word.index()));
        self.plain("bit", Some(strike.bit));
        self.plain("bits", Some(strike.bits));
    }

    fn strike(&mut self, strike: &Strike) {
        self.header("[[strike]]");
        if let Some(site) = &strike.shader {
            return self.shader_strike(strike, site);
        }
        match strike.when {
            When::Submit(submit) => self.plain("submit", Some(submit)),
            When::Time(time) => self.duration("time", Some(time)),
        }
        self.duration("lands", strike.lands);
        self.duration("every", strike.every);
        self.plain("count", strike.count);
        self.plain("device", strike.device);
        self.text("fault", (!strike.fault.is_flip()).then(|| strike.fault.name()));
        if strike.fault.change().is_some() {
            self.text("object", Some(&strike.object));
            self.text("field", strike.field.as_deref());
            self.plain("bit", Some(strike.bit));
        }
        self.plain("bits", Some(strike.bits));
    }
}

fn utf8(path: &Path) -> Result<&str, String> {
    path.to_str().ok_or_else(|| format!("{} is not UTF-8", path.display()))
}

impl Config {
    /// The text of a configuration file. It fails only for a path that is not UTF-8.
    pub fn to_toml(&self) -> std::io::Result<String> {
        self.document().map(|document| document.0).map_err(std::io::Error::other)
    }

    fn document(&self) -> Result<Document, String> {
        let mut document = Document::default();
        document.plain("version", Some(VERSION));
        document.plain("seed", Some(self.seed));
        document.path("log", self.log.as_ref())?;
        document.path("trace", self.trace.as_ref())?;
        document.path("ledger", self.ledger.as_ref())?;
        document.path("capture", self.capture.as_ref())?;
        document.plain("stop_after_frames", self.stop_after_frames);
        document.paths("streams", &self.streams)?;
        document.text("spoil", self.spoil.map(super::Spoil::name));
        document.plain("hook_shaders", self.hook_shaders.then_some(true));
        document.device(self);
        document.header("[frames]");
        document.plain("hash", Some(self.frames.hash));
        document.path("save", self.frames.save.as_ref())?;
        document.plain("only", self.frames.only.as_ref());
        document.path("except", self.frames.except.as_ref())?;
        document.plain("limit", self.frames.limit);
        self.radiation.iter().for_each(|radiation| document.radiation(radiation));
        self.strikes.iter().for_each(|strike| document.strike(strike));
        Ok(document)
    }
}
