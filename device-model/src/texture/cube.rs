//! Cube maps: from a direction to a face, and across the edges between faces.

use crate::simd::Vector;

/// Layers in a cube.
pub(super) const FACES: u32 = 6;
const SIGN: u32 = 1 << 31;

/// The face that each lane's direction points at.
#[derive(Clone, Copy)]
pub(super) struct Face<V> {
    /// Masks for the major axis; z wins over y, and y over x.
    on_z: V,
    on_y: V,
    /// The sign bit of the major axis.
    sign: V,
}

impl<V: Vector> Face<V> {
    #[inline(always)]
    pub fn of([x, y, z]: [V; 3]) -> Self {
        let sign = V::splat(SIGN);
        let (size_x, size_y, size_z) = (x.and_not(sign), y.and_not(sign), z.and_not(sign));
        let on_z = size_x.fle(size_z).and(size_y.fle(size_z));
        let on_y = size_x.fle(size_y).and_not(on_z);
        Self { on_z, on_y, sign: on_z.select(z, on_y.select(y, x)).and(sign) }
    }

    #[inline(always)]
    fn from_index(index: V) -> Self {
        let axis = index.ushr(V::splat(1));
        Self { on_z: axis.eq(V::splat(2)), on_y: axis.eq(V::splat(1)), sign: index.shl(V::splat(31)) }
    }

    /// The layer of the face within its cube.
    #[inline(always)]
    pub fn index(self) -> V {
        self.on_z.and(V::splat(4)).or(self.on_y.and(V::splat(2))).or(self.sign.ushr(V::splat(31)))
    }

    /// A vector's parts along the face's s and t, and along its outward normal.
    #[inline(always)]
    pub fn project(self, [x, y, z]: [V; 3]) -> [V; 3] {
        let minus = V::splat(SIGN);
        [
            self.on_z.select(x.xor(self.sign), self.on_y.select(x, z.xor(self.sign).xor(minus))),
            self.on_y.select(z.xor(self.sign), y.xor(minus)),
            self.on_z.select(z, self.on_y.select(y, x)).xor(self.sign),
        ]
    }

    /// The inverse of [`project`](Self::project).
    #[inline(always)]
    fn direction(self, [s, t, normal]: [V; 3]) -> [V; 3] {
        let (minus, major) = (V::splat(SIGN), normal.xor(self.sign));
        [
            self.on_z.select(s.xor(self.sign), self.on_y.select(s, major)),
            self.on_y.select(major, t.xor(minus)),
            self.on_z.select(major, self.on_y.select(t, s.xor(minus)).xor(self.sign)),
        ]
    }
}

/// The texel that lies at float coordinates `x` and `y` of a face, up to one beyond its edge, as
/// float coordinates and the index of its own face. Beyond a corner it is some texel at that corner.
#[inline(always)]
pub(super) fn across_edge<V: Vector>(x: V, y: V, face: V, size: V) -> [V; 3] {
    // In half texels from the centre all of this is exact. The cube's surface is at `size`, and the
    // centres of the outermost texels are at `rim`.
    let (two, half, rim) = (V::splat_f(2.0), V::splat_f(0.5), size.fsub(V::splat_f(1.0)));
    let (s, t) = (x.fmul(two).fsub(rim), y.fmul(two).fsub(rim));
    let outside = size.flt(s.and_not(V::splat(SIGN))).or(size.flt(t.and_not(V::splat(SIGN))));
    let direction = Face::from_index(face).direction([s, t, outside.select(rim, size)]);
    let face = Face::of(direction);
    let [s, t, _] = face.project(direction);
    [s.fadd(rim).fmul(half), t.fadd(rim).fmul(half), face.index()]
}

/// Keeps a coordinate within a cube's face.
#[inline(always)]
pub(super) fn on_face<V: Vector>(coordinate: V) -> V {
    coordinate.fmax(V::splat(0)).fmin(V::splat_f(1f32.next_down()))
}
