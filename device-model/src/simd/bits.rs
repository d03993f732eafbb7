//! Walking the set bits of a mask.

/// A set of numbers below `N`, which it gives in order.
#[derive(Clone, Copy, Default)]
pub struct Bits<const N: usize>(pub u32);

impl<const N: usize> Bits<N> {
    #[inline(always)]
    pub fn add_if(&mut self, number: usize, condition: bool) {
        self.0 |= u32::from(condition) << number;
    }

    /// One more than the highest number.
    #[inline(always)]
    pub fn end(self) -> usize {
        (u32::BITS - self.0.leading_zeros()) as usize
    }

    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }
}

impl<const N: usize> Iterator for Bits<N> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.is_empty() {
            return None;
        }
        // The remainder spares each user a bounds check.
        let number = self.0.trailing_zeros() as usize % N;
        self.0 &= self.0 - 1;
        Some(number)
    }
}
