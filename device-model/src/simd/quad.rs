//! Differences within the 2x2 quads of a vector, for shaders' derivatives and the level of detail.

use super::{LANE_INDICES, Vector};

/// Takes the lane's own row or column if both its ends are `active`, or else the other one, or else zero.
/// `STEP` is the bit of a lane's number that tells the two ends of a difference apart.
#[inline(always)]
pub(crate) fn quad_difference<V: Vector, const STEP: u32>(value: V, active: u8) -> V {
    let lanes = V::from_array(LANE_INDICES);
    let (high, low) = (lanes.or(V::splat(STEP)), lanes.and_not(V::splat(STEP)));
    let difference = value.permute(high).fsub(value.permute(low));
    if active == u8::MAX {
        return difference;
    }
    let whole = V::from_mask(active).permute(high).and(V::from_mask(active).permute(low));
    whole.select(difference, difference.and(whole).permute(lanes.xor(V::splat(3 - STEP))))
}
