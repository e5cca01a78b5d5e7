//! Level passes along walls: contours of a tool's surface, placed exactly against the triangles.

use super::probe::Probe;
use crate::geometry::{Map, Point2, Point3};
use crate::plan::field::contour::{Crossing, position};
use crate::plan::field::line::simplified;

struct Waterline<'a, 'b> {
    probe: &'a mut Probe<'b>,
    z_mm: f64,
    chord_mm: f64,
}

/// The exact line at a height through a contour's crossings, with the wall on its right.
pub fn waterline(
    probe: &mut Probe,
    window: &Map<f32>,
    crossings: &[Crossing],
    z_mm: f64,
    chord_mm: f64,
) -> Vec<Point3> {
    let (mut level, mut line) = (Waterline { probe, z_mm, chord_mm }, Vec::<Point2>::new());
    for &(free, blocked) in crossings {
        let next = level.edge_between(position(window, free), position(window, blocked));
        match line.last() {
            Some(&last) => level.refine(last, next, 10, &mut line),
            None => line.push(next),
        }
    }
    simplified(&line.iter().map(|at| at.at_z(z_mm)).collect::<Vec<_>>(), chord_mm / 2.0)
}

/// Where an edge of the grid crosses a sheer wall: how low the tool can go against it.
pub fn foot_mm(probe: &mut Probe, low: Point3, high: Point3, chord_mm: f64) -> Option<f64> {
    const LOWEST_WALL_MM: f64 = 0.2;
    let z_mm = (low.z + high.z) / 2.0;
    let against = Waterline { probe, z_mm, chord_mm }.edge_between(low.xy(), high.xy());
    Some(probe.height_mm(against)).filter(|foot_mm| *foot_mm < z_mm - LOWEST_WALL_MM)
}

impl Waterline<'_, '_> {
    fn is_free(&mut self, at: Point2) -> bool {
        self.probe.is_free(at.at_z(self.z_mm))
    }

    fn edge_between(&mut self, mut free: Point2, mut blocked: Point2) -> Point2 {
        while free.distance(blocked) > self.chord_mm / 3.0 {
            let middle = free.lerp(blocked, 0.5);
            *(if self.is_free(middle) { &mut free } else { &mut blocked }) = middle;
        }
        free
    }

    /// Appends points up to `to`, splitting the chord until it lies on the wall. This also finds corners.
    fn refine(&mut self, from: Point2, to: Point2, halvings_left: u32, line: &mut Vec<Point2>) {
        let (middle, span_mm) = (from.lerp(to, 0.5), from.distance(to));
        if halvings_left > 0 && span_mm > 2.0 * self.chord_mm {
            let is_short_of_wall = self.is_free(middle);
            let onward = (to - from).left().unit() * if is_short_of_wall { -1.0 } else { 1.0 };
            let (mut near_mm, mut far_mm) = (0.0, self.chord_mm * 0.75);
            while far_mm < 3.0 * span_mm && self.is_free(middle + onward * far_mm) == is_short_of_wall {
                (near_mm, far_mm) = (far_mm, 3.0 * far_mm);
            }
            if near_mm > 0.0 && far_mm < 3.0 * span_mm {
                let (near, far) = (middle + onward * near_mm, middle + onward * far_mm);
                let on_wall =
                    if is_short_of_wall { self.edge_between(near, far) } else { self.edge_between(far, near) };
                self.refine(from, on_wall, halvings_left - 1, line);
                return self.refine(on_wall, to, halvings_left - 1, line);
            }
        }
        line.push(to);
    }
}

/// The runs of a contour whose crossings are wanted, each with one more at either end.
pub fn runs_of(crossings: &[Crossing], is_wanted: impl Fn(Crossing) -> bool, bridge: usize) -> Vec<Vec<Crossing>> {
    let wanted: Vec<bool> = crossings.iter().map(|crossing| is_wanted(*crossing)).collect();
    let (count, is_loop) = (crossings.len(), crossings.len() > 2 && crossings.first() == crossings.last());
    let is_near = |index: usize| match is_loop {
        true => (0..=2 * bridge).any(|offset| wanted[(index + offset + bridge * (count - 2)) % (count - 1)]),
        false => wanted[index.saturating_sub(bridge)..count.min(index + bridge + 1)].contains(&true),
    };
    let mut kept: Vec<Option<Crossing>> = (0..count).map(|index| is_near(index).then_some(crossings[index])).collect();
    if let Some(gap) = kept.iter().position(Option::is_none).filter(|_| is_loop) {
        kept.pop();
        kept.rotate_left(gap);
    }
    kept.split(Option::is_none).filter(|run| run.len() > 1).map(|run| run.iter().flatten().copied().collect()).collect()
}
