//! Shaders compiled by glslang. It takes far longer than most tests, so its results are kept.

use std::fs;
use std::path::Path;

use crate::build::{scratch, write_atomically};
use crate::tools::{succeed, tool};

#[derive(Clone, Copy, Debug)]
pub enum Stage {
    Vertex,
    Fragment,
    Compute,
    TessellationControl,
    TessellationEvaluation,
    Geometry,
}

impl Stage {
    const ALL: [Self; 6] = [
        Self::Vertex,
        Self::Fragment,
        Self::Compute,
        Self::TessellationControl,
        Self::TessellationEvaluation,
        Self::Geometry,
    ];

    /// How the name of a source file ends.
    fn extension(self) -> &'static str {
        ["vert", "frag", "comp", "tesc", "tese", "geom"][self as usize]
    }
}

/// SPIR-V for Vulkan 1.2. The source needs no `#version` line.
pub fn glsl(stage: Stage, source: &str) -> Vec<u32> {
    let version = if source.starts_with("#version") { "" } else { "#version 460\n" };
    compile(stage, &format!("{version}{source}"), &["--target-env", "vulkan1.2"])
}

/// The same with line information, for a file called `shader.EXTENSION`.
pub fn glsl_with_lines(stage: Stage, source: &str) -> Vec<u32> {
    compile(stage, &format!("#version 460\n{source}"), &["--target-env", "vulkan1.2", "-g"])
}

/// The same as [`glsl`] from a file, if its extension is that of a stage.
pub fn glsl_file(path: &Path) -> Option<Vec<u32>> {
    let extension = path.extension()?;
    let stage = Stage::ALL.into_iter().find(|stage| extension == stage.extension())?;
    let source = fs::read_to_string(path);
    Some(glsl(stage, &source.unwrap_or_else(|error| panic!("cannot read {}: {error}", path.display()))))
}

/// SPIR-V for Vulkan 1.0, from an entry point called `main`.
pub fn hlsl(stage: Stage, source: &str) -> Vec<u32> {
    compile(stage, source, &["-V", "-D", "-e", "main"])
}

fn compile(stage: Stage, source: &str, flags: &[&str]) -> Vec<u32> {
    let mut glslang = tool("glslangValidator", "glslang-tools");
    let key = xxhash_rust::xxh3::xxh3_128(format!("{stage:?} {flags:?} {source}").as_bytes());
    let kept = scratch("spirv").join(format!("{key:032x}.spv"));
    if !kept.exists() {
        let folder = tempfile::tempdir().expect("there is a temporary folder");
        let file = &format!("shader.{}", stage.extension());
        fs::write(folder.path().join(file), source).expect("the disk has room");
        succeed(glslang.current_dir(&folder).args(flags).args([file, "-o", "shader.spv"]));
        write_atomically(
            &kept,
            &fs::read(folder.path().join("shader.spv")).expect("glslang wrote its output"),
        );
    }
    ash::util::read_spv(&mut fs::File::open(kept).expect("the shader was kept"))
        .expect("glslang writes SPIR-V")
}
