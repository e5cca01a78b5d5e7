//! Cuts a line through the stock, measures what the tool meets, and sets feeds that keep to its ratings.

use crate::cutter::Tool;
use crate::geometry::Point3;
use crate::plan::reach::rating::Rating;
use crate::plan::stock::model::{Bite, Stock};
use crate::plan::stock::sweep::Sweep;

/// Feeds are lowered in steps of this factor, so that they change seldom.
const RUNG: f64 = 0.9;

/// One segment of a line, and what it removed.
#[derive(Clone, Copy)]
pub struct Slice {
    pub length_mm: f64,
    pub drop_mm: f64,
    pub bite: Bite,
}

pub fn cut_line(stock: &mut Stock, tool: &Tool, rating: &Rating, points: &[Point3]) -> Vec<Slice> {
    let slice = |pair: &[Point3]| {
        let tip_mm = pair[0].z.max(pair[1].z);
        let bite = stock.cut(
            &Sweep::new(&tool.profile, pair[0], pair[1]),
            [tip_mm + rating.depth_mm, tip_mm + tool.flute_length_mm],
        );
        Slice { length_mm: pair[0].distance(pair[1]), drop_mm: pair[0].z - pair[1].z, bite }
    };
    points.windows(2).map(slice).collect()
}

/// The slices that cut above the depth of cut or the flutes, where over a diameter of travel that
/// is more than `share` of the skim allowed.
pub fn too_deep(slices: &[Slice], tool: &Tool, rating: &Rating, share: f64) -> Vec<bool> {
    let mut is_too_deep = vec![false; slices.len()];
    for (ceiling, skim_mm) in [rating.depth_skim_mm, rating.flute_skim_mm].into_iter().enumerate() {
        let area_mm2 = |index: usize| slices[index].bite.area_above_mm2[ceiling];
        let (mut first, mut marked, mut travel_mm, mut sum_mm2) = (0, 0, 0.0, 0.0);
        for last in 0..slices.len() {
            (travel_mm, sum_mm2) = (travel_mm + slices[last].length_mm, sum_mm2 + area_mm2(last));
            while travel_mm - slices[first].length_mm >= tool.diameter_mm() {
                (travel_mm, sum_mm2) = (travel_mm - slices[first].length_mm, sum_mm2 - area_mm2(first));
                first += 1;
            }
            if sum_mm2 > share * skim_mm * travel_mm.max(tool.diameter_mm()) {
                (first.max(marked)..=last).for_each(|index| is_too_deep[index] |= area_mm2(index) > 0.0);
                marked = last + 1;
            }
        }
    }
    is_too_deep
}

/// A feed for each slice, within the tool's feed, plunge feed and removal rate.
pub fn feeds_mm_min(slices: &[Slice], tool: &Tool, rating: &Rating) -> Vec<f64> {
    let (mut groups, mut first, mut length_mm): (Vec<(usize, f64)>, usize, f64) = (vec![], 0, 0.0);
    for (index, slice) in slices.iter().enumerate() {
        length_mm += slice.length_mm;
        if length_mm >= 0.4 * tool.radius_mm() || index + 1 == slices.len() {
            groups.push((index + 1 - first, safe_feed_mm_min(&slices[first..=index], length_mm, tool, rating)));
            (first, length_mm) = (index + 1, 0.0);
        }
    }
    // A feed rises only if it can stay up for a while.
    for index in 1..groups.len().saturating_sub(1) {
        groups[index].1 = groups[index].1.min(groups[index - 1].1.max(groups[index + 1].1));
    }
    groups.into_iter().flat_map(|(count, feed)| std::iter::repeat_n(feed, count)).collect()
}

fn safe_feed_mm_min(slices: &[Slice], length_mm: f64, tool: &Tool, rating: &Rating) -> f64 {
    // Sampling noise must not slow a cut that is exactly at the rating.
    const NOISE: f64 = 1.04;
    // Beside fast moves through air, a short bite is not averaged away.
    const PEAK: f64 = 1.15;
    // Fitted arcs may be a little steeper than their chords.
    const STEEPER: f64 = 0.06;
    let volume_mm3: f64 = slices.iter().map(|slice| slice.bite.volume_mm3).sum();
    let descent = slices.iter().map(|slice| slice.drop_mm / slice.length_mm.max(1e-9)).fold(0.0, f64::max);
    let for_plunge = if descent > 0.0 { rating.plunge_mm_min / (descent + STEEPER).min(1.0) } else { f64::MAX };
    let section_mm2 = |slice: &Slice| slice.bite.volume_mm3 / slice.length_mm.max(0.15 * tool.radius_mm()) / PEAK;
    let section_mm2 = slices.iter().map(section_mm2).fold(volume_mm3 / length_mm.max(1e-9) / NOISE, f64::max);
    let most = for_plunge.min(rating.removal_mm3_min / section_mm2.max(1e-12));
    let mut feed = rating.feed_mm_min;
    while feed > most && feed > 1.0 {
        feed *= RUNG;
    }
    if feed < rating.feed_mm_min && feed >= 20.0 { feed.floor() } else { feed }
}
