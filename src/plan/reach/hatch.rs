//! A cross-hatch of moves over a tool's surface. What the hatch cuts is what the tool can reach.

use super::close_fits::close_fits;
use super::probe::Probe;
use crate::geometry::{Map, Point3};
use crate::plan::field::line::simplified;

/// Calls `visit` with each move along the rows and columns of a window, exact at creases and cliffs.
pub fn hatch(window: &Map<f32>, probe: &mut Probe, stray_mm: f64, mut visit: impl FnMut(Point3, Point3)) {
    close_fits(window, probe, stray_mm, &mut visit);
    let grid = window.grid;
    let node = |column: usize, row: usize| grid.node(column, row).at_z(window[(column, row)].into());
    let rows = (0..grid.rows).map(|row| (0..grid.columns).map(|column| node(column, row)).collect());
    let columns = (0..grid.columns).map(|column| (0..grid.rows).map(|row| node(column, row)).collect());
    for nodes in rows.chain(columns) {
        let nodes: Vec<Point3> = nodes;
        for known in nodes.split(|node| node.z.is_nan()).filter(|known| known.len() > 1) {
            let bend_mm = |index: usize| match (index.checked_sub(1), known.get(index + 1)) {
                (Some(before), Some(after)) => known[index].distance_to_segment(known[before], *after),
                _ => 0.0,
            };
            let mut line = vec![known[0]];
            for (index, pair) in known.windows(2).enumerate() {
                if bend_mm(index).max(bend_mm(index + 1)) > 2.0 * stray_mm {
                    probe.follow(pair[0], pair[1], stray_mm, &mut line);
                } else {
                    line.push(pair[1]);
                }
            }
            simplified(&line, stray_mm / 2.0).windows(2).for_each(|pair| visit(pair[0], pair[1]));
        }
    }
}
