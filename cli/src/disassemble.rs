//! `vkseu disassemble`: a pipeline's device code, with its source lines.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, bail, ensure};
use vkseu_compiler::{Binding, Request, Shader};
use vkseu_device::isa::Program;
use vkseu_device::source::{SourceLine, SourceMap};
use vkseu_sim::names;

use crate::report::units::{self, printable};
use crate::results::folder::main_campaign;
use crate::results::{Manifest, shaders};
use crate::terminal;

#[derive(clap::Args)]
pub struct Args {
    /// A SPIR-V file, or the folder of a campaign or a sweep
    #[arg(value_name = "FILE|DIR")]
    input: PathBuf,
    /// Of a campaign, only this pipeline, by pipeline#N or debug name
    #[arg(long, value_name = "NAME")]
    object: Option<String>,
    /// Of a SPIR-V file, only this entry point
    #[arg(long, value_name = "NAME", conflicts_with = "object")]
    entry: Option<String>,
}

pub fn run(Args { input, object, entry }: Args) -> Result<ExitCode> {
    let listings = if input.is_dir() {
        ensure!(entry.is_none(), "--entry is for a SPIR-V file; choose a campaign's pipeline with --object");
        of_campaign(&main_campaign(&input), object.as_deref())?
    } else {
        ensure!(
            object.is_none(),
            "--object is for a campaign's folder, and {} is not a folder",
            input.display()
        );
        of_module(&input, entry.as_deref())
            .with_context(|| format!("cannot disassemble {}", input.display()))?
    };
    terminal::print(&listings.join("\n"))?;
    Ok(ExitCode::SUCCESS)
}

fn of_module(file: &Path, wanted: Option<&str>) -> Result<Vec<String>> {
    ensure!(std::fs::metadata(file)?.is_file(), "it is not a regular file");
    let bytes = std::fs::read(file)?;
    let (words, []) = bytes.as_chunks() else { bail!("its size is not a whole number of SPIR-V words") };
    let words: &[u32] = &Vec::from_iter(words.iter().copied().map(u32::from_le_bytes));
    let entries = vkseu_compiler::entry_points(words)?;
    ensure!(!entries.is_empty(), "it has no entry point of a graphics or compute stage");
    let mut listings = Vec::new();
    for (entry, stage) in entries.iter().filter(|(entry, _)| wanted.is_none_or(|wanted| wanted == entry)) {
        let request = Request { words, entry, stage: *stage, specialization: &[] };
        let (Shader { mut program, bindings }, source) = vkseu_compiler::compile_with_source(&request)?;
        let mut text = format!("== {}, {} shader\n", printable(entry), program.stage.name());
        // Only a pipeline layout gives a resource its place in a set.
        for (index, (slot, Binding { set, binding })) in program.resources.drain(..).zip(bindings).enumerate()
        {
            text += &format!("resource{index} = {:?} at set {set}, binding {binding}\n", slot.kind);
        }
        listings.push(text + &listing(program, &source));
    }
    let known = entries.iter().map(|(entry, _)| entry.as_str());
    ensure!(!listings.is_empty(), names::unknown("entry point", wanted.unwrap_or_default(), known));
    Ok(listings)
}

fn of_campaign(folder: &Path, wanted: Option<&str>) -> Result<Vec<String>> {
    let (devices, shaders) = (Manifest::load(folder)?.reference.devices, shaders::load(folder)?);
    let mut pipelines: Vec<_> = (0..)
        .zip(&shaders.devices)
        .flat_map(|(device, all)| all.iter().map(move |it| (device, it)))
        .collect();
    ensure!(
        !pipelines.is_empty(),
        "{} has no pipeline's code: the application has no exposed pipeline, or the campaign is from vkseu 0.1.1 or earlier",
        folder.display()
    );
    pipelines.sort_by_key(|&(device, (label, _))| (device, names::parse_label(label)));
    let (mut listings, mut known) = (Vec::new(), BTreeSet::new());
    for (device, (label, pipeline)) in pipelines {
        let names = [Some(label.as_str()), pipeline.name.as_deref()];
        known.extend(names.into_iter().flatten());
        if wanted.is_some() && !names.contains(&wanted) {
            continue;
        }
        let title =
            printable(&units::object((devices > 1).then_some(device), label, pipeline.name.as_deref()));
        // The vertex stage comes first, as in the record.
        for shader in pipeline.stages.values().rev() {
            let program = Program::unpack(&shader.program).map_err(|cause| {
                anyhow!("the code of {title} in {} is damaged: {cause}", shaders::SHADERS)
            })?;
            let stage = program.stage.name();
            listings.push(format!(
                "== {title}, {stage} shader\n{}",
                listing(program, &shaders.source_map(shader))
            ));
        }
    }
    ensure!(!listings.is_empty(), names::unknown("pipeline", wanted.unwrap_or_default(), known));
    Ok(listings)
}

/// Instructions have the numbers that the fields of a strike give them, such as `code[7]`.
fn listing(mut program: Program, source: &SourceMap) -> String {
    let [preamble, code] = [&mut program.preamble, &mut program.code].map(std::mem::take);
    let texts: Vec<Vec<&str>> = source.files.iter().map(|file| file.text.lines().collect()).collect();
    let quote = |SourceLine { file, line }| {
        let name = &source.files.get(file as usize)?.name;
        let text = texts[file as usize].get((line as usize).checked_sub(1)?).map_or("", |text| text.trim());
        Some(printable(format!("{name}:{line}  {}", text.replace('\t', " ")).trim_end()))
    };
    let mut text = program.to_string();
    if source.files.is_empty() {
        text += "; the SPIR-V has no line information; compile it with -g\n";
    }
    for (section, instructions, lines) in
        [("preamble", preamble, &source.preamble), ("code", code, &source.code)]
    {
        text.extend((!instructions.is_empty()).then(|| format!("{section}:\n")));
        let mut current = None;
        for (index, instruction) in instructions.iter().enumerate() {
            let line = lines.get(index).copied().flatten();
            if std::mem::replace(&mut current, line) != line {
                text += &format!("        ; {}\n", line.and_then(quote).unwrap_or("no source line".into()));
            }
            text += &format!("{index:6}  {instruction}\n");
        }
    }
    text
}
