//! Rounds the corners of a line. A cutter that stops to turn springs back and leaves a mark.

use super::line::{arc, is_loop};
use crate::geometry::Point3;

/// The cosine of 40 degrees. A gentler corner is left as it is.
const GENTLE: f64 = 0.766;

/// Replaces each sharp corner by an arc that passes within `most_mm` of it. `admit` may move an arc's points a little,
/// or refuse it, and a tighter one is then tried.
pub fn rounded(
    points: &[Point3],
    most_mm: f64,
    chord_mm: f64,
    mut admit: impl FnMut(&mut [Point3]) -> bool,
) -> Vec<Point3> {
    let mut points = points.to_vec();
    points.dedup_by(|next, kept| next.distance(*kept) < 1e-9);
    if points.len() < 3 {
        return points;
    }
    if points[0].distance(points[points.len() - 1]) < 1e-9 {
        points = started_mid_side(&points);
    }
    let mut along_mm = vec![0.0];
    points.windows(2).for_each(|pair| along_mm.push(along_mm[along_mm.len() - 1] + pair[0].distance(pair[1])));
    let last = points.len() - 1;
    let cosine = |at: usize| (points[at] - points[at - 1]).unit().dot((points[at + 1] - points[at]).unit());
    let corners: Vec<usize> = (1..last).filter(|at| cosine(*at) < GENTLE).collect();
    let point_at = |mm: f64| {
        let next = along_mm.partition_point(|along| *along < mm).clamp(1, last);
        points[next - 1].lerp(points[next], (mm - along_mm[next - 1]) / (along_mm[next] - along_mm[next - 1]))
    };
    let (mut line, mut copied, mut done_mm) = (vec![], 0, 0.0);
    for (place, &corner) in corners.iter().enumerate() {
        let (here_mm, turn) = (along_mm[corner], cosine(corner).max(-1.0).acos());
        let ahead_mm = match corners.get(place + 1) {
            Some(next) => (along_mm[*next] - here_mm) / 2.0,
            None => along_mm[last] - here_mm,
        };
        let widest_mm = (most_mm / (turn / 4.0).tan()).min(0.98 * ahead_mm.min(here_mm - done_mm));
        for leg_mm in [1.0, 0.35, 0.12].map(|share| share * widest_mm) {
            let ends = [point_at(here_mm - leg_mm), point_at(here_mm + leg_mm)];
            let Some(mut fillet) = fillet(ends, points[corner], chord_mm) else { continue };
            if admit(&mut fillet) {
                let first_dropped = along_mm.partition_point(|along| *along < here_mm - leg_mm);
                line.extend(&points[copied..first_dropped.max(copied)]);
                line.extend(fillet);
                done_mm = here_mm + leg_mm;
                copied = along_mm.partition_point(|along| *along <= done_mm);
                break;
            }
        }
    }
    line.extend(&points[copied.min(last)..]);
    line
}

/// The same loop from the middle of its longest side, so that no corner is at its start.
fn started_mid_side(points: &[Point3]) -> Vec<Point3> {
    let span_mm = |side: &usize| points[*side].distance(points[side + 1]);
    let side = (0..points.len() - 1).max_by(|a, b| span_mm(a).total_cmp(&span_mm(b))).unwrap_or(0);
    let middle = points[side].lerp(points[side + 1], 0.5);
    let line = [&[middle], &points[side + 1..], &points[1..=side], &[middle]].concat();
    debug_assert!(is_loop(&line));
    line
}

fn fillet([from, to]: [Point3; 2], corner: Point3, chord_mm: f64) -> Option<Vec<Point3>> {
    const TIGHTEST_MM: f64 = 0.005;
    let (ahead, onward) = ((corner - from).unit(), (to - corner).unit());
    let (leg_mm, turn) = (corner.distance(from).min(corner.distance(to)), ahead.dot(onward).clamp(-1.0, 1.0).acos());
    let radius_mm = leg_mm / (turn / 2.0).tan();
    (radius_mm > TIGHTEST_MM && turn > 0.1).then(|| {
        let (start, inward) = (corner - ahead * leg_mm, (onward - ahead * ahead.dot(onward)).unit());
        [vec![start], arc(start, [ahead, inward], radius_mm, turn, chord_mm)].concat()
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const TRIANGLE: [Point3; 4] = [
        Point3::new(0.0, 0.0, 0.0),
        Point3::new(9.0, 0.0, 0.0),
        Point3::new(0.0, 4.0, 0.0),
        Point3::new(0.0, 0.0, 0.0),
    ];

    #[test]
    fn a_loop_keeps_no_sharp_corner_and_stays_near_each() {
        let line = rounded(&TRIANGLE, 0.2, 0.004, |_| true);
        assert!(is_loop(&line));
        assert!(line.windows(3).all(|at| (at[1] - at[0]).unit().dot((at[2] - at[1]).unit()) > GENTLE));
        for corner in TRIANGLE {
            assert!(line.windows(2).any(|pair| corner.distance_to_segment(pair[0], pair[1]) < 0.21));
        }
    }

    #[test]
    fn a_refused_arc_leaves_the_corner() {
        let line = rounded(&TRIANGLE, 0.2, 0.004, |_| false);
        assert!(TRIANGLE.iter().all(|corner| line.contains(corner)));
    }
}
