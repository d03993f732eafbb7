//! Struck records and wild vertices end in pixels or in a fault, and never in a panic.

use proptest::prelude::*;

use super::super::state::{LineMode, PolygonMode, Topology};
use super::*;
use crate::Reason;

/// Flips a bit of a live record.
fn strike(built: &Built, record: Run, bit: u32) {
    let (memory, at) = (built.device.memory(), bit / 8);
    memory.raw(record).write(at, memory.raw(record).read::<u8>(at) ^ 1 << (bit % 8));
    memory.next_epoch();
}

fn is_bug(outcome: &Result<Vec<f32>, Fault>) -> bool {
    outcome.as_ref().is_err_and(|fault| fault.reason == Reason::DriverBug)
}

fn busy_scene(vertices: Vec<Vertex>) -> Scene {
    let mut scene = Scene { threads: 1, ..Scene::new(vertices) };
    let fixed = &mut scene.description.state.fixed;
    (fixed.depth_test, fixed.stencil_test, fixed.depth_bias_enable) = (true, true, true);
    fixed.depth_compare_op = crate::texture::CompareOp::Less;
    scene
        .description
        .state
        .stencil
        .iter_mut()
        .for_each(|face| face.compare_op = crate::texture::CompareOp::Always);
    scene
}

#[test]
fn every_bit_of_the_graphics_records_has_a_defined_effect() {
    let scene = busy_scene(vec![at(5.0, 5.0, 0.5, 1.0), at(70.0, 9.0, 0.5, 1.0), at(9.0, 30.0, 0.5, 1.0)]);
    let mut built = scene.build();
    let (golden, mut changed, mut faults) = (built.draw(), 0, 0);
    for record in built.records {
        for bit in 0..8 * record.len {
            strike(&built, record, bit);
            let outcome = built.draw();
            assert!(!is_bug(&outcome), "bit {bit} of {record:?}");
            strike(&built, record, bit);
            changed += u32::from(outcome.is_ok() && outcome != golden);
            if outcome.is_err() {
                (built, faults) = (scene.build(), faults + 1);
            }
        }
    }
    assert!(changed > 50 && faults > 50, "{changed} changed the picture and {faults} faulted");
    assert_eq!(built.draw(), golden);
}

fn coordinate() -> impl Strategy<Value = f32> {
    prop_oneof![4 => -2.0..2f32, 1 => -300.0..300f32, 1 => proptest::num::f32::ANY]
}

proptest! {
    #![proptest_config(crate::seeded(300))]

    #[test]
    fn any_vertices_can_be_drawn_in_any_mode(
        vertices in prop::collection::vec(prop::array::uniform5(coordinate()), 3..30),
        topology in prop::sample::select(Topology::ALL),
        polygon_mode in prop::sample::select(PolygonMode::ALL),
        line_mode in prop::sample::select(LineMode::ALL),
        (multisample, depth_clamp, depth_clip) in any::<(bool, bool, bool)>(),
        (width, stretch) in (coordinate(), coordinate()),
    ) {
        let mut scene = busy_scene(vertices);
        let state = &mut scene.description.state;
        (state.fixed.topology, state.fixed.polygon_mode, state.fixed.line_mode) = (topology, polygon_mode, line_mode);
        (state.fixed.multisample, state.fixed.depth_clamp) = (multisample, depth_clamp);
        state.fixed.depth_clip = depth_clip;
        (state.line.width, state.viewport.height) = (width, stretch * SIZE as f32);
        prop_assert!(scene.build().draw().is_ok());
    }
}
