//! Stock under the part's overhangs, which no tool can reach from above.

use super::sight::{Crossing, Sides, Sight, Votes};
use crate::geometry::{Box3, Point3};
use crate::job::{Job, Setups};
use crate::part::Up;
use rayon::prelude::*;

/// The most points at which one vertical stretch is tried.
const MOST_POINTS: f64 = 16.0;
/// Less than this, or than the share of all that is hidden, is the grid's own error.
const LEAST_MM3: f64 = 0.5;
const LEAST_SHARE: f64 = 0.01;

#[derive(Clone, Debug, PartialEq)]
pub struct Hidden {
    pub volume_mm3: f64,
    pub bounds: Box3,
    /// The `up` from which it can be seen, if any.
    pub side: Option<Up>,
}

struct Speck {
    at: Point3,
    volume_mm3: f64,
    sides: Sides,
}

pub fn measure(job: &Job, sight: &Sight, is_stock: &(impl Fn(Point3) -> bool + Sync)) -> Vec<Hidden> {
    // Under the floor of a single set-up is the stock that holds the part, and none of it is meant to be cut.
    let bottom_mm = job.mesh.bounds().map_or(job.floor_mm, |bounds| bounds.min.z);
    let floor_mm = if job.setups == Setups::Single { job.floor_mm.max(bottom_mm) } else { bottom_mm };
    let room_mm = job.tolerance_mm + job.stock_to_leave_mm;
    let lines = sight.crossings.par_chunk_by(|a, b| a.line == b.line);
    let specks = lines.flat_map_iter(|line| {
        let stretches = outside_and_under(line, floor_mm).filter(move |[low, high]| high - low > 2.0 * room_mm);
        stretches.flat_map(|[low, high]| {
            let count = ((high - low) / sight.step_mm).ceil().min(MOST_POINTS);
            let (place, step_mm) = (sight.place(line[0].line), (high - low) / count);
            let points = (0..count as usize).map(move |point| place.at_z(low + (point as f64 + 0.5) * step_mm));
            let volume_mm3 = step_mm * sight.step_mm.powi(2);
            points.filter(|at| is_stock(*at)).map(move |at| Speck { at, volume_mm3, sides: sight.sides_that_see(at) })
        })
    });
    let mut specks: Vec<Speck> = specks.collect();
    let volume_mm3 = |specks: &[Speck]| specks.iter().map(|speck| speck.volume_mm3).sum::<f64>();
    let least_mm3 = LEAST_MM3.max(LEAST_SHARE * volume_mm3(&specks));
    let mut hidden = Vec::new();
    while !specks.is_empty() {
        let side = sight.best_side(Votes::of(specks.iter().map(|speck| speck.sides)));
        let seen: Vec<Speck>;
        (seen, specks) = specks.into_iter().partition(|speck| side.is_none_or(|(side, _)| speck.sides.has(side)));
        let bounds = Box3::around(seen.iter().map(|speck| speck.at));
        hidden.extend(bounds.map(|bounds| Hidden {
            volume_mm3: volume_mm3(&seen),
            bounds,
            side: side.map(|side| side.1),
        }));
    }
    hidden.retain(|hidden| hidden.volume_mm3 >= least_mm3);
    hidden.sort_by(|a, b| b.volume_mm3.total_cmp(&a.volume_mm3));
    hidden
}

/// The stretches of one line that are above the floor, outside the part and under some of it. An open sheet has
/// none: all that is under it is the part.
fn outside_and_under(line: &[Crossing], floor_mm: f64) -> impl Iterator<Item = [f64; 2]> {
    let turn = |crossing: &Crossing| if crossing.faces_up { 1 } else { -1 };
    // Windings find the outside of bodies that overlap. Where they do not add up, only the count can be trusted.
    let is_wound = line.iter().map(turn).sum::<i32>() == 0;
    let downward = (0..line.len()).rev().scan(0, move |depth, index| {
        *depth = if is_wound { *depth + turn(&line[index]) } else { 1 - *depth };
        let below_mm = index.checked_sub(1).map_or(floor_mm, |below| f64::from(line[below].z_mm).max(floor_mm));
        Some((*depth == 0).then_some([below_mm, line[index].z_mm.into()]))
    });
    downward.flatten()
}
