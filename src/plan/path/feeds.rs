//! Sets each move's feed from its real engagement: down for load, force and bending, and up where the chip is thin.

use super::load::Slice;
use crate::cutter::Tool;
use crate::plan::reach::rating::Rating;

/// Feeds go up and down from the rated one in steps of this factor, so that they change seldom.
const RUNG: f64 = 1.1;
/// One feed is set for at least this many radii of travel.
const GROUP_RADII: f64 = 0.4;

/// A feed for each slice. A `steady` line keeps a lowered feed for a while on both sides, as a change can show.
pub fn feeds_mm_min(slices: &[Slice], tool: &Tool, rating: &Rating, steady: bool) -> Vec<f64> {
    let (mut counts, mut feeds, mut first, mut length_mm) = (vec![], vec![], 0, 0.0);
    for (index, slice) in slices.iter().enumerate() {
        length_mm += slice.length_mm;
        if length_mm >= GROUP_RADII * tool.radius_mm() || index + 1 == slices.len() {
            counts.push(index + 1 - first);
            feeds.push(safe_feed_mm_min(&slices[first..=index], length_mm, tool, rating));
            (first, length_mm) = (index + 1, 0.0);
        }
    }
    // A feed rises only if it can stay up for a while.
    let reach = if steady { 3 } else { 1 };
    let spread = |feeds: &[f64], pick: fn(f64, f64) -> f64| -> Vec<f64> {
        let near = |group: usize| &feeds[group.saturating_sub(reach)..feeds.len().min(group + reach + 1)];
        (0..feeds.len()).map(|group| near(group).iter().copied().fold(feeds[group], pick)).collect()
    };
    let feeds = spread(&spread(&feeds, f64::min), f64::max);
    feeds.into_iter().zip(counts).flat_map(|(feed, count)| std::iter::repeat_n(feed, count)).collect()
}

fn safe_feed_mm_min(slices: &[Slice], length_mm: f64, tool: &Tool, rating: &Rating) -> f64 {
    // Sampling noise must not slow a cut that is exactly at the rating.
    const NOISE: f64 = 1.04;
    // Beside fast moves through air, a short bite is not averaged away.
    const PEAK: f64 = 1.15;
    // Fitted arcs may be a little steeper than their chords.
    const STEEPER: f64 = 0.1;
    // A cut of less than this share of the rated section is a speck, whose chip says little.
    const SPECK_SHARE: f64 = 0.006;
    let volume_mm3: f64 = slices.iter().map(|slice| slice.bite.volume_mm3).sum();
    let plunge = slices.iter().map(|slice| slice.plunge).fold(0.0, f64::max);
    let for_plunge = if plunge > 0.0 { rating.plunge_mm_min / (plunge + STEEPER).min(1.0) } else { f64::MAX };
    let section_mm2 = |slice: &Slice| slice.bite.volume_mm3 / slice.length_mm.max(0.15 * tool.radius_mm()) / PEAK;
    let section_mm2 = slices.iter().map(section_mm2).fold(volume_mm3 / length_mm.max(1e-9) / NOISE, f64::max);
    let chip_share = slices.iter().map(|slice| slice.bite.chip_mm3).sum::<f64>() / volume_mm3.max(1e-12);
    let weight = (section_mm2 * rating.feed_mm_min / (SPECK_SHARE * rating.removal_mm3_min)).min(1.0);
    // Beside a raised feed, even the rated one must not make a thicker chip than in a slot.
    let thinning = rating.chip_share / (chip_share * weight).max(1e-6);
    let is_rated = thinning * NOISE > 1.0 || rating.top_feed_mm_min == rating.feed_mm_min;
    let for_chip = rating.feed_mm_min * if is_rated { thinning.max(1.0) } else { thinning * NOISE };
    let most = for_plunge.min(for_chip).min(rating.removal_mm3_min / section_mm2.max(1e-12));
    let is_too_hard = |feed: f64| {
        rating.forces.is_some_and(|forces| {
            let force_n = forces.cutting.force_n(section_mm2 * NOISE, chip_share, feed);
            let is_on_part = slices.iter().any(|slice| slice.is_on_part);
            let most_bend_mm = if is_on_part { forces.finishing_bend_mm } else { forces.roughing_bend_mm };
            force_n > forces.most_n || forces.cutting.deflection_mm(force_n) > most_bend_mm
        })
    };
    if most >= rating.top_feed_mm_min && !is_too_hard(rating.top_feed_mm_min) {
        return rating.top_feed_mm_min;
    }
    let feed_at = |rung: i32| rating.feed_mm_min * RUNG.powi(rung);
    let mut rung = ((most.min(rating.top_feed_mm_min) / rating.feed_mm_min).ln() / RUNG.ln() + 1e-9).floor() as i32;
    while feed_at(rung) > 1.0 && is_too_hard(feed_at(rung)) {
        rung -= 1;
    }
    if rung != 0 && feed_at(rung) >= 20.0 { feed_at(rung).floor() } else { feed_at(rung).max(1.0) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cutter::{Material, Shape};
    use crate::fixtures::{job, solid, tool};
    use crate::job::Job;
    use crate::plan::stock::model::Bite;
    use std::f64::consts::FRAC_PI_4;

    fn feed(material: Material, section_share: f64, chip_share: f64, is_on_part: bool) -> f64 {
        let cutter = Tool { max_feed_mm_min: 2160.0, ..tool(1, Shape::Flat, 6.0) };
        let job = Job {
            material,
            tolerance_mm: 0.02,
            ..job(Default::default(), solid([0.0; 3], [1.0; 3]), vec![cutter.clone()])
        };
        let volume_mm3 = 1.5 * section_share * cutter.depth_of_cut_mm * cutter.width_of_cut_mm;
        let bite = Bite { volume_mm3, chip_mm3: chip_share * volume_mm3, ..Bite::default() };
        let slices = [Slice { length_mm: 1.5, plunge: 0.0, is_on_part, is_idle: false, bite }; 4];
        feeds_mm_min(&slices, &cutter, &Rating::new(&cutter, &job), true)[0] / cutter.feed_mm_min
    }

    #[test]
    fn the_feed_rises_for_a_thin_chip_and_falls_for_load_and_bending() {
        assert_eq!(feed(Material::Aluminium, 1.0, 0.66, false), 1.0);
        assert_eq!(feed(Material::Aluminium, 0.05, 0.25, false), 2.0);
        assert_eq!(feed(Material::Aluminium, 0.05, FRAC_PI_4, false), 1.0);
        assert!((0.3..0.35).contains(&feed(Material::Aluminium, 3.0, FRAC_PI_4, false)));
        assert!(feed(Material::MildSteel, 0.15, 0.3, true) < 0.8 * feed(Material::MildSteel, 0.15, 0.3, false));
    }
}
