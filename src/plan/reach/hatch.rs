//! A cross-hatch of moves over a tool's surface. What the hatch cuts is what the tool can reach.

use super::close_fits::close_fits;
use super::probe::Probe;
use crate::geometry::{Map, Point3};
use crate::plan::field::line::simplified;
use rayon::prelude::*;
use std::ops::Range;

/// Rows, or columns, that one thread takes at once.
const LINES_AT_ONCE: usize = 8;

/// Calls `visit` with each move along the rows and columns of a window, exact at creases and cliffs.
pub fn hatch(window: &Map<f32>, probe: &mut Probe, stray_mm: f64, mut visit: impl FnMut(Point3, Point3)) {
    hatch_lines(window, [0..window.grid.rows, 0..window.grid.columns], probe, stray_mm, &mut visit);
}

/// The same moves, found on every core.
pub fn hatch_all<'a>(window: &Map<f32>, probe: impl Fn() -> Probe<'a> + Sync, stray_mm: f64) -> Vec<[Point3; 2]> {
    let some =
        |count: usize| (0..count).step_by(LINES_AT_ONCE).map(move |first| first..count.min(first + LINES_AT_ONCE));
    let rows = some(window.grid.rows).map(|rows| [rows, 0..0]);
    let shares = Vec::from_iter(rows.chain(some(window.grid.columns).map(|columns| [0..0, columns])));
    let moves_of = |lines| {
        let mut moves = vec![];
        hatch_lines(window, lines, &mut probe(), stray_mm, &mut |from, to| moves.push([from, to]));
        moves
    };
    shares.into_par_iter().map(moves_of).collect::<Vec<_>>().concat()
}

fn hatch_lines(
    window: &Map<f32>,
    [rows, columns]: [Range<usize>; 2],
    probe: &mut Probe,
    stray_mm: f64,
    visit: &mut impl FnMut(Point3, Point3),
) {
    close_fits(window, rows.clone(), probe, stray_mm, &mut *visit);
    let grid = window.grid;
    let node = |column: usize, row: usize| grid.node(column, row).at_z(window[(column, row)].into());
    let rows = rows.map(|row| (0..grid.columns).map(|column| node(column, row)).collect());
    let columns = columns.map(|column| (0..grid.rows).map(|row| node(column, row)).collect());
    for nodes in rows.chain(columns) {
        let nodes: Vec<Point3> = nodes;
        for known in nodes.split(|node| node.z.is_nan()).filter(|known| known.len() > 1) {
            let is_bent = |three: &[Point3]| {
                let is_level = three[0].z == three[1].z && three[1].z == three[2].z;
                !is_level && three[1].distance_to_segment(three[0], three[2]) > 2.0 * stray_mm
            };
            let (mut line, mut starts_bent) = (vec![known[0]], false);
            for (index, pair) in known.windows(2).enumerate() {
                let ends_bent = known.get(index..index + 3).is_some_and(is_bent);
                if std::mem::replace(&mut starts_bent, ends_bent) || ends_bent {
                    probe.follow(pair[0], pair[1], stray_mm, &mut line);
                } else if known.get(index + 2).is_none_or(|next| next.z != pair[1].z || pair[0].z != pair[1].z) {
                    line.push(pair[1]);
                }
            }
            simplified(&line, stray_mm / 2.0).windows(2).for_each(|pair| visit(pair[0], pair[1]));
        }
    }
}
