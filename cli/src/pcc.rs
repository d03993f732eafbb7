//! `vkseu pcc`: the pipeline cache compiler of Vulkan SC.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt::Write;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result, anyhow, ensure};
use vkseu_offline::cache::{self, DebugData, Entry};
use vkseu_offline::{Identifier, json};

use crate::files::write_atomically;

#[derive(clap::Args)]
pub struct Args {
    /// The folder of the pipelines' JSON files
    #[arg(long, value_name = "DIR")]
    path: PathBuf,
    /// The pipeline cache to write
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Write the list of pipelines here, with any errors, and not to the standard output
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Read only the files whose names start with this
    #[arg(long, value_name = "P")]
    prefix: Option<OsString>,
    /// Put the JSON and the SPIR-V into the cache too, for the validation layer
    #[arg(long)]
    debug: bool,
    /// Leave out the pipelines that fail, and succeed with the rest
    #[arg(long)]
    keep_going: bool,
}

/// Khronos' CMake modules and conformance suite take one executable, and give it `--path` first.
pub fn with_subcommand(arguments: impl IntoIterator<Item = OsString>) -> Vec<OsString> {
    let mut arguments = Vec::from_iter(arguments);
    if arguments.get(1).is_some_and(|first| first == "--path") {
        arguments.insert(1, "pcc".into());
    }
    arguments
}

pub fn run(args: Args) -> Result<ExitCode> {
    let (mut pipelines, mut origins) = (BTreeMap::new(), BTreeMap::<Identifier, PathBuf>::new());
    let (mut listing, mut errors) = (String::new(), Vec::new());
    let files = json_files(&args)?;
    for output in args.log.iter().chain([&args.out]) {
        ensure!(!is_source(output), "{} may be a pipeline's source; choose another name", output.display());
    }
    for file in &files {
        let compiled =
            compile(file).and_then(|(identifier, entry, sources)| match origins.get(&identifier) {
                Some(first) => Err(anyhow!("PipelineUUID: {} has this identifier too", first.display())),
                None => Ok((identifier, entry, sources)),
            });
        match compiled {
            Ok((identifier, entry, sources)) => {
                writeln!(
                    listing,
                    "{}: pipeline {identifier}, poolEntrySize {}",
                    file.display(),
                    entry.memory_size
                )?;
                origins.insert(identifier, file.clone());
                pipelines.insert(identifier, (entry, args.debug.then_some(sources)));
            }
            Err(error) => errors.push(format!("{}: {error:#}\n", file.display())),
        }
    }
    errors.iter().for_each(|error| eprint!("vkseu: {error}"));
    match &args.log {
        Some(log) => write(log, (listing + &errors.concat()).as_bytes())?,
        None => print!("{listing}"),
    }
    let (failed, all, out) = (errors.len(), files.len(), args.out.display());
    ensure!(failed == 0 || args.keep_going, "{failed} of {all} pipelines failed, so {out} was not written");
    write(&args.out, &cache::write(&pipelines)?)?;
    Ok(ExitCode::SUCCESS)
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}

fn is_source(path: &Path) -> bool {
    path.exists() && (has_extension(path, "json") || has_extension(path, "spv"))
}

/// In the order of their names. Hidden files are those of editors and archivers.
fn json_files(args: &Args) -> Result<Vec<PathBuf>> {
    let (folder, prefix) = (args.path.display(), args.prefix.as_deref().unwrap_or_default());
    let listed = fs::read_dir(&args.path).and_then(|all| all.map(|file| Ok(file?.path())).collect());
    let mut files: Vec<PathBuf> = listed.with_context(|| format!("cannot read the folder {folder}"))?;
    files.retain(|file| {
        let name = file.file_name().unwrap_or_default().as_encoded_bytes();
        has_extension(file, "json") && name.starts_with(prefix.as_encoded_bytes()) && !name.starts_with(b".")
    });
    ensure!(!files.is_empty(), "{folder} has no file called {}*.json", prefix.display());
    files.sort();
    Ok(files)
}

fn compile(file: &Path) -> Result<(Identifier, Entry, DebugData)> {
    let text =
        vkseu_sim::config::decode(&read(file)?).map_err(|(line, cause)| anyhow!("line {line}: {cause}"))?;
    let pipeline = json::parse(&text)?;
    let read_module = |stage: &json::Stage| {
        let module = file.with_file_name("").join(stage.file.replace('\\', "/"));
        read(&module).with_context(|| format!("{}: {}", stage.file_key, module.display()))
    };
    let modules = pipeline.stages.iter().map(read_module).collect::<Result<Vec<_>>>()?;
    Ok((pipeline.identifier, vkseu_offline::compile(&pipeline, &modules)?, DebugData { json: text, modules }))
}

fn read(path: &Path) -> Result<Vec<u8>> {
    // Opening a pipe could wait for ever.
    ensure!(fs::metadata(path)?.is_file(), "it is not a file");
    let mut bytes = Vec::new();
    File::open(path)?.take(json::MAX_BYTES + 1).read_to_end(&mut bytes)?;
    ensure!(
        bytes.len() as u64 <= json::MAX_BYTES,
        "it is larger than the limit of {} MiB",
        json::MAX_BYTES >> 20
    );
    Ok(bytes)
}

/// A device or a pipe is written to, where a file is replaced.
fn write(path: &Path, content: &[u8]) -> Result<()> {
    if path.symlink_metadata().is_ok_and(|existing| !existing.is_file()) {
        return fs::write(path, content).with_context(|| format!("cannot write {}", path.display()));
    }
    write_atomically(&std::path::absolute(path)?, content)
}
