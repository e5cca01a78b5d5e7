//! Replacing many short chords with few lines and arcs.
//!
//! Every candidate is rounded to the control's digits first and then measured against the exact chords, so the
//! limits hold for what the control will read.

mod arc;
mod line;
#[cfg(test)]
mod tests;

pub use arc::Arc;

use super::motion::Plane;
use crate::geometry::{Point3, Units};

/// A level stretch this long is a floor, and no sloping move may take in any of it.
const SHORTEST_FLOOR_MM: f64 = 0.5;
/// Heights closer than this are the same height.
const LEVEL_MM: f64 = 1e-7;

/// A point in the control's least digits.
pub type Digits = [i64; 3];

/// The control's least digit: 0.001 mm or 0.0001 inch.
#[derive(Clone, Copy, Debug)]
pub struct Resolution {
    pub places: u32,
    pub digit_mm: f64,
}

impl Resolution {
    pub fn of(units: Units) -> Resolution {
        match units {
            Units::Inch => Resolution { places: 4, digit_mm: 0.00254 },
            Units::Mm | Units::M => Resolution { places: 3, digit_mm: 0.001 },
        }
    }

    pub fn digits(self, point: Point3) -> Digits {
        [point.x, point.y, point.z].map(|mm| (mm / self.digit_mm).round() as i64)
    }

    pub fn point(self, [x, y, z]: Digits) -> Point3 {
        Point3::new(x as f64, y as f64, z as f64) * self.digit_mm
    }

    fn snap(self, point: Point3) -> Point3 {
        self.point(self.digits(point))
    }
}

/// How far a fitted move may differ from its chords.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub resolution: Resolution,
    pub stray_mm: f64,
    /// Downward and square to the travel, which is into the surface being cut.
    pub dip_mm: f64,
    /// Drop per mm of travel at which the tool meets its plunge feed. No gentler chord may become steeper than it.
    pub descent: f64,
    /// For cutter compensation, which works only in G17.
    pub only_xy_arcs: bool,
}

impl Limits {
    /// Rounding alone can move a point most of a digit, so the limits are never tighter than that.
    pub fn new(resolution: Resolution, fit_mm: f64, descent: f64) -> Limits {
        let rounding_mm = 0.9 * resolution.digit_mm;
        Limits {
            resolution,
            stray_mm: fit_mm.max(rounding_mm),
            dip_mm: (fit_mm / 2.0).max(rounding_mm),
            descent,
            only_xy_arcs: false,
        }
    }

    fn steepens(&self, from: Point3, to: Point3, fitted_descent: f64) -> bool {
        fitted_descent > self.descent && from.z - to.z <= self.descent * from.distance(to)
    }
}

/// One block of a fitted run. It starts where the one before it ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fitted {
    /// The index of the point at which it ends.
    pub end: usize,
    pub arc: Option<Arc>,
}

/// Covers the chords between `points` with moves that end on some of those points, the last included.
pub fn fit(points: &[Point3], limits: &Limits) -> Vec<Fitted> {
    let mut moves = Vec::new();
    let (mut unfitted, mut start) = (0, 0);
    while start + 1 < points.len() {
        let level = points[start..].iter().take_while(|point| (point.z - points[start].z).abs() < LEVEL_MM).count();
        let end = start + level - usize::from(level > 0);
        let length_mm: f64 = points[start..=end].windows(2).map(|chord| chord[0].distance(chord[1])).sum();
        if length_mm >= SHORTEST_FLOOR_MM {
            fit_stretch(&points[..=start], unfitted, limits, &mut moves);
            fit_stretch(&points[..=end], start, limits, &mut moves);
            unfitted = end;
        }
        start = end.max(start + 1);
    }
    fit_stretch(points, unfitted, limits, &mut moves);
    moves
}

/// Takes the longest move each time. An arc is twice the bytes of a line, so it must do the work of two.
fn fit_stretch(points: &[Point3], mut start: usize, limits: &Limits, moves: &mut Vec<Fitted>) {
    let last = points.len().saturating_sub(1);
    let line_from = |from: usize| {
        furthest(from + 1, (), last, |end| line::fits(&points[from..=end], limits).then_some(())).0.min(last)
    };
    let mut first_line = line_from(start);
    while start < last {
        let second_line = line_from(first_line);
        let arc_in = |plane: Plane| {
            // Changing plane costs bytes too.
            let least = if plane == Plane::Xy { second_line } else { second_line + 1 };
            let arc_to = |end: usize| arc::fit(&points[start..=end], plane, limits);
            let shortest = (first_line < last && least <= last).then(|| arc_to(least)).flatten()?;
            Some(furthest(least, shortest, last, arc_to))
        };
        let planes = [Plane::Yz, Plane::Zx, Plane::Xy].into_iter();
        match planes
            .filter(|plane| *plane == Plane::Xy || !limits.only_xy_arcs)
            .filter_map(arc_in)
            .max_by_key(|(end, _)| *end)
        {
            Some((end, arc)) => {
                moves.push(Fitted { end, arc: Some(arc) });
                (start, first_line) = (end, line_from(end));
            }
            None => {
                moves.push(Fitted { end: first_line, arc: None });
                (start, first_line) = (first_line, second_line);
            }
        }
    }
}

/// Gallops on from an end that fits, then bisects: a move over n chords costs n log n.
fn furthest<T>(mut good: usize, mut found: T, last: usize, attempt: impl Fn(usize) -> Option<T>) -> (usize, T) {
    let (mut stride, mut bad) = (1, None);
    while good < last && bad != Some(good + 1) {
        let end = bad.map_or((good + stride).min(last), |bad| (good + bad) / 2);
        match attempt(end) {
            Some(better) => (good, found, stride) = (end, better, stride * 2),
            None => bad = Some(end),
        }
    }
    (good, found)
}
