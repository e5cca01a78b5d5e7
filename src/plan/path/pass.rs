//! A pass: a line for the tool's tip to follow, before links, entries and feeds are added.

use crate::gcode::toolpath::Role;
use crate::geometry::Point3;
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Pass {
    /// At least one. A loop repeats its first point. Stock is on the right, for climb milling.
    pub points: Vec<Point3>,
    pub role: Role,
    /// A pass waits for the passes of lower rank that lie near it.
    pub rank: usize,
}

/// A run of a pass's segments. On a loop it may run past the last segment and wrap around.
pub type Stretch = Range<usize>;

pub fn length_mm(points: &[Point3]) -> f64 {
    points.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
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

impl Pass {
    pub fn new(points: Vec<Point3>, role: Role, rank: usize) -> Pass {
        Pass { points, role, rank }
    }

    pub fn with_points(&self, points: Vec<Point3>) -> Pass {
        Pass { points, ..*self }
    }

    pub fn start(&self) -> Point3 {
        self.points[0]
    }

    pub fn end(&self) -> Point3 {
        self.points[self.points.len() - 1]
    }

    pub fn is_loop(&self) -> bool {
        self.points.len() > 2 && self.start() == self.end()
    }

    pub fn lifted(&self, by_mm: f64) -> Pass {
        self.with_points(self.points.iter().map(|point| point.with_z(point.z + by_mm)).collect())
    }

    pub fn part(&self, stretch: Stretch) -> Pass {
        let (segments, wraps) = (self.points.len() - 1, self.is_loop());
        self.with_points(
            (stretch.start..=stretch.end)
                .map(|index| self.points[if wraps { index % segments } else { index }])
                .collect(),
        )
    }

    /// The parts made of wanted segments, each grown by `margin_mm`, joined across gaps of up to `bridge_mm`.
    pub fn parts_where(&self, wanted: &[bool], margin_mm: f64, bridge_mm: f64) -> Vec<Pass> {
        let segments = wanted.len();
        let span_mm = |segment: usize| self.points[segment % segments].distance(self.points[segment % segments + 1]);
        let Some(first) = wanted.iter().position(|is_wanted| *is_wanted) else { return vec![] };
        // A loop is read from its first wanted segment, one lap on so that margins can reach back.
        let (begin, end) = if self.is_loop() { (first + segments, first + 2 * segments) } else { (first, segments) };
        let (mut stretches, mut gap_mm): (Vec<Stretch>, f64) = (vec![], 0.0);
        let joins = |gap_mm: f64| gap_mm <= bridge_mm + 2.0 * margin_mm;
        for segment in begin..end {
            if !wanted[segment % segments] {
                gap_mm += span_mm(segment);
                continue;
            }
            match stretches.last_mut() {
                Some(last) if joins(gap_mm) => last.end = segment + 1,
                _ => stretches.push(segment..segment + 1),
            }
            gap_mm = 0.0;
        }
        if self.is_loop() && joins(gap_mm) {
            if stretches.len() == 1 {
                return vec![self.clone()];
            }
            let (head, last) = (stretches.remove(0), stretches.len() - 1);
            stretches[last].end = head.end + segments;
        }
        let limit = if self.is_loop() { usize::MAX } else { segments };
        let grown = |mut stretch: Stretch| {
            let (mut before_mm, mut after_mm) = (0.0, 0.0);
            while stretch.start > 0 && before_mm < margin_mm && stretch.len() < segments {
                stretch.start -= 1;
                before_mm += span_mm(stretch.start);
            }
            while stretch.end < limit && after_mm < margin_mm && stretch.len() < segments {
                after_mm += span_mm(stretch.end);
                stretch.end += 1;
            }
            self.part(stretch)
        };
        stretches.into_iter().map(grown).collect()
    }

    /// A loop started again `lead_mm` past its point nearest to `near`, so that the step onto it is a spiral's.
    pub fn restarted_near(&self, near: Point3, lead_mm: f64) -> Pass {
        let segments = self.points.len() - 1;
        let distance_mm = |index: &usize| self.points[*index].distance(near);
        let mut start = (0..segments).min_by(|a, b| distance_mm(a).total_cmp(&distance_mm(b))).unwrap_or(0);
        let mut left_mm = lead_mm.min(length_mm(&self.points) / 8.0);
        loop {
            left_mm -= self.points[start % segments].distance(self.points[start % segments + 1]);
            if left_mm <= 0.0 {
                return self.part(start..start + segments);
            }
            start += 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn square() -> Pass {
        let corners = [(0.0, 0.0), (3.0, 0.0), (3.0, 3.0), (0.0, 3.0), (0.0, 0.0)].map(|(x, y)| Point3::new(x, y, 0.0));
        Pass::new(subdivided(&corners, 1.0), Role::Finishing, 0)
    }

    fn lengths(wanted: &str, margin: f64, bridge: f64) -> Vec<f64> {
        let wanted: Vec<bool> = wanted.chars().map(|mark| mark == '#').collect();
        square().parts_where(&wanted, margin, bridge).iter().map(|part| length_mm(&part.points).round()).collect()
    }

    #[test]
    fn parts_of_a_loop_join_across_its_start_and_across_short_gaps() {
        assert_eq!(lengths("##...#....##", 0.0, 0.0), [1.0, 4.0]);
        assert_eq!(lengths("##...#....##", 0.0, 3.0), [8.0]);
        assert_eq!(lengths("#...........", 1.0, 0.0), [3.0]);
        assert_eq!(lengths("##...#....##", 0.0, 4.0), [12.0]);
        assert_eq!(lengths("............", 1.0, 4.0), [0.0; 0]);
    }

    #[test]
    fn simplifying_keeps_the_corners() {
        assert_eq!(simplified(&square().points, 0.01).len(), 5);
    }
}
