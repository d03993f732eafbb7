//! Prints what each pass makes of a SPIR-V module: `explain FILE vert|frag|comp [ENTRY]`.

use vkseu_compiler::{Request, ShaderStage, explain};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let args: Vec<String> = std::env::args().collect();
    let stage = match args.get(2).map(String::as_str) {
        Some("vert") => ShaderStage::Vertex,
        Some("tesc") => ShaderStage::TessellationControl,
        Some("tese") => ShaderStage::TessellationEvaluation,
        Some("geom") => ShaderStage::Geometry,
        Some("frag") => ShaderStage::Fragment,
        Some("comp") => ShaderStage::Compute,
        _ => return Err("usage: explain FILE vert|frag|comp [ENTRY]".into()),
    };
    let words: Vec<u32> =
        std::fs::read(&args[1])?.as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
    let entry = args.get(3).map_or("main", String::as_str);
    print!("{}", explain(&Request { words: &words, entry, stage, specialization: &[] })?);
    Ok(())
}
