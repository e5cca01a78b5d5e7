//! The formulas for one block of nodes. Each opens a patch of the tool only if some node of the block needs it.

use super::lanes::{BLOCK, Block, Lane, any, load, update};
use super::window::{Layout, Patch, Scratch};
use crate::maps::backend::Formula;

/// A block of nodes, placed by the corner of its first node's tool square in the windows.
pub struct Spot<'a, L> {
    pub layout: &'a Layout,
    pub scratch: &'a Scratch<L>,
    pub corner: usize,
}

impl<L: Lane> Spot<'_, L> {
    #[inline(always)]
    pub fn value(&self, formula: Formula, base_um: i32) -> Block<i32> {
        let mut out = [0; BLOCK];
        let (lanes, base) = match formula {
            Formula::CutterDepth => (self.cutter_depth(), base_um),
            Formula::RoughingDepth => (self.roughing_depth(), base_um),
            Formula::FinishedArea => (self.finished_area(), L::MIN.widen().wrapping_neg()),
            Formula::SurfacePerformance | Formula::Finishing => (self.best_score(), L::MIN.widen().wrapping_neg()),
            Formula::RoughedVolume { depth_of_cut_um } => return self.roughed_volume(depth_of_cut_um),
        };
        update(&mut out, |lane, _| lanes[lane].widen().wrapping_add(base));
        out
    }

    #[inline(always)]
    fn at<'b>(&self, window: &'b [L], offset: usize) -> &'b Block<L> {
        load(window, self.corner + offset)
    }

    /// The tip heights at which one cell of the tool meets the window.
    #[inline(always)]
    fn tips(&self, window: &[L], offset: usize, tool_um: i32) -> Block<L> {
        let mut tips = *self.at(window, offset);
        update(&mut tips, |_, height| height.less(L::narrow(tool_um)));
        tips
    }

    #[inline(always)]
    fn cell_tips(&self, (offset, tool_um): (u32, i32)) -> Block<L> {
        self.tips(&self.scratch.around, offset as usize, tool_um)
    }

    /// No cell of the patch gives a higher tip.
    #[inline(always)]
    fn ceilings(&self, patch: &Patch) -> Block<L> {
        self.tips(&self.scratch.crests, patch.offset, patch.lowest_um)
    }

    /// No cell of the patch gives a lower tip.
    #[inline(always)]
    fn floors(&self, patch: &Patch) -> Block<L> {
        self.tips(&self.scratch.troughs, patch.offset, patch.highest_um)
    }

    #[inline(always)]
    fn levels(&self) -> Block<L> {
        *self.at(&self.scratch.centre, self.layout.axis)
    }

    #[inline(always)]
    fn cutter_depth(&self) -> Block<L> {
        // One cell of each patch gives a first guess that shuts most patches.
        let mut best = *self.at(&self.scratch.around, self.layout.axis);
        for patch in &self.layout.patches {
            let tips = self.cell_tips(patch.cells[patch.cells.len() / 2]);
            update(&mut best, |lane, best| best.max(tips[lane]));
        }
        for patch in &self.layout.patches {
            let ceilings = self.ceilings(patch);
            if any(|lane| ceilings[lane] > best[lane]) {
                for &cell in &patch.cells {
                    let tips = self.cell_tips(cell);
                    update(&mut best, |lane, best| best.max(tips[lane]));
                }
            }
        }
        best
    }

    /// Counts from `L::MIN`.
    #[inline(always)]
    fn finished_area(&self) -> Block<L> {
        let (levels, mut counts) = (self.levels(), [L::MIN; BLOCK]);
        let one_if = |covered: bool, amount: usize| L::narrow(if covered { amount as i32 } else { 0 });
        for patch in &self.layout.patches {
            let ceilings = self.ceilings(patch);
            if !any(|lane| ceilings[lane] >= levels[lane]) {
                continue;
            }
            let floors = self.floors(patch);
            if any(|lane| (ceilings[lane] >= levels[lane]) & (floors[lane] < levels[lane])) {
                for &cell in &patch.cells {
                    let tips = self.cell_tips(cell);
                    update(&mut counts, |lane, count| count.wrapping_add(one_if(tips[lane] >= levels[lane], 1)));
                }
            } else {
                let all = patch.cells.len();
                update(&mut counts, |lane, count| count.wrapping_add(one_if(floors[lane] >= levels[lane], all)));
            }
        }
        counts
    }

    #[inline(always)]
    fn best_score(&self) -> Block<L> {
        let (levels, mut best) = (self.levels(), [L::MIN; BLOCK]);
        for patch in &self.layout.patches {
            let (ceilings, hopes) = (self.ceilings(patch), self.at(&self.scratch.best_scores, patch.offset));
            if any(|lane| (ceilings[lane] >= levels[lane]) & (hopes[lane] > best[lane])) {
                for &cell in &patch.cells {
                    let (tips, scores) = (self.cell_tips(cell), *self.at(&self.scratch.scores, cell.0 as usize));
                    update(&mut best, |lane, best| {
                        best.max(if tips[lane] >= levels[lane] { scores[lane] } else { L::MIN })
                    });
                }
            }
        }
        best
    }

    #[inline(always)]
    fn roughing_depth(&self) -> Block<L> {
        let (levels, mut least) = (self.levels(), [L::MAX; BLOCK]);
        for patch in &self.layout.patches {
            let (ceilings, floors) = (self.ceilings(patch), self.floors(patch));
            if any(|lane| (ceilings[lane] >= levels[lane]) & (floors[lane].max(levels[lane]) < least[lane])) {
                for &cell in &patch.cells {
                    let tips = self.cell_tips(cell);
                    update(&mut least, |lane, least| {
                        least.min(if tips[lane] >= levels[lane] { tips[lane] } else { L::MAX })
                    });
                }
            }
        }
        update(&mut least, |lane, least| if least == L::MAX { levels[lane] } else { least });
        least
    }

    #[inline(always)]
    fn roughed_volume(&self, depth_of_cut_um: i32) -> Block<i32> {
        let (levels, mut volumes) = (self.levels(), [0i32; BLOCK]);
        for patch in &self.layout.patches {
            let ceilings = self.ceilings(patch);
            if any(|lane| ceilings[lane] >= levels[lane]) {
                let mut sums = [0i32; BLOCK];
                for &cell in &patch.cells {
                    let (tips, heights) = (self.cell_tips(cell), *self.at(&self.scratch.around, cell.0 as usize));
                    update(&mut sums, |lane, sum| {
                        let over_tip = heights[lane].widen().wrapping_sub(levels[lane].widen());
                        let column = depth_of_cut_um.wrapping_sub(over_tip).max(0);
                        sum + if tips[lane] >= levels[lane] { column } else { 0 }
                    });
                }
                update(&mut volumes, |lane, volume| {
                    volume.cast_unsigned().saturating_add_signed(sums[lane]).cast_signed()
                });
            }
        }
        volumes
    }
}
