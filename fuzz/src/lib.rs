//! What the targets share. Each writes its own seeds when it starts, mostly from the project's shaders.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use vkseu_compiler::{Error, Request, Shader, ShaderStage};
use vkseu_tests::{glsl_file, root};

/// The folders whose GLSL files are whole shaders.
const SHADER_FOLDERS: [&str; 3] = ["benches/shaders", "compiler/tests/programs", "examples/c"];
/// Shaders for what those leave out.
const SEED_FOLDER: &str = "fuzz/seeds";

/// Adds inputs to a target's corpus.
pub fn seed(target: &str, inputs: impl IntoIterator<Item = impl AsRef<[u8]>>) {
    let corpus = root().join("fuzz/corpus").join(target);
    fs::create_dir_all(&corpus).unwrap();
    for (index, input) in inputs.into_iter().enumerate() {
        fs::write(corpus.join(format!("seed-{index}")), input).unwrap();
    }
}

/// The project's shaders, as SPIR-V.
pub fn modules() -> Vec<Vec<u32>> {
    let folders = SHADER_FOLDERS.into_iter().chain([SEED_FOLDER]);
    let files = folders.flat_map(|folder| fs::read_dir(root().join(folder)).unwrap());
    files.filter_map(|file| glsl_file(&file.unwrap().path())).collect()
}

/// Compiles `main`, of whichever stage it is.
pub fn compile(words: &[u32]) -> Option<Shader> {
    let specialization = &[(0, &[3, 0, 0, 0][..]), (1, &[1][..])];
    let stages = ShaderStage::ALL.into_iter().rev();
    let mut outcomes =
        stages.map(|stage| vkseu_compiler::compile(&Request { words, entry: "main", stage, specialization }));
    outcomes.find(|outcome| !matches!(outcome, Err(Error::NoEntryPoint { .. })))?.ok()
}

pub fn words(bytes: &[u8]) -> Vec<u32> {
    bytes.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect()
}

/// A folder of this process's own.
pub fn folder() -> &'static Path {
    static FOLDER: LazyLock<std::path::PathBuf> = LazyLock::new(|| tempfile::tempdir().unwrap().keep());
    &FOLDER
}
