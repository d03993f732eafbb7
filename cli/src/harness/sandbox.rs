//! A working directory for each job, in which relative paths still lead to the user's files.
//!
//! It is a copy of the path to the real one, filled with symbolic links. What a run creates stays
//! in the copy. Output files have no link, and the folders that hold them are copies too.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ffi::OsString;
use std::os::unix::fs::symlink;
use std::path::{Component, Path, PathBuf};
use std::process::Command;
use std::time::SystemTime;
use std::{fs, io};

use anyhow::{Result, ensure};

use crate::results::folder::CAMPAIGN;

/// How far up `..` finds the user's files.
const LEVELS_UP: usize = 3;
/// How many entries are watched for writes that the user did not name.
const WATCHED: usize = 5000;
/// A larger file that changes is more likely another program's log, and stays shared.
const LARGEST_COPY: u64 = 16 << 20;

/// When each file under the working directory was last written.
pub struct Snapshot(BTreeMap<PathBuf, Option<SystemTime>>);

/// Which paths are a run's own. All but `outputs` are absolute.
#[derive(Clone)]
pub struct Shape {
    directory: PathBuf,
    outputs: Vec<PathBuf>,
    /// A run starts without these, or with them empty if they are folders.
    absent: BTreeSet<PathBuf>,
    /// A run starts with its own copy of these.
    copied: BTreeSet<PathBuf>,
}

impl Shape {
    /// `command` runs in `directory` and writes `outputs`.
    pub fn new(directory: PathBuf, outputs: &[PathBuf], command: &[String]) -> Result<Self> {
        let mut shape =
            Self { directory, outputs: outputs.to_vec(), absent: BTreeSet::new(), copied: BTreeSet::new() };
        for output in outputs {
            let (path, shown) = (shape.resolve(output), output.display());
            ensure!(!shape.directory.starts_with(&path), "the output {shown} holds the working directory");
            ensure!(
                output.is_relative() || command.iter().any(|word| word.contains(&*output.to_string_lossy())),
                "runs cannot each have their own {shown}: an output must be a relative path or stand in the \
                 application's arguments; compare any other with --checker and --jobs 1"
            );
            shape.absent.insert(path);
        }
        Ok(shape)
    }

    fn resolve(&self, path: &Path) -> PathBuf {
        let mut resolved = PathBuf::new();
        for part in self.directory.join(path).components() {
            match part {
                Component::ParentDir => _ = resolved.pop(),
                part => resolved.push(part),
            }
        }
        resolved
    }

    /// Looks at the files nearest to the working directory, a whole folder at a time.
    pub fn snapshot(&self) -> Snapshot {
        let (mut seen, mut folders) = (BTreeMap::new(), VecDeque::from([self.directory.clone()]));
        while let Some(folder) = folders.pop_front().filter(|_| seen.len() < WATCHED) {
            // Other shards may be writing their results.
            if folder.join(CAMPAIGN).exists() {
                continue;
            }
            for entry in fs::read_dir(&folder).into_iter().flatten().flatten() {
                match entry.metadata() {
                    Ok(metadata) if metadata.is_file() && metadata.len() <= LARGEST_COPY => {
                        seen.insert(entry.path(), metadata.modified().ok());
                    }
                    Ok(metadata)
                        if metadata.is_dir() && !entry.file_name().to_string_lossy().starts_with('.') =>
                    {
                        folders.push_back(entry.path());
                    }
                    _ => {}
                }
            }
            seen.insert(folder, None);
        }
        Snapshot(seen)
    }

    /// Gives later runs their own of each file that has been written, through a link, since `before`.
    pub fn isolate_written(&mut self, Snapshot(before): &Snapshot) {
        for (path, written) in self.snapshot().0.into_iter().filter(|(_, written)| written.is_some()) {
            let was_watched = path.parent().is_some_and(|folder| before.contains_key(folder));
            if was_watched && !self.absent.iter().any(|output| path.starts_with(output)) {
                match before.get(&path) {
                    None => _ = self.absent.insert(path),
                    Some(earlier) if *earlier != written => _ = self.copied.insert(path),
                    Some(_) => {}
                }
            }
        }
    }
}

pub(super) struct Sandbox {
    root: PathBuf,
    shape: Shape,
    /// The folders that are copies, each with the names of its links.
    folders: BTreeMap<PathBuf, BTreeSet<OsString>>,
}

impl Sandbox {
    pub fn build(shape: &Shape, root: PathBuf) -> io::Result<Self> {
        let own = || shape.absent.iter().chain(&shape.copied);
        let holders = own().flat_map(|path| path.ancestors()).filter(|path| path.is_dir());
        let paths: BTreeSet<&Path> = holders.chain(shape.directory.ancestors()).collect();
        let top = shape.directory.ancestors().take(LEVELS_UP + 1).last().unwrap_or(&shape.directory);
        let mut sandbox = Self { root, shape: shape.clone(), folders: BTreeMap::new() };
        for &folder in &paths {
            let is_linked =
                folder.starts_with(top) && !shape.absent.iter().any(|path| folder.starts_with(path));
            let entries =
                is_linked.then(|| fs::read_dir(folder).ok()).flatten().into_iter().flatten().flatten();
            let shared = entries.filter(|entry| {
                let path = entry.path();
                !(paths.contains(path.as_path())
                    || shape.absent.contains(&path)
                    || shape.copied.contains(&path))
            });
            let links = shared.map(|entry| entry.file_name()).collect();
            sandbox.restore(folder, &links)?;
            sandbox.folders.insert(folder.into(), links);
        }
        Ok(sandbox)
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn outputs(&self) -> &[PathBuf] {
        &self.shape.outputs
    }

    /// The sandbox's counterpart of a path as the user gives it.
    pub fn locate(&self, path: &Path) -> PathBuf {
        self.root.join(self.shape.resolve(path).components().skip(1).collect::<PathBuf>())
    }

    /// An argument, with any absolute path of an output turned into the sandbox's.
    pub fn argument(&self, word: &str) -> OsString {
        let absolute = self.shape.outputs.iter().filter(|output| output.is_absolute());
        let mut starts =
            Vec::from_iter(absolute.flat_map(|output| places_of(&output.to_string_lossy(), word)));
        starts.sort_unstable();
        starts.dedup();
        let (mut word, root) = (word.to_owned(), self.root.to_string_lossy());
        starts.into_iter().rev().for_each(|start| word.insert_str(start, &root));
        word.into()
    }

    pub fn enter(&self, command: &mut Command) {
        let directory = self.locate(&self.shape.directory);
        command.env("PWD", &directory).current_dir(directory);
    }

    /// Takes away what the last run left.
    pub fn reset(&self) -> io::Result<()> {
        let own = || self.shape.absent.iter().chain(&self.shape.copied);
        for (folder, links) in &self.folders {
            // Folders above the working directory can be large, and few runs write there.
            let holds_own = own().any(|path| path == folder || path.parent() == Some(folder));
            if holds_own || folder.starts_with(&self.shape.directory) {
                self.restore(folder, links)?;
            }
        }
        self.shape.copied.iter().try_for_each(|path| match fs::copy(path, self.locate(path)) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
            _ => Ok(()),
        })
    }

    /// Leaves the copy of `folder` with `links`, the copies of folders, and nothing else.
    fn restore(&self, folder: &Path, links: &BTreeSet<OsString>) -> io::Result<()> {
        let copy = self.locate(folder);
        fs::create_dir_all(&copy)?;
        let mut missing: BTreeSet<&OsString> = links.iter().collect();
        for entry in fs::read_dir(&copy)? {
            let entry = entry?;
            let (kind, name) = (entry.file_type()?, entry.file_name());
            if kind.is_dir() && !self.folders.contains_key(&folder.join(&name)) {
                fs::remove_dir_all(entry.path())?;
            } else if !(kind.is_dir() || kind.is_symlink() && missing.remove(&name)) {
                fs::remove_file(entry.path())?;
            }
        }
        missing.into_iter().try_for_each(|name| symlink(folder.join(name), copy.join(name)))
    }
}

/// Where `path`, or something in it, stands in an argument. A longer name is another file.
fn places_of(path: &str, word: &str) -> Vec<usize> {
    let continues = |next: char| next.is_alphanumeric() || "._-".contains(next);
    let is_whole = |&start: &usize| path.ends_with('/') || !word[start + path.len()..].starts_with(continues);
    word.match_indices(path).map(|(start, _)| start).filter(is_whole).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A project in `home/work`, and two sandboxes for the shape that `adjust` leaves.
    fn project(adjust: impl FnOnce(&mut Shape)) -> (tempfile::TempDir, [Sandbox; 2]) {
        let scratch = tempfile::tempdir().unwrap();
        let work = scratch.path().join("home/work");
        fs::create_dir_all(work.join("out")).unwrap();
        for file in ["../above.txt", "input.txt", "out/input.txt", "out/result.txt", "state.txt"] {
            fs::write(work.join(file), "user").unwrap();
        }
        let mut shape = Shape::new(work, &["out/result.txt".into()], &[]).unwrap();
        adjust(&mut shape);
        let sandboxes = ["a", "b"].map(|name| Sandbox::build(&shape, scratch.path().join(name)).unwrap());
        (scratch, sandboxes)
    }

    fn shell(sandbox: &Sandbox, script: &str) -> String {
        let mut command = Command::new("sh");
        sandbox.enter(command.args(["-c", script]));
        String::from_utf8(command.output().unwrap().stdout).unwrap()
    }

    #[test]
    fn only_a_whole_path_is_an_outputs() {
        assert_eq!(places_of("/a/out", "/a/out.in:/a/out/x:/a/outer:/a/out"), [10, 28]);
    }

    #[test]
    fn inputs_are_shared_and_outputs_are_not() {
        let (scratch, [first, second]) = project(|_| ());
        assert_eq!(shell(&first, "cat input.txt out/input.txt ../above.txt out/result.txt"), "useruseruser");
        shell(&first, "echo a >out/result.txt; echo a >new.txt; rm input.txt");
        assert_eq!(shell(&second, "cat out/result.txt new.txt input.txt"), "user");
        first.reset().unwrap();
        assert_eq!(shell(&first, "cat out/result.txt new.txt input.txt"), "user");
        assert_eq!(fs::read(scratch.path().join("home/work/out/result.txt")).unwrap(), b"user");
    }

    #[test]
    fn a_file_that_the_first_run_changed_is_copied_for_each_later_one() {
        let (_scratch, [first, second]) = project(|shape| {
            let before = shape.snapshot();
            let state = fs::File::options().write(true).open(shape.directory.join("state.txt")).unwrap();
            state.set_modified(SystemTime::UNIX_EPOCH).unwrap();
            shape.isolate_written(&before);
        });
        [&first, &second].iter().for_each(|sandbox| sandbox.reset().unwrap());
        assert_eq!(shell(&first, "echo a >>state.txt; cat state.txt"), "usera\n");
        assert_eq!(shell(&second, "cat state.txt"), "user");
    }
}
