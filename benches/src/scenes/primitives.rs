//! Scenes that are bound by their vertices, primitives or draws.

use anyhow::Result;
use ash::vk;
use vkseu_apps::gpu::{ALPHA_BLEND, Binding, Gpu, Graphics};

use super::stage::{Grid, POINT, SIZE, Screen, pattern, scatter, shader, texture_info};
use super::work::Work;

/// 204,800 triangles of four or five pixels.
pub fn mesh(gpu: &Gpu) -> Result<Work> {
    let (screen, grid) = (Screen::flat(gpu)?, Grid::new(gpu, 400, 256)?);
    let (vertex, fragment) = (shader("mesh.vert")?, shader("shaded.frag")?);
    let pipeline = gpu.graphics(
        "mesh",
        &screen.pass,
        &Graphics { per_vertex: POINT, ..Graphics::new(&vertex, &fragment) },
    )?;
    Ok(screen.draw(move |recorder| {
        recorder.bind(pipeline, &[]);
        grid.bind(recorder);
        grid.draw(recorder, 1);
    }))
}

/// 2,000 patches, each cut into 96 triangles.
pub fn tessellated(gpu: &Gpu) -> Result<Work> {
    use vk::ShaderStageFlags as Stages;
    let (screen, grid) = (Screen::flat(gpu)?, Grid::new(gpu, 40, 25)?);
    let (vertex, fragment) = (shader("mesh.vert")?, shader("shaded.frag")?);
    let (control, evaluation) = (shader("patch.tesc")?, shader("patch.tese")?);
    let state = Graphics {
        more_stages: &[
            (Stages::TESSELLATION_CONTROL, &control),
            (Stages::TESSELLATION_EVALUATION, &evaluation),
        ],
        topology: vk::PrimitiveTopology::PATCH_LIST,
        patch_control_points: 3,
        per_vertex: POINT,
        ..Graphics::new(&vertex, &fragment)
    };
    let pipeline = gpu.graphics("patches", &screen.pass, &state)?;
    Ok(screen.draw(move |recorder| {
        recorder.bind(pipeline, &[]);
        grid.bind(recorder);
        grid.draw(recorder, 1);
    }))
}

/// 5,000 draws of 16 pixels square, with new constants for each, a new set for each fourth and a
/// new pipeline for each sixteenth.
pub fn sprites(gpu: &Gpu) -> Result<Work> {
    let (screen, quad) = (Screen::flat(gpu)?, Grid::new(gpu, 1, 1)?);
    let sets = [
        gpu.set("fine", &[pattern(gpu, texture_info(64))?])?,
        gpu.set("coarse", &[pattern(gpu, texture_info(32))?])?,
    ];
    let (vertex, fragment) = (shader("sprite.vert")?, shader("textured.frag")?);
    let state = Graphics { sets: &sets[..1], per_vertex: POINT, ..Graphics::new(&vertex, &fragment) };
    let opaque = gpu.graphics("opaque", &screen.pass, &state)?;
    let blended = gpu.graphics("blended", &screen.pass, &Graphics { blend: &[ALPHA_BLEND], ..state })?;
    let sprite = |index: u32| {
        let [width, height] = SIZE.map(|pixels| pixels as f32 / 2.0);
        let place = |half: f32, salt| (scatter(2 * index + salt) * 2.0 * half).floor() / half - 1.0;
        [place(width, 0), place(height, 1), 16.0 / width, 16.0 / height, 1.0, scatter(!index), 0.8, 0.9]
    };
    let sprites: Vec<[f32; 8]> = (0..5000).map(sprite).collect();
    Ok(screen.draw(move |recorder| {
        quad.bind(recorder);
        for (index, sprite) in sprites.iter().enumerate() {
            let pipeline = [opaque, blended][index / 16 % 2];
            if index % 16 == 0 {
                recorder.bind(pipeline, &[]);
            }
            if index % 4 == 0 {
                recorder.bind_set(pipeline, 0, sets[index / 4 % 2], &[]);
            }
            recorder.push(pipeline, sprite);
            quad.draw(recorder, 1);
        }
    }))
}

/// 103,057 vertices that each blend four matrices.
pub fn skinned(gpu: &Gpu) -> Result<Work> {
    let (screen, grid) = (Screen::flat(gpu)?, Grid::new(gpu, 400, 256)?);
    let bones = gpu.buffer("bones", &Vec::from_iter((0..64 * 16).map(scatter)))?;
    let sets = [gpu.set("set", &[Binding::Uniform(bones)])?];
    let (vertex, fragment) = (shader("skinned.vert")?, shader("shaded.frag")?);
    let state = Graphics { sets: &sets, per_vertex: POINT, ..Graphics::new(&vertex, &fragment) };
    let pipeline = gpu.graphics("skinned", &screen.pass, &state)?;
    Ok(screen.draw(move |recorder| {
        recorder.bind(pipeline, &sets);
        grid.bind(recorder);
        grid.draw(recorder, 1);
    }))
}

/// Blended points or lines through 100,000 vertices. Pairs of them lie 30 pixels apart, on a row or a
/// column, where every way of drawing lines agrees.
pub fn scattered(gpu: &Gpu, topology: vk::PrimitiveTopology) -> Result<Work> {
    scattered_through(gpu, topology, &[])
}

/// The same points, each made a square by a geometry shader.
pub fn squares(gpu: &Gpu) -> Result<Work> {
    let geometry = shader("square.geom")?;
    scattered_through(gpu, vk::PrimitiveTopology::POINT_LIST, &[(vk::ShaderStageFlags::GEOMETRY, &geometry)])
}

fn scattered_through(
    gpu: &Gpu,
    topology: vk::PrimitiveTopology,
    more_stages: &[(vk::ShaderStageFlags, &[u32])],
) -> Result<Work> {
    const VERTICES: u32 = 100_000;
    let place = |index: u32| {
        [0, 1].map(|axis| {
            let (pair, side) = (index / 2, SIZE[axis as usize] as f32);
            let (along, start) = (pair % 2 == axis, (scatter(2 * pair + axis) * side).floor());
            (start + if along { 0.25 + (30 * (index % 2)) as f32 } else { 0.375 }) / side
        })
    };
    let (screen, places) =
        (Screen::flat(gpu)?, gpu.buffer("places", &Vec::from_iter((0..VERTICES).map(place)))?);
    let (vertex, fragment) = (shader("scattered.vert")?, shader("shaded.frag")?);
    let state = Graphics {
        per_vertex: POINT,
        topology,
        more_stages,
        blend: &[ALPHA_BLEND],
        ..Graphics::new(&vertex, &fragment)
    };
    let pipeline = gpu.graphics("scattered", &screen.pass, &state)?;
    Ok(screen.draw(move |recorder| {
        recorder.bind(pipeline, &[]);
        recorder.vertices(0, places);
        recorder.draw(0..VERTICES, 1);
    }))
}
