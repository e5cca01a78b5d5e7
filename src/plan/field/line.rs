//! Lines of points. A loop repeats its first point.

use crate::geometry::Point3;

pub fn length_mm(points: &[Point3]) -> f64 {
    points.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

pub fn is_loop(points: &[Point3]) -> bool {
    points.len() > 2 && points.first() == points.last()
}

/// The direction in which a line sets off, or zero if it goes nowhere.
pub fn heading(mut points: impl Iterator<Item = Point3>) -> Point3 {
    const SHORTEST_MM: f64 = 1e-3;
    let Some(first) = points.next() else { return Point3::default() };
    points.find(|point| point.distance(first) > SHORTEST_MM).map_or(Point3::default(), |next| (next - first).unit())
}

/// The same line with no segment longer than `most_mm`, and none of zero length.
pub fn subdivided(points: &[Point3], most_mm: f64) -> Vec<Point3> {
    let mut divided = vec![points[0]];
    for pair in points.windows(2).filter(|pair| pair[0] != pair[1]) {
        let pieces = (pair[0].distance(pair[1]) / most_mm).ceil();
        divided.extend((1..pieces as usize).map(|piece| pair[0].lerp(pair[1], piece as f64 / pieces)));
        divided.push(pair[1]);
    }
    divided
}

/// Drops the points that lie within `tolerance_mm` of the line through those that stay.
pub fn simplified(points: &[Point3], tolerance_mm: f64) -> Vec<Point3> {
    // Bounding each span keeps the worst case linear.
    const LONGEST_SPAN: usize = 256;
    let last = points.len() - 1;
    let mut spans: Vec<(usize, usize)> =
        (0..last).step_by(LONGEST_SPAN).map(|from| (from, last.min(from + LONGEST_SPAN))).collect();
    spans.reverse();
    let mut kept = vec![points[0]];
    while let Some((from, to)) = spans.pop() {
        let strays = (from + 1..to).map(|index| (points[index].distance_to_segment(points[from], points[to]), index));
        match strays.max_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((stray_mm, index)) if stray_mm > tolerance_mm => spans.extend([(index, to), (from, index)]),
            _ => kept.push(points[to]),
        }
    }
    kept
}

/// The last point to which a line runs from `first` within `stray_mm` of straight and `most_mm` in length, and how far
/// it does stray.
pub fn nearly_straight(points: &[Point3], first: usize, most_mm: f64, stray_mm: f64) -> (usize, f64) {
    const MOST_SEGMENTS: usize = 16;
    let mut best = (first + 1, 0.0);
    for last in first + 2..points.len().min(first + MOST_SEGMENTS + 1) {
        let strays = points[first + 1..last].iter().map(|point| point.distance_to_segment(points[first], points[last]));
        let furthest_mm = strays.fold(0.0, f64::max);
        if furthest_mm > stray_mm || points[first].distance(points[last]) > most_mm {
            break;
        }
        best = (last, furthest_mm);
    }
    best
}

/// Evenly spaced places along a line, no further apart than `spacing_mm`, from end to end. Each is a segment and a
/// share of it.
pub fn even_places(points: &[Point3], spacing_mm: f64) -> Vec<(usize, f64)> {
    let total_mm = length_mm(points);
    let count = (total_mm / spacing_mm).ceil().max(if is_loop(points) { 6.0 } else { 1.0 });
    let (mut places, mut passed_mm) = (vec![(0, 0.0)], 0.0);
    for (segment, pair) in points.windows(2).enumerate() {
        let span_mm = pair[0].distance(pair[1]);
        while (places.len() as f64) < count && places.len() as f64 * total_mm / count < passed_mm + span_mm {
            places.push((segment, (places.len() as f64 * total_mm / count - passed_mm) / span_mm));
        }
        passed_mm += span_mm;
    }
    places.push((points.len() - 1, 0.0));
    places
}

/// The points at some of [`even_places`].
pub fn at_places(points: &[Point3], places: &[(usize, f64)]) -> Vec<Point3> {
    let at = |&(segment, share): &(usize, f64)| match points.get(segment + 1) {
        Some(next) => points[segment].lerp(*next, share),
        None => points[segment],
    };
    places.iter().map(at).collect()
}

/// Evens out a grid's facets without shrinking curves. Open ends stay where they are.
pub fn smooth(points: &mut [Point3], rounds: usize) {
    let (count, is_loop) = (points.len(), is_loop(points));
    if count < 5 {
        return;
    }
    // Taubin's alternation of a shrinking and a slightly larger growing step.
    for weight in [0.5, -0.52].into_iter().cycle().take(2 * rounds) {
        let old = points.to_vec();
        let relaxed = |before: Point3, at: Point3, after: Point3| at.lerp(before.lerp(after, 0.5), weight);
        for index in 1..count - 1 {
            points[index] = relaxed(old[index - 1], old[index], old[index + 1]);
        }
        if is_loop {
            points[0] = relaxed(old[count - 2], old[0], old[1]);
            points[count - 1] = points[0];
        }
    }
}

/// The points after `start` of an arc that sets off along `ahead` and turns toward `inward` through `angle`.
pub fn arc(start: Point3, [ahead, inward]: [Point3; 2], radius_mm: f64, angle: f64, chord_mm: f64) -> Vec<Point3> {
    // 22 degrees, which no control slows much for.
    const WIDEST_TURN: f64 = 0.39;
    let pieces = (angle / (8.0 * chord_mm / radius_mm).sqrt().min(WIDEST_TURN)).ceil().max(2.0);
    let point = |piece: usize| {
        let (sin, cos) = (angle * piece as f64 / pieces).sin_cos();
        start + (ahead * sin + inward * (1.0 - cos)) * radius_mm
    };
    (1..=pieces as usize).map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn simplifying_keeps_the_corners() {
        let corners = [(0.0, 0.0), (3.0, 0.0), (3.0, 3.0), (0.0, 3.0), (0.0, 0.0)].map(|(x, y)| Point3::new(x, y, 0.0));
        assert_eq!(simplified(&subdivided(&corners, 1.0), 0.01), corners);
    }

    #[test]
    fn even_places_keep_both_ends() {
        let line = [0.0, 0.1, 2.5, 3.0].map(|x| Point3::new(x, 0.0, 0.0));
        let xs: Vec<f64> =
            at_places(&line, &even_places(&line, 1.1)).iter().map(|at| (at.x * 1e6).round() / 1e6).collect();
        assert_eq!(xs, [0.0, 1.0, 2.0, 3.0]);
    }
}
