//! A pass: a line for the tool's tip to follow, before links, entries and feeds are added.

use crate::gcode::toolpath::Role;
use crate::geometry::Point3;
use crate::plan::field::line::{heading, is_loop, length_mm};
use std::ops::Range;

#[derive(Clone, Debug)]
pub struct Pass {
    /// At least one. A loop repeats its first point. Stock is on the right, for climb milling.
    pub points: Vec<Point3>,
    pub role: Role,
    /// A pass waits for the passes of lower rank that lie near it.
    pub rank: usize,
    /// Whether it may be cut from either end, although the tool otherwise only climb mills.
    pub is_reversible: bool,
    /// Whether to cut it under G41, where there is room to switch that on and off.
    pub is_compensated: bool,
    /// Whether it is only for the rest material that it meets, and may go or lose its ends once that has gone.
    pub is_optional: bool,
}

/// The rank of a pass that waits for no other, and that none waits for.
pub const UNRANKED: usize = usize::MAX;

/// A run of a pass's segments. On a loop it may run past the last segment and wrap around.
pub type Stretch = Range<usize>;

impl Pass {
    pub fn new(points: Vec<Point3>, role: Role, rank: usize) -> Pass {
        Pass { points, role, rank, is_reversible: false, is_compensated: false, is_optional: false }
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
        is_loop(&self.points)
    }

    /// The direction in which it sets off.
    pub fn heading(&self) -> Point3 {
        heading(self.points.iter().copied())
    }

    pub fn reversed(&self) -> Pass {
        self.with_points(self.points.iter().rev().copied().collect())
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

    /// The same cuts in parts that go down every sheer stretch. Going up one, the flutes would meet the stock before
    /// the end of the cutter does, and drag along the wall.
    pub fn downhill(self) -> Vec<Pass> {
        const SHEER_SINE: f64 = 0.985;
        const LEAST_MM: f64 = 0.8;
        let sheerness = |pair: &[Point3]| ((pair[1].z - pair[0].z) / pair[0].distance(pair[1]) / SHEER_SINE) as i8;
        let (mut stretches, mut first): (Vec<(Stretch, i8)>, usize) = (vec![], 0);
        for same in Vec::from_iter(self.points.windows(2).map(sheerness)).chunk_by(|a, b| a == b) {
            let stretch = first..first + same.len();
            first = stretch.end;
            if same[0] != 0 && (self.points[stretch.end].z - self.points[stretch.start].z).abs() > LEAST_MM {
                stretches.push((stretch, same[0]));
            }
        }
        if stretches.is_empty() {
            return vec![self];
        }
        // Each part holds stretches of one kind. It ends where the next kind begins, at the top or the foot of a wall.
        let (mut parts, mut start) = (vec![], 0);
        let mut kinds = stretches.chunk_by(|a, b| a.1 == b.1).peekable();
        while let Some(kind) = kinds.next() {
            let end = kinds.peek().map_or(first, |next| next[0].0.start);
            let part = Pass { is_reversible: false, ..self.part(start..end) };
            parts.push(if kind[0].1 > 0 { part.reversed() } else { part });
            start = end;
        }
        parts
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
    use crate::plan::field::line::subdivided;

    fn square() -> Pass {
        let corners = [(0.0, 0.0), (3.0, 0.0), (3.0, 3.0), (0.0, 3.0), (0.0, 0.0)].map(|(x, y)| Point3::new(x, y, 0.0));
        Pass::new(subdivided(&corners, 1.0), Role::Finishing, 0)
    }

    fn lengths(wanted: &str, margin: f64, bridge: f64) -> Vec<f64> {
        let wanted: Vec<bool> = wanted.chars().map(|mark| mark == '#').collect();
        square().parts_where(&wanted, margin, bridge).iter().map(|part| length_mm(&part.points).round()).collect()
    }

    #[test]
    fn both_walls_of_a_trough_are_cut_downward() {
        let trough = [(0.0, 0.0), (0.2, -9.0), (8.0, -9.0), (8.2, 0.0)].map(|(x, z)| Point3::new(x, 0.0, z));
        let parts = Pass { is_reversible: true, ..Pass::new(trough.to_vec(), Role::Finishing, 0) }.downhill();
        assert_eq!(
            Vec::from_iter(parts.iter().map(|part| part.points.clone())),
            [&trough[..3], &[trough[3], trough[2]]]
        );
        assert!(parts.iter().all(|part| !part.is_reversible));
        assert_eq!(square().downhill()[0].points, square().points);
    }

    #[test]
    fn parts_of_a_loop_join_across_its_start_and_across_short_gaps() {
        assert_eq!(lengths("##...#....##", 0.0, 0.0), [1.0, 4.0]);
        assert_eq!(lengths("##...#....##", 0.0, 3.0), [8.0]);
        assert_eq!(lengths("#...........", 1.0, 0.0), [3.0]);
        assert_eq!(lengths("##...#....##", 0.0, 4.0), [12.0]);
        assert_eq!(lengths("............", 1.0, 4.0), [0.0; 0]);
    }
}
