//! Cutting round the stock in a large window, where that is quicker than turning it all to chips.

use super::frame::channel_mm;
use super::scheme::{Fixture, Method, OVERLAP_MM, Scheme, roughing_mm3_s};
use super::spare::{Spare, outline};
use super::survey::Survey;
use super::tabs::{Anchor, DIRECTIONS, Sections};
use crate::geometry::{Box3, Grid, Map, Point2, Point3};
use std::cell::LazyCell;

/// No slug that pays fits in a part narrower than this.
const NARROWEST_PART_MM: f64 = 70.0;
const CELLS_ALONG: f64 = 150.0;
const CUTTER_MM: f64 = 16.0;
/// To cut one tab by hand and file its stub.
const SECONDS_A_TAB: f64 = 15.0;
/// Small cutters must clear the corners between a tab and a wall.
const SECONDS_A_TAB_ON_A_WALL: f64 = 20.0;
/// How far a tab in the carrier laps onto the part's underside.
const LAP_MM: f64 = 3.0;
/// A channel takes this much longer than open roughing of the same volume.
const CHANNEL_SLOWNESS: f64 = 0.4;
const MOST_SLUGS: usize = 8;

/// Adds slugs and their tabs, in the frame of the first pose.
pub fn add(survey: &Survey, scheme: &Scheme, spare: &mut Spare) {
    let first = scheme.stages[0].pose;
    let turn = first.turn();
    let (part, block) = (turn.apply_to_box(survey.bounds), turn.apply_to_box(scheme.blank));
    let Some(channel_mm) = channel_mm(survey.job, CUTTER_MM, part.size().z, f64::INFINITY) else { return };
    // A slug stands as high as the blank, so jaws could not close on the part's top and bottom.
    if part.size().x.min(part.size().y) < NARROWEST_PART_MM
        || scheme.sides().any(|side| side.axis() != first.top.axis())
    {
        return;
    }
    let grid = Grid::covering(part.min.xy(), part.max.xy(), part.size().x.max(part.size().y) / CELLS_ALONG);
    let crests = survey.index(&turn).crest_map(&grid, part.min.z - 10.0);
    let mut open =
        windows(Map { grid, values: crests.values.iter().map(|z| f64::from(*z) < part.min.z - 5.0).collect() });
    // Tabs are best left in the carrier: the window's walls are then cut whole, and the stubs lie on a flat face.
    let under_floor_z = scheme.stages[0].floor_z - OVERLAP_MM / 2.0;
    let is_flipped = scheme.stages.len() > 1;
    let has_carrier = scheme.method == Method::Carrier && scheme.stages[0].floor_z < part.min.z;
    let seconds_a_tab = SECONDS_A_TAB + if has_carrier { 0.0 } else { SECONDS_A_TAB_ON_A_WALL };
    let sections = LazyCell::new(|| Sections::new(&survey.mesh, &turn, part, has_carrier || !is_flipped));
    for _ in 0..MOST_SLUGS {
        let Some([from, to]) = take_largest_rectangle(&mut open) else { return };
        let inset = Point2::new(channel_mm, channel_mm);
        let slug = Box3 { min: (from + inset).at_z(block.min.z - 0.1), max: (to - inset).at_z(block.max.z + 0.1) };
        let Point3 { x, y, z } = slug.size();
        let channel_mm3 = 2.0 * (x + y + 2.0 * channel_mm) * channel_mm * part.size().z;
        let saved_seconds = (x * y * z - CHANNEL_SLOWNESS * channel_mm3) / roughing_mm3_s(survey);
        if x.min(y) < channel_mm || saved_seconds <= seconds_a_tab * DIRECTIONS.len() as f64 {
            return;
        }
        let edge = outline(slug);
        let anchor = Anchor { edge: &edge, behind: slug, between: slug, is_slug: true };
        let is_short = |tab: &Box3| tab.size().x.max(tab.size().y) <= 3.0 * channel_mm;
        let middle_tab = |way: Point2| {
            let tabs = sections.tabs(&anchor, way, 1);
            let tab = tabs.get(tabs.len() / 2).copied().filter(is_short)?;
            let (height_mm, lap) = (sections.height_mm(), (way * LAP_MM).at_z(0.0));
            if !has_carrier {
                return Some(tab);
            }
            let lapped = tab.including(tab.min + lap).including(tab.max + lap);
            let is_at_bottom = tab.max.z < part.min.z + 1.1 * height_mm;
            let (min, max) = (lapped.min.with_z(under_floor_z - height_mm), lapped.max.with_z(under_floor_z));
            is_at_bottom.then_some(Box3 { min, max })
        };
        let tabs: Vec<Box3> = DIRECTIONS.into_iter().filter_map(middle_tab).collect();
        if tabs.len() >= 3 && clears_the_vice(survey, scheme, turn.inverse().apply_to_box(slug)) {
            spare.blocks.push(slug);
            spare.tabs.extend(tabs);
        }
    }
}

/// After a flip, a slug hangs lower than the finished face beside it.
fn clears_the_vice(survey: &Survey, scheme: &Scheme, slug: Box3) -> bool {
    scheme.stages.iter().all(|stage| {
        let (Fixture::Vice(grip), slug) = (&stage.fixture, stage.pose.turn().apply_to_box(slug)) else { return true };
        let is_between = grip.parallels_y.iter().all(|span| span[1] < slug.min.y || span[0] > slug.max.y);
        slug.min.z > grip.seat_z - 0.2 || is_between && slug.min.z > grip.bed_z(&survey.job.vice)
    })
}

/// Of the open cells, those that the part surrounds.
pub fn windows(mut open: Map<bool>) -> Map<bool> {
    let Grid { columns, rows, .. } = open.grid;
    let rim = (0..columns).flat_map(|column| [(column, 0), (column, rows - 1)]);
    let mut pending: Vec<_> = rim.chain((0..rows).flat_map(|row| [(0, row), (columns - 1, row)])).collect();
    while let Some((column, row)) = pending.pop() {
        if column < columns && row < rows && std::mem::take(&mut open[(column, row)]) {
            pending.extend([
                (column + 1, row),
                (column.wrapping_sub(1), row),
                (column, row + 1),
                (column, row.wrapping_sub(1)),
            ]);
        }
    }
    open
}

/// Closes the largest rectangle of open cells, and gives its corners.
fn take_largest_rectangle(open: &mut Map<bool>) -> Option<[Point2; 2]> {
    let Grid { columns, rows, .. } = open.grid;
    let (mut heights, mut best) = (vec![0; columns], (0, [0; 4]));
    for row in 0..rows {
        for right in 0..columns {
            heights[right] = if open[(right, row)] { heights[right] + 1 } else { 0 };
            let mut height = usize::MAX;
            for left in (0..=right).rev().take_while(|left| heights[*left] > 0) {
                height = height.min(heights[left]);
                let cells = height * (right + 1 - left);
                if cells > best.0 {
                    best = (cells, [left, row + 1 - height, right, row]);
                }
            }
        }
    }
    let [left, front, right, back] = (best.0 > 0).then_some(best.1)?;
    (front..=back).for_each(|row| (left..=right).for_each(|column| open[(column, row)] = false));
    Some([open.grid.node(left, front), open.grid.node(right, back)])
}
