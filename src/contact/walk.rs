//! The walk over the tree: depth first, with the most promising child of each node first.

use super::MeshIndex;
use super::node::{LANES, Shed, TRIANGLE};
use crate::geometry::Point2;

/// A search for the triangle with the highest score.
pub trait Search {
    /// No triangle in the shed scores more. It must be free of branches, so that lanes run together.
    fn ceiling(&self, shed: &Shed) -> f32;
    /// Sheds whose ceiling is no higher than this are passed over.
    fn threshold(&self) -> f32;
    fn measure(&mut self, triangle: u32);
}

/// Children still to visit, with their ceilings. Kept between walks to save allocating.
#[derive(Default)]
pub struct Pending(Vec<(f32, u32)>);

impl MeshIndex {
    /// Shows `search` every triangle that could beat its threshold, in sheds measured from `origin`.
    #[inline(always)]
    pub(super) fn walk(&self, origin: Point2, search: &mut impl Search, pending: &mut Pending) {
        self.walk_centred(self.centred(origin), search, pending);
    }

    /// A place as the nodes measure it.
    #[inline(always)]
    pub fn centred(&self, at: Point2) -> [f32; 2] {
        [(at.x - self.centre.x) as f32, (at.y - self.centre.y) as f32]
    }

    #[inline(always)]
    pub fn walk_centred(&self, origin: [f32; 2], search: &mut impl Search, Pending(pending): &mut Pending) {
        pending.clear();
        let mut child = 0;
        loop {
            if child & TRIANGLE != 0 {
                search.measure(child & !TRIANGLE);
            } else {
                let node = &self.nodes[child as usize];
                let threshold = search.threshold();
                let mut ceilings = [0.0; LANES];
                let mut open = 0u32;
                for (lane, ceiling) in ceilings.iter_mut().enumerate() {
                    *ceiling = search.ceiling(&node.shed_from(lane, origin));
                    open |= u32::from(*ceiling > threshold) << lane;
                }
                if open != 0 {
                    let entry = |lanes: u32| {
                        let lane = lanes.trailing_zeros() as usize % LANES;
                        (ceilings[lane], node.children[lane])
                    };
                    let mut highest = entry(open);
                    open &= open - 1;
                    while open != 0 {
                        let other = entry(open);
                        let (high, low) = if other.0 > highest.0 { (other, highest) } else { (highest, other) };
                        pending.push(low);
                        highest = high;
                        open &= open - 1;
                    }
                    child = highest.1;
                    continue;
                }
            }
            let threshold = search.threshold();
            child = loop {
                match pending.pop() {
                    Some((ceiling, next)) if ceiling > threshold => break next,
                    Some(_) => {}
                    None => return,
                }
            };
        }
    }
}
