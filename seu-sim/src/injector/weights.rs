//! Picks a bit uniformly among objects that come and go, in logarithmic time: a Fenwick tree.

#[derive(Default)]
pub(crate) struct Weights {
    /// Node `n`, counted from one, sums the last `n & -n` slots up to its own. The length is a power
    /// of two, so the last node is the total.
    nodes: Vec<u64>,
}

impl Weights {
    pub fn total(&self) -> u64 {
        self.nodes.last().copied().unwrap_or(0)
    }

    pub fn add(&mut self, slot: usize, change: i64) {
        while self.nodes.len() <= slot {
            let (total, len) = (self.total(), (2 * self.nodes.len()).max(1));
            self.nodes.resize(len, 0);
            self.nodes[len - 1] = total;
        }
        let mut node = slot + 1;
        while let Some(sum) = self.nodes.get_mut(node - 1) {
            *sum = sum.wrapping_add_signed(change);
            node += 1 << node.trailing_zeros();
        }
    }

    /// The slot that holds the `index`th unit of weight, and the index within it.
    pub fn find(&self, mut index: u64) -> (usize, u64) {
        let (mut slot, mut step) = (0, self.nodes.len() / 2);
        while step != 0 {
            if self.nodes[slot + step - 1] <= index {
                index -= self.nodes[slot + step - 1];
                slot += step;
            }
            step /= 2;
        }
        (slot, index)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded(100))]

        #[test]
        fn each_unit_of_weight_is_found_once(changes in prop::collection::vec((0..40_usize, 0..5_i64), 1..80)) {
            let (mut weights, mut plain) = (Weights::default(), [0; 40]);
            for (slot, weight) in changes {
                weights.add(slot, weight - std::mem::replace(&mut plain[slot], weight));
            }
            let units = (0..40).flat_map(|slot| (0..plain[slot] as u64).map(move |unit| (slot, unit)));
            prop_assert!(units.eq((0..weights.total()).map(|index| weights.find(index))));
        }
    }
}
