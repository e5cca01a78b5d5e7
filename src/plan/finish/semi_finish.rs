//! Evens out terraces and full corners before a round end's last cut, in layers that follow the part.

use super::patterns::{Patterns, STEEP};
use super::slopes::{locations, pencils};
use crate::geometry::Point3;
use crate::plan::field::line::subdivided;
use crate::plan::path::pass::Pass;
use crate::plan::reach::locations::Locations;
use crate::plan::reach::probe::UP;
use crate::plan::reach::site::Site;
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;
use std::collections::HashMap;

/// Deeper stock is for level roughing.
pub const MOST_LAYERS: usize = 3;

pub struct Layer {
    locations: Locations,
    is_wanted: Vec<bool>,
}

/// Between layers, square to the surface.
pub fn layer_mm(site: Site) -> f64 {
    0.75 * site.surface.rating.layer_mm.min(site.surface.tool.radius_mm())
}

impl Layer {
    /// On the site's surface, wherever stock over `own` stands more than `spared_mm` beyond it.
    pub fn new(site: Site, own: &Rest, tiles: &[usize], spared_mm: f64) -> Layer {
        let (locations, probe) = (locations(site, tiles), site.probe());
        let (outline, lift_mm) = (probe.outline, probe.tip_lift_mm);
        let is_over_own = |at: usize| {
            let tip = locations.net.points[at] - UP * lift_mm;
            own.is_helped_by(&Sweep::new(&outline, tip, tip))
        };
        let is_wanted = locations.net.map(|at| is_buried(site, &locations, at, spared_mm) && is_over_own(at));
        Layer { locations, is_wanted }
    }

    /// Keeps to where the stock is still that thick, once the layers outside this one are cut.
    pub fn narrow(&mut self, site: Site, spared_mm: f64) {
        self.is_wanted =
            self.locations.net.map(|at| self.is_wanted[at] && is_buried(site, &self.locations, at, spared_mm));
    }

    /// How many more layers the thickest stock needs outside this one.
    pub fn layers_outside(&self, site: Site) -> usize {
        let is_thicker = |layers: &usize| {
            let mut wanted = (0..self.is_wanted.len()).filter(|at| self.is_wanted[*at]);
            wanted.any(|at| is_buried(site, &self.locations, at, (*layers as f64 + 0.25) * layer_mm(site)))
        };
        (1..MOST_LAYERS).take_while(is_thicker).count()
    }

    pub fn passes(&self, site: Site) -> Vec<Pass> {
        const FIRST_OFFSET: f64 = 0.45;
        let (patterns, net) = (Patterns { site, locations: &self.locations }, &self.locations.net);
        let mut passes = patterns.levels(&self.is_wanted, STEEP);
        let is_levelled = self.near(&passes, 0.6 * patterns.step_mm());
        let is_left = net.map(|at| self.is_wanted[at] && !is_levelled[at]);
        let offsets = patterns.offsets(&is_left, FIRST_OFFSET);
        let is_offset = self.near(&offsets, 0.5 * patterns.step_mm());
        for pattern in [offsets, pencils(site, &self.locations, &net.map(|at| is_left[at] && !is_offset[at]))] {
            let first_rank = passes.iter().map(|pass| pass.rank + 1).max().unwrap_or(0);
            passes.extend(pattern.into_iter().map(|pass| Pass { rank: first_rank + pass.rank, ..pass }));
        }
        passes
    }

    /// The vertices within about `reach_mm` of some passes.
    fn near(&self, passes: &[Pass], reach_mm: f64) -> Vec<bool> {
        let cell_of = |point: &Point3| [point.x, point.y, point.z].map(|mm| (mm / reach_mm).floor() as i64);
        let mut cells = HashMap::<[i64; 3], Vec<_>>::new();
        for point in passes.iter().flat_map(|pass| subdivided(&pass.points, reach_mm / 2.0)) {
            cells.entry(cell_of(&point)).or_default().push(point);
        }
        self.locations.net.map(|at| {
            let (point, [x, y, z]) = (self.locations.net.points[at], cell_of(&self.locations.net.points[at]));
            let around = (0..27).filter_map(|n| cells.get(&[x + n % 3 - 1, y + n / 3 % 3 - 1, z + n / 9 - 1]));
            self.is_wanted[at] && around.flatten().any(|other| other.distance(point) < reach_mm)
        })
    }
}

fn is_buried(site: Site, locations: &Locations, at: usize, depth_mm: f64) -> bool {
    const SLIGHT_MM: f64 = 0.03;
    let tip = locations.net.points[at] + locations.normals[at] * depth_mm;
    site.stock.meets(&site.surface.tool.profile, tip, tip, SLIGHT_MM, SLIGHT_MM)
}
