//! Finds where to put a tool so that it cuts one point of the stock as low as it can.

use crate::cutter::Profile;
use crate::geometry::{Grid, Map, Point2, Point3};
use crate::plan::field::contour::position;
use crate::plan::field::distance::RING;
use crate::plan::reach::hatch::hatch;
use crate::plan::reach::probe::Probe;
use crate::plan::reach::site::Site;
use std::collections::HashMap;

/// A hatch serves a square of tiles whose side is this share of the tool's radius.
const SQUARE_RADII: f64 = 0.6;

/// The hatch over each square that has needed one. It is exact at walls and creases, but dear.
pub type Hatches = HashMap<[usize; 2], Vec<[Point3; 2]>>;

/// The places that one tool can stand around one tile.
pub struct Locator<'a> {
    site: Site<'a>,
    tile: usize,
    profile: Profile,
    window: Map<f32>,
    finest_mm: f64,
}

impl Locator<'_> {
    pub fn around(site: Site<'_>, tile: usize) -> Locator<'_> {
        let profile = site.surface.tool.profile;
        let window = site.window(&[tile], profile.radius_mm);
        Locator { site, tile, profile, window, finest_mm: 0.1 * site.surface.job.tolerance_mm }
    }

    fn moves<'b>(&self, hatches: &'b mut Hatches) -> &'b [[Point3; 2]] {
        let (Site { surface, headroom, stock }, radius_mm) = (self.site, self.profile.radius_mm);
        let Grid { columns, rows, step_mm, .. } = stock.lattice.tiles;
        let side = ((SQUARE_RADII * radius_mm / step_mm) as usize).max(1);
        let [left, front] = [self.tile % columns, self.tile / columns].map(|place| place / side * side);
        hatches.entry([left, front]).or_insert_with(|| {
            let line = |row: usize| row * columns + left..row * columns + columns.min(left + side);
            let tiles = Vec::from_iter((front..rows.min(front + side)).flat_map(line));
            hatch(&self.site.window(&tiles, radius_mm), surface, headroom, self.finest_mm / 2.0)
        })
    }

    /// How low a tool at `tip` cuts `dexel`. Beyond its rim this rises steeply, to lead a search back.
    /// Of equal cuts, the one with the dexel nearest the axis is slightly lower.
    fn cut_mm(&self, tip: Point3, dexel: Point2) -> f64 {
        // Keeps a dexel from hanging on the very rim, where rounding would miss it.
        let rim_mm = self.profile.radius_mm - self.finest_mm / 4.0;
        let distance_mm = tip.xy().distance(dexel);
        tip.z
            + self.profile.height_mm(distance_mm.min(rim_mm))
            + 1e4 * (distance_mm - rim_mm).max(0.0)
            + 1e-3 * distance_mm / rim_mm
    }

    /// A tip position that cuts the stock at `dexel` down to it or lower.
    pub fn find(&self, probe: &mut Probe, hatches: &mut Hatches, dexel: Point3) -> Option<Point3> {
        let (grid, at) = (self.window.grid, dexel.xy());
        let nodes = (0..grid.node_count())
            .map(|node| position(&self.window, node as u32).at_z(self.window.values[node].into()));
        if let Some(tip) = self.lowest(nodes, at).and_then(|guess| self.settle(probe, guess, dexel)) {
            return Some(tip);
        }
        let (moves, highest_mm) = (self.moves(hatches), dexel.z + 10.0 * self.finest_mm);
        let may_reach = |[from, to]: &&[Point3; 2]| {
            let low_mm = from.z.min(to.z);
            let comes_low = |nearest_mm: f64| {
                nearest_mm < self.profile.radius_mm && low_mm + self.profile.height_mm(nearest_mm) < highest_mm
            };
            low_mm < highest_mm && comes_low(at.distance_to_segment(from.xy(), to.xy()))
        };
        let guess =
            self.lowest(moves.iter().filter(may_reach).map(|[from, to]| self.best_along(*from, *to, at)), at)?;
        self.settle(probe, guess, dexel)
    }

    /// As [`Locator::find`], from a position that is known to be nearly right.
    pub fn find_near(&self, probe: &mut Probe, hatches: &mut Hatches, dexel: Point3, near: Point3) -> Option<Point3> {
        let ring = RING.map(|(x, y)| probe.rest(near.xy() + Point2::new(x as f64, y as f64) * (1.5 * self.finest_mm)));
        let guess = self.lowest(ring.into_iter().chain([probe.rest(near.xy())]), dexel.xy())?;
        self.settle(probe, guess, dexel).or_else(|| self.find(probe, hatches, dexel))
    }

    fn lowest(&self, tips: impl Iterator<Item = Point3>, dexel: Point2) -> Option<Point3> {
        let cuts = tips.map(|tip| (self.cut_mm(tip, dexel), tip)).filter(|(cut_mm, _)| !cut_mm.is_nan());
        cuts.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, tip)| tip)
    }

    /// Improves a guess by a pattern search on the exact surface.
    fn settle(&self, probe: &mut Probe, guess: Point3, target: Point3) -> Option<Point3> {
        let (dexel, mut tip) = (target.xy(), probe.rest(guess.xy()));
        let mut stride_mm = self.window.grid.step_mm / 2.0;
        for round in 0..16 {
            if stride_mm < self.finest_mm {
                break;
            }
            let toward = (dexel - tip.xy()).unit();
            let toward = if toward.length() > 0.5 { toward } else { Point2::new(1.0, 0.0) };
            let slant = if round % 2 == 0 { 1.0 } else { 0.4 };
            let ways = [(1.0, 0.0), (slant, 1.0), (slant, -1.0), (-1.0, 0.0), (-0.2, 1.0), (-0.2, -1.0)];
            let mut tries = ways
                .into_iter()
                .map(|(on, left)| probe.rest(tip.xy() + (toward * on + toward.left() * left).unit() * stride_mm));
            match tries.find(|other| self.cut_mm(*other, dexel) < self.cut_mm(tip, dexel) - 1e-6) {
                Some(other) => tip = other,
                None => stride_mm *= 0.35,
            }
        }
        (self.cut_mm(tip, dexel) - 1e-3 < target.z).then_some(tip)
    }

    /// The cut is convex along a straight move.
    fn best_along(&self, from: Point3, to: Point3, dexel: Point2) -> Point3 {
        let (mut low, mut high, span_mm) = (0.0, 1.0, from.xy().distance(to.xy()));
        while (high - low) * span_mm > self.finest_mm / 4.0 {
            let (middle, nudge) = ((low + high) / 2.0, (high - low) / 1000.0);
            let is_falling =
                self.cut_mm(from.lerp(to, middle + nudge), dexel) < self.cut_mm(from.lerp(to, middle), dexel);
            *(if is_falling { &mut low } else { &mut high }) = middle;
        }
        let [a, b] = [low, high].map(|share| from.lerp(to, share));
        if self.cut_mm(a, dexel) <= self.cut_mm(b, dexel) { a } else { b }
    }
}
