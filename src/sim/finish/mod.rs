//! The stock that a program leaves, against the tolerance and against what the crib could have done.

mod faces;
mod lattice;
mod owed;
mod reach;
mod regions;
mod survey;

pub use reach::Positions;

use super::findings::Findings;
use super::gauge::Obstacles;
use super::load::Tapped;
use super::stock::{SIDE, Stock};
use super::{Check, Miss, OutOfReach, Spot};
use crate::geometry::{Grid, Map, Point2};
use crate::job::{ErrorBudget, Job};
use crate::maps::Backend;
use crate::maps::tiles::Band;
use crate::progress::Progress;
use crate::refusal::Refusal;
use faces::Faces;
use rayon::prelude::*;
use reach::Reach;
use survey::{MOST_TOLERANCES, Measured, RowSurvey, Surveyor, keep_worse};

const STAGE: &str = "measuring the stock left";
/// Of the stock's area seen from above.
const MOST_PERCENT_OVER: f64 = 0.1;
/// Once this much is missed the verdict is settled, and the rest is measured more roughly.
const HOPELESS_PERCENT_OVER: f64 = 2.0;
/// Of a tile's samples.
const MOST_EXAMINED: usize = 64;
/// A program that leaves more is past repair, so only the worst are kept.
const MOST_MISSES: usize = 50_000;
/// A multiple of the rows in every back end's bands.
const ROWS_AT_ONCE: usize = 48;
const MOST_SPOTS_ALONG: usize = 1000;

pub struct StockLeft {
    pub out_of_reach: OutOfReach,
    pub misses: Vec<Miss>,
    pub surface: Map<Spot>,
}

pub fn check(
    job: &Job,
    (stock, backend): (&Stock, &dyn Backend),
    (obstacles, positions): (&Obstacles, &Positions),
    (tools_used, tapped): (&[u32], &[Tapped]),
    findings: &mut Findings,
    progress: &dyn Progress,
) -> Result<StockLeft, Refusal> {
    let (layout, size) = (&stock.layout, stock.layout.bounds.size());
    // The control's corner rounding is not simulated, so it comes off the tolerance.
    let limit_mm = job.tolerance_mm - ErrorBudget::for_tolerance(job.tolerance_mm).corner_mm;
    let faces = Faces::new(job, stock, limit_mm, backend.band_rows());
    let mut reach = Reach::new(job, obstacles, layout, positions);
    let allowance_mm = reach.smallest_radius_mm() + job.tolerance_mm;
    let spot_side = (layout.columns.max(layout.rows) * SIDE).div_ceil(MOST_SPOTS_ALONG).next_power_of_two().min(SIDE);

    let percent = |area_mm2: f64| 100.0 * area_mm2 / (size.x * size.y);
    let mut whole = RowSurvey::default();
    for bands in faces.bands.chunks(ROWS_AT_ONCE / backend.band_rows()) {
        progress.checkpoint(STAGE, bands[0].0.rows.start as f64 / layout.rows as f64)?;
        let has_failed = percent(whole.missed_mm2) > HOPELESS_PERCENT_OVER;
        let most_examined = if has_failed { MOST_EXAMINED / 8 } else { MOST_EXAMINED };
        let surveyor =
            Surveyor { job, stock, obstacles, tapped, reach: &reach, limit_mm, allowance_mm, spot_side, most_examined };
        let of_band = |band: &(Band, Vec<u32>)| -> Vec<RowSurvey> {
            let mut standoffs = faces.standoffs(band, backend);
            let rows = standoffs.par_chunks_mut(layout.columns).zip(band.0.rows.clone());
            rows.map(|(standoffs, row)| surveyor.row(row, standoffs)).collect()
        };
        for row in bands.par_iter().flat_map_iter(of_band).collect::<Vec<_>>() {
            row.worst_standoff.into_iter().for_each(|worst| keep_worse(&mut whole.worst_standoff, worst));
            row.worst_excess.into_iter().for_each(|worst| keep_worse(&mut whole.worst_excess, worst));
            whole.missed_mm2 += row.missed_mm2;
            whole.misses.extend(row.misses);
            whole.fragments.extend(row.fragments);
            whole.spots.extend(row.spots);
        }
        keep_worst_misses(&mut whole.misses);
        reach.bound_memory();
    }

    let mut note = |check, worst: Option<Measured>, limit| {
        findings.note(check, worst.map_or(0.0, |worst| worst.0), limit, None, worst.map(|worst| worst.1));
    };
    note(Check::Standoff, whole.worst_standoff, MOST_TOLERANCES * job.tolerance_mm);
    note(Check::FarFromBest, whole.worst_excess, allowance_mm);
    findings.note(Check::AreaOverTolerance, percent(whole.missed_mm2), MOST_PERCENT_OVER, None, None);

    progress.checkpoint(STAGE, 1.0)?;
    let remedies = whole.misses.par_iter();
    let remedies =
        remedies.map_init(|| reach.finishing(), |finishing, (_, at)| reach.remedy(*at, tools_used, finishing));
    let misses = remedies.flatten_iter().collect();

    let step_mm = layout.step_mm * spot_side as f64;
    let [columns, rows] = [size.x, size.y].map(|span_mm| ((span_mm / step_mm) as usize).max(1));
    let grid = Grid { origin: layout.origin + Point2::new(0.5, 0.5) * step_mm, step_mm, columns, rows };
    let lines = whole.spots.chunks(layout.columns * SIDE / spot_side).take(rows);
    let surface = Map { grid, values: lines.flat_map(|line| &line[..columns]).copied().collect() };
    let out_of_reach = regions::gather(whole.fragments, &reach);
    reach.keep(positions);
    Ok(StockLeft { out_of_reach, misses, surface })
}

fn keep_worst_misses(misses: &mut Vec<Measured>) {
    if misses.len() > MOST_MISSES {
        misses.sort_by(|a, b| b.0.total_cmp(&a.0));
        misses.truncate(MOST_MISSES);
    }
}
