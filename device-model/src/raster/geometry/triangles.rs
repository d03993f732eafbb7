//! A job's filled triangles, eight at a time. Only those that must be clipped go on singly.

use super::cull::Classified;
use super::emit::Emitter;
use super::vertices::outside;
use crate::raster::bits;
use crate::simd::{LANES, Vector, vectorised};

vectorised! {
    /// Bins a job's triangles, and sends those that need it through the clipper.
    pub(super) fn bin(emitter: &mut Emitter<'_>, triangles: &[[u32; 3]]) = bin_with;
}

#[inline(always)]
fn bin_with<V: Vector>(emitter: &mut Emitter<'_>, triangles: &[[u32; 3]]) {
    let vertices = emitter.vertices;
    for group in triangles.chunks(LANES) {
        let (mut places, mut kept, mut clipped) = ([[vertices.base; LANES]; 3], u8::MAX, 0);
        for (lane, triangle) in group.iter().enumerate() {
            for (places, &corner) in places.iter_mut().zip(triangle) {
                places[lane] = vertices.place(corner);
            }
            if vertices.any_code != 0 {
                let [a, b, c] =
                    [vertices.code(triangle[0]), vertices.code(triangle[1]), vertices.code(triangle[2])];
                kept &= !(u8::from(a & b & c & outside::REJECTS != 0) << lane);
                clipped |= u8::from((a | b | c) & outside::CLIPS != 0) << lane;
            }
        }
        if kept == 0 {
            continue;
        }
        let classified = Classified::new::<V>(emitter.plan, emitter.bins, places);
        for lane in bits(((classified.visible | clipped) & kept).into()) {
            if clipped >> lane & 1 == 0 {
                classified.push(lane as usize, emitter.bins);
            } else {
                emitter.primitive(group[lane as usize]);
            }
        }
    }
}
