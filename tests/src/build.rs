//! The project's own binaries, brought up to date for the profile of the running test.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{LazyLock, Once};
use std::{env, fs};

use crate::tools::succeed;

/// The root of the repository.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("the package lies in the workspace")
}

/// `target/debug` or the like.
fn profile_folder() -> PathBuf {
    let executable = env::current_exe().expect("the test knows its own path");
    let mut folders = executable.ancestors().skip(1);
    folders.find(|folder| !folder.ends_with("deps")).expect("the test lies in a target folder").to_owned()
}

/// A folder among the build's files, for what is worth keeping between runs.
pub fn scratch(name: &str) -> PathBuf {
    let folder = profile_folder().join("scratch").join(name);
    fs::create_dir_all(&folder).expect("the target folder can be written");
    folder
}

/// Writes a file that parallel tests may be reading.
pub(crate) fn write_atomically(path: &Path, content: &[u8]) {
    let mut file =
        tempfile::NamedTempFile::new_in(path.with_file_name("")).expect("the folder can be written");
    file.write_all(content).expect("the disk has room");
    file.persist(path).expect("the file can be replaced");
}

/// `cargo test` builds neither a C library nor another package's programs, so ask for them.
fn build() {
    let folder = profile_folder();
    let profile = folder.file_name().filter(|&name| name != "debug").unwrap_or("dev".as_ref());
    let mut cargo = Command::new(env!("CARGO"));
    cargo.current_dir(root()).args(["build", "--quiet", "--profile"]).arg(profile);
    if profile == "dev" {
        // This selects the same features as `cargo test --workspace`, so no crate is built twice.
        cargo.args(["--workspace", "--lib", "--bins", "--test", "suite"]);
    }
    succeed(cargo.arg("--target-dir").arg(folder.with_file_name("")));
}

/// The driver under test: the one that `VKSEU_DRIVER` names, or else this checkout's.
pub fn driver_library() -> &'static Path {
    static LIBRARY: LazyLock<PathBuf> = LazyLock::new(|| match env::var_os("VKSEU_DRIVER") {
        Some(path) => fs::canonicalize(path).expect("VKSEU_DRIVER names a file"),
        None => built("libvulkan_seu.so"),
    });
    &LIBRARY
}

pub fn driver_manifest() -> &'static Path {
    static MANIFEST: LazyLock<PathBuf> = LazyLock::new(|| write_manifest(driver_library()));
    &MANIFEST
}

/// A manifest for any build of the driver.
pub fn write_manifest(library: &Path) -> PathBuf {
    let text = fs::read_to_string(root().join("icd.json")).expect("the repository has a manifest");
    let mut manifest: serde_json::Value = serde_json::from_str(&text).expect("icd.json is JSON");
    manifest["ICD"]["library_path"] = library.to_str().into();
    let text = manifest.to_string();
    let path =
        scratch("manifests").join(format!("{:016x}.json", xxhash_rust::xxh3::xxh3_64(text.as_bytes())));
    write_atomically(&path, text.as_bytes());
    path
}

/// The path of something that `cargo build` makes: `vkseu`, or a Rust example.
pub fn built(name: &str) -> PathBuf {
    static BUILD: Once = Once::new();
    BUILD.call_once(build);
    profile_folder().join(name)
}
