//! Joining what no tool can finish into regions that an operator can find on the part.

use super::reach::Reach;
use crate::geometry::{Box3, Point2, Point3};
use crate::sim::{OutOfReach, Unreachable};
use rayon::prelude::*;
use std::collections::BTreeMap;

const MOST_LISTED: usize = 20;
/// Places in a region at which a longer tool is tried, besides the deepest.
const TRIAL_PLACES: usize = 24;
/// Stock that stands off by less than this share of its region's most only lines a wall, however tall it is.
const LINING_SHARE: f64 = 0.5;

/// The share of one tile.
pub struct Fragment {
    pub tile: (usize, usize),
    pub area_mm2: f64,
    pub depth_mm: f64,
    pub standoff_mm: f64,
    pub at: Point3,
    pub bounds: Box3,
    pub beyond_every_tool: Option<Point2>,
}

pub fn gather(fragments: Vec<Fragment>, reach: &Reach) -> OutOfReach {
    let mut loose: BTreeMap<_, _> = fragments.into_iter().map(|fragment| (fragment.tile, fragment)).collect();
    let mut groups = Vec::new();
    while let Some((_, first)) = loose.pop_first() {
        let (mut group, mut grown) = (vec![first], 0);
        while let Some((column, row)) = group.get(grown).map(|fragment| fragment.tile) {
            for column in column.saturating_sub(1)..=column + 1 {
                group.extend((row.saturating_sub(1)..=row + 1).filter_map(|row| loose.remove(&(column, row))));
            }
            grown += 1;
        }
        groups.push((group.iter().map(|fragment| fragment.area_mm2).sum::<f64>(), group));
    }
    groups.sort_by(|a, b| b.0.total_cmp(&a.0));
    OutOfReach {
        area_mm2: groups.iter().fold(0.0, |sum, (area_mm2, _)| sum + area_mm2),
        depth_mm: groups
            .iter()
            .filter_map(|(_, group)| deepest(group))
            .fold(0.0, |most, deepest| deepest.depth_mm.max(most)),
        region_count: groups.len(),
        regions: (groups[..groups.len().min(MOST_LISTED)].par_iter())
            .filter_map(|(area_mm2, group)| region(*area_mm2, group, reach))
            .collect(),
    }
}

fn most_standoff_mm(group: &[Fragment]) -> f64 {
    group.iter().fold(0.0, |most, fragment| fragment.standoff_mm.max(most))
}

fn deepest(group: &[Fragment]) -> Option<&Fragment> {
    let least_mm = LINING_SHARE * most_standoff_mm(group);
    group.iter().filter(|fragment| fragment.standoff_mm >= least_mm).max_by(|a, b| a.depth_mm.total_cmp(&b.depth_mm))
}

fn region(area_mm2: f64, group: &[Fragment], reach: &Reach) -> Option<Unreachable> {
    let deepest = deepest(group)?;
    let trials = group.iter().step_by(group.len().div_ceil(TRIAL_PLACES)).chain([deepest]);
    let places: Vec<Point2> = trials.filter_map(|fragment| fragment.beyond_every_tool).collect();
    Some(Unreachable {
        area_mm2,
        depth_mm: deepest.depth_mm,
        standoff_mm: most_standoff_mm(group),
        at: deepest.at,
        bounds: Box3::around(group.iter().flat_map(|fragment| [fragment.bounds.min, fragment.bounds.max]))?,
        longer_tool: reach.longer_tool(&places),
    })
}
