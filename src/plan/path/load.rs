//! What a tool meets along a line, and where that is more than any feed can make safe.

use crate::cutter::Tool;
use crate::plan::reach::rating::Rating;
use crate::plan::stock::model::Bite;

/// One segment of a line, and what it removed.
#[derive(Clone, Copy)]
pub struct Slice {
    pub length_mm: f64,
    /// Drop for each mm of travel, where the middle of the cutter is in stock; otherwise zero.
    pub plunge: f64,
    /// Whether it is a last cut in metal: one within the tolerance of the part.
    pub is_on_part: bool,
    /// Whether it crosses finished ground, clear of all stock, in a material where a change of feed leaves no mark.
    pub is_idle: bool,
    pub bite: Bite,
}

impl Slice {
    /// Travel that cuts nothing.
    pub fn in_air(length_mm: f64) -> Slice {
        Slice { length_mm, plunge: 0.0, is_on_part: false, is_idle: true, bite: Bite::default() }
    }
}

/// The slices that cut too much, over one diameter of travel.
pub struct Excess {
    pub is_over: Vec<bool>,
    /// Whether any cuts above the depth of cut or the flutes.
    pub is_too_deep: bool,
    /// The heaviest last cut, as a multiple of its limit.
    pub heaviness: f64,
}

impl Excess {
    /// `share` scales every limit. None if no slice is over.
    pub fn of(slices: &[Slice], tool: &Tool, rating: &Rating, share: f64) -> Option<Excess> {
        let mut is_over = vec![false; slices.len()];
        let mut mark = |limit: f64, amount: &dyn Fn(&Slice) -> f64| {
            let (mut first, mut marked, mut travel_mm, mut sum, mut worst) = (0, 0, 0.0, 0.0, 0.0_f64);
            for last in 0..slices.len() {
                (travel_mm, sum) = (travel_mm + slices[last].length_mm, sum + amount(&slices[last]));
                while travel_mm - slices[first].length_mm >= tool.diameter_mm() {
                    (travel_mm, sum) = (travel_mm - slices[first].length_mm, sum - amount(&slices[first]));
                    first += 1;
                }
                // A long move that counts for nothing must not thin out what follows it.
                let spare_mm = if amount(&slices[first]) > 0.0 { 0.0 } else { slices[first].length_mm };
                let ratio = sum / (share * limit * (travel_mm - spare_mm).max(tool.diameter_mm()));
                if ratio > 1.0 {
                    (first.max(marked)..=last).for_each(|index| is_over[index] |= amount(&slices[index]) > 0.0);
                    marked = last + 1;
                }
                worst = worst.max(ratio);
            }
            worst
        };
        let deepness = mark(rating.depth_skim_mm, &|slice| slice.bite.area_above_mm2[0])
            .max(mark(rating.flute_skim_mm, &|slice| slice.bite.area_above_mm2[1]));
        let on_part_mm3 = |slice: &Slice| if slice.is_on_part { slice.bite.volume_mm3 } else { 0.0 };
        let heaviness = rating.forces.map_or(0.0, |forces| mark(forces.finishing_section_mm2, &on_part_mm3));
        (deepness.max(heaviness) > 1.0).then_some(Excess { is_over, is_too_deep: deepness > 1.0, heaviness })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cutter::Shape;
    use crate::fixtures::{job, solid, tool};

    #[test]
    fn a_short_heavy_cut_is_too_much_however_long_the_way_to_it() {
        let cutter = tool(1, Shape::Flat, 6.0);
        let rating = Rating::new(&cutter, &job(Default::default(), solid([0.0; 3], [1.0; 3]), vec![cutter.clone()]));
        let volume_mm3 = 1.5 * rating.forces.unwrap().finishing_section_mm2 * cutter.diameter_mm();
        let heavy = Slice { is_on_part: true, bite: Bite { volume_mm3, ..Bite::default() }, ..Slice::in_air(1.0) };
        for way_mm in [0.1, 6.0, 80.0] {
            let excess = Excess::of(&[Slice::in_air(way_mm), heavy], &cutter, &rating, 1.0).unwrap();
            assert_eq!((excess.is_over, (100.0 * excess.heaviness).round()), (vec![false, true], 150.0));
        }
    }
}
