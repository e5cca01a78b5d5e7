//! Finds where to put a tool so that it cuts one point of the stock as low as it can.

use super::hatch::hatch;
use super::probe::Probe;
use super::run::Run;
use crate::cutter::Profile;
use crate::geometry::{Point2, Point3};

/// The places that one tool can stand around one tile.
pub struct Witnesses {
    profile: Profile,
    moves: Vec<[Point3; 2]>,
    grid_mm: f64,
    finest_mm: f64,
}

impl Witnesses {
    pub fn around(run: &mut Run, tile: usize) -> Witnesses {
        let (profile, mut moves) = (run.tool.profile, vec![]);
        let window = run.surface.window(&run.stock.lattice, &[tile], profile.radius_mm, &run.probe.headroom);
        hatch(&window, &mut run.probe, 0.05 * run.job.tolerance_mm, |from, to| moves.push([from, to]));
        Witnesses { profile, moves, grid_mm: window.grid.step_mm, finest_mm: 0.1 * run.job.tolerance_mm }
    }

    /// How low a tool at `tip` cuts `needle`. Beyond its rim this rises steeply, to lead a search back.
    /// Of equal cuts, the one with the needle nearest the axis is slightly lower.
    fn cut_mm(&self, tip: Point3, needle: Point2) -> f64 {
        // Keeps a needle from hanging on the very rim, where rounding would miss it.
        let rim_mm = self.profile.radius_mm - self.finest_mm / 4.0;
        let distance_mm = tip.xy().distance(needle);
        tip.z
            + self.profile.height_mm(distance_mm.min(rim_mm))
            + 1e4 * (distance_mm - rim_mm).max(0.0)
            + 1e-3 * distance_mm / rim_mm
    }

    /// The best tip position, and how low it cuts.
    pub fn best(&self, probe: &mut Probe, needle: Point2) -> Option<(Point3, f64)> {
        let (mut best, mut best_mm) = (None, f64::MAX);
        for &[from, to] in &self.moves {
            let nearest_mm = needle.distance_to_segment(from.xy(), to.xy());
            if nearest_mm < self.profile.radius_mm && from.z.min(to.z) + self.profile.height_mm(nearest_mm) < best_mm {
                let tip = self.best_along(from, to, needle);
                if self.cut_mm(tip, needle) < best_mm {
                    (best, best_mm) = (Some(tip), self.cut_mm(tip, needle));
                }
            }
        }
        // A hatch move is only near the surface, and on a cliff its foot is what counts.
        let guess = best?;
        let mut tip = probe.rest(guess.xy());
        let mut stride_mm = self.grid_mm / 2.0;
        for round in 0..16 {
            if stride_mm < self.finest_mm {
                break;
            }
            let toward = (needle - tip.xy()).unit();
            let toward = if toward.length() > 0.5 { toward } else { Point2::new(1.0, 0.0) };
            let slant = if round % 2 == 0 { 1.0 } else { 0.4 };
            let ways = [(1.0, 0.0), (slant, 1.0), (slant, -1.0), (-1.0, 0.0), (-0.2, 1.0), (-0.2, -1.0)];
            let mut tries = ways
                .into_iter()
                .map(|(on, left)| probe.rest(tip.xy() + (toward * on + toward.left() * left).unit() * stride_mm));
            match tries.find(|other| self.cut_mm(*other, needle) < self.cut_mm(tip, needle) - 1e-6) {
                Some(other) => tip = other,
                None => stride_mm *= 0.35,
            }
        }
        Some((tip, self.cut_mm(tip, needle) - 1e-3))
    }

    /// The cut is convex along a straight move.
    fn best_along(&self, from: Point3, to: Point3, needle: Point2) -> Point3 {
        let (mut low, mut high, span_mm) = (0.0, 1.0, from.xy().distance(to.xy()));
        while (high - low) * span_mm > self.finest_mm / 4.0 {
            let (middle, nudge) = ((low + high) / 2.0, (high - low) / 1000.0);
            let is_falling =
                self.cut_mm(from.lerp(to, middle + nudge), needle) < self.cut_mm(from.lerp(to, middle), needle);
            *(if is_falling { &mut low } else { &mut high }) = middle;
        }
        let [a, b] = [low, high].map(|share| from.lerp(to, share));
        if self.cut_mm(a, needle) <= self.cut_mm(b, needle) { a } else { b }
    }
}
