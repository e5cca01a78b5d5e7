//! Last cuts on slopes, fillets and creases: whole patterns first, then a pencil pass down each crease that needs one.

use super::curls::add_curls;
use super::ledges::ledges;
use super::patch_up;
use super::patterns::{Patterns, SLOPED, STEEP};
use super::rolling::rolling_lanes;
use super::select::{ROUNDING_SHARE, eased, helps, useful};
use crate::gcode::toolpath::Role;
use crate::plan::field::line::length_mm;
use crate::plan::path::pass::{Pass, UNRANKED};
use crate::plan::reach::creases::creases;
use crate::plan::reach::locations::Locations;
use crate::plan::reach::site::Site;
use crate::plan::stock::clusters::clusters;
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;
use rayon::prelude::*;

/// How far inside a region's border the first offset runs, in stepovers, and the same for a band too thin for that.
const FIRST_OFFSET: f64 = 0.72;
const THIN_OFFSET: f64 = 0.2;

/// A slope that is this many radii across is worth a square end's turns at the ends of lanes.
const BROAD_RADII: f64 = 1.6;
/// A pass of fewer stepovers than this is short.
const SHORT_STEPS: f64 = 12.0;
/// A region that is narrower than this many stepovers, for the length of its creases, is bands along them.
const BAND_STEPS: f64 = 5.0;

struct Region<'a> {
    site: Site<'a>,
    locations: &'a Locations,
    left: Rest,
    /// The vertices from which the tool still finishes something.
    is_wanted: Vec<bool>,
    passes: Vec<Pass>,
}

/// The cutter locations around some tiles.
pub fn locations(site: Site, tiles: &[usize]) -> Locations {
    let (surface, rating) = (site.surface, site.surface.rating);
    let margin_mm = (2.0 * rating.finishing_step_mm).min(surface.tool.radius_mm()) + 2.0 * surface.grid.step_mm;
    Locations::new(site, &site.window(tiles, surface.tool.radius_mm() + surface.allowance.wall_mm + margin_mm))
}

/// The passes for `own`, and how many of them are patch-ups. What lies outside `owed` may be left to a later tool.
pub fn slopes(site: Site, own: &Rest, owed: &Rest) -> (Vec<Pass>, usize) {
    let groups = clusters(&own.lattice, &own.open_tiles(), site.surface.tool.radius_mm(), None);
    let (passes, patch_ups): (Vec<_>, Vec<_>) =
        groups.par_iter().map(|tiles| in_cluster(site, own, owed, tiles)).unzip();
    (passes.concat(), patch_ups.iter().sum())
}

fn in_cluster(site: Site, own: &Rest, owed: &Rest, tiles: &[usize]) -> (Vec<Pass>, usize) {
    let (own, locations) = (own.within(tiles), locations(site, tiles));
    let is_wanted = vec![true; locations.normals.len()];
    let (patterns, rating) = (Patterns { site, locations: &locations }, site.surface.rating);
    let mut region = Region { site, locations: &locations, left: own.clone(), is_wanted, passes: vec![] };
    region.narrow();
    let mut pencils = pencils(site, &locations, &region.is_wanted);
    let shortest_mm = rating.finishing_step_mm.min(site.surface.tool.radius_mm());
    // In bands along creases, the pencil passes do most of the work, and the patterns only what they leave.
    let area_mm2 = locations.net.area_mm2(&locations.net.patches(&region.is_wanted).concat());
    let mut first = vec![];
    if area_mm2
        < BAND_STEPS * rating.finishing_step_mm * pencils.iter().map(|pass| length_mm(&pass.points)).sum::<f64>()
    {
        region.add(std::mem::take(&mut pencils), shortest_mm);
        first = std::mem::take(&mut region.passes);
    }
    if let Some(lanes) = rolling_lanes(site, &own, &locations, &region.is_wanted) {
        region.add(lanes, 0.0);
        // It leaves only specks, which the patterns below would make far too much of.
        add_curls(site, &mut region.left, &mut region.passes);
        region.narrow();
    }
    if !rating.makes_floors {
        region.add(patterns.levels(&region.is_wanted, SLOPED), 0.0);
    }
    if rating.makes_floors && rating.may_reverse {
        let broad = patterns.broad(&region.is_wanted, BROAD_RADII * site.surface.tool.radius_mm());
        region.add(patterns.lanes(&broad), 0.0);
    }
    region.add(patterns.levels(&region.is_wanted, STEEP), 0.0);
    if rating.makes_floors {
        region.add_ledges();
        (0..3).for_each(|_| region.add(patterns.lanes(&region.is_wanted), 0.0));
        // What is left on a wall is a thin strip, which one more level takes better than a row of curls.
        region.add(patterns.levels(&region.is_wanted, STEEP), shortest_mm);
        region.add_ledges();
    } else {
        region.add(patterns.offsets(&region.is_wanted, FIRST_OFFSET), rating.finishing_step_mm);
    }
    let (patterned, first_pencil) = (region.passes.len(), region.next_rank());
    region.add(pencils, shortest_mm);
    region.drop_idle(own, patterned);
    let last_rank = region.next_rank();
    region.passes.extend(first.into_iter().map(|pass| Pass { rank: last_rank, ..pass }));
    region.left = region.left.filtered(|tile, dexel, _| owed.holds(tile, dexel));
    if !rating.makes_floors {
        region.narrow();
        region.add(patterns.offsets(&region.is_wanted, THIN_OFFSET), 2.5 * rating.finishing_step_mm);
    }
    // Patch-ups are taken on the way, which saves a second tour of the part.
    let patch_ups = patch_up::passes(site, &add_curls(site, &mut region.left, &mut region.passes), true);
    let (count, rank) = (patch_ups.len(), region.next_rank());
    region.passes.extend(patch_ups.into_iter().map(|pass| Pass { rank, ..pass }));
    if rating.may_reverse {
        let short_mm = SHORT_STEPS * rating.finishing_step_mm;
        // A tool that may slot can take short passes, and all that follow the patterns, in any order.
        for pass in
            region.passes.iter_mut().filter(|pass| pass.rank >= first_pencil || length_mm(&pass.points) < short_mm)
        {
            pass.rank = UNRANKED;
        }
    }
    let is_optional = site.surface.job.cusp_mm.is_none();
    region.passes.iter_mut().for_each(|pass| pass.is_optional = is_optional);
    (region.passes, count)
}

pub fn pencils(site: Site, locations: &Locations, is_wanted: &[bool]) -> Vec<Pass> {
    let role = if site.surface.is_for_last_cuts() { Role::Finishing } else { Role::Roughing };
    let mut lines = creases(site, locations, is_wanted);
    // The longest are offered last, and so chosen first.
    lines.sort_by(|a, b| length_mm(a).total_cmp(&length_mm(b)));
    let most_mm = ROUNDING_SHARE * site.surface.job.tolerance_mm;
    let pass = |line: &Vec<_>| {
        let is_reversible = length_mm(line) < 3.0 * site.surface.rating.bridge_mm();
        Pass { is_reversible, ..Pass::new(eased(site, line, most_mm), role, 0) }
    };
    lines.iter().map(pass).collect()
}

impl Region<'_> {
    fn next_rank(&self) -> usize {
        self.passes.iter().map(|pass| pass.rank + 1).max().unwrap_or(0)
    }

    fn narrow(&mut self) {
        let (net, profile) = (&self.locations.net, &self.site.surface.tool.profile);
        self.is_wanted = net.map(|at| {
            self.is_wanted[at] && self.left.is_helped_by(&Sweep::new(profile, net.points[at], net.points[at]))
        });
    }

    /// Takes a pattern, from its last pass back, so that passes which only roll over an edge are found to be needless.
    fn add(&mut self, pattern: Vec<Pass>, shortest_mm: f64) {
        let (first_rank, count) = (self.next_rank(), self.passes.len());
        for pass in pattern.into_iter().rev() {
            let pass = Pass { rank: first_rank + pass.rank, ..pass };
            // A pass that the tolerance does not need may still be wanted for a finer cusp.
            if self.site.surface.job.cusp_mm.is_some() && shortest_mm <= self.site.surface.rating.finishing_step_mm {
                self.left.cover_line(&self.site.surface.tool.profile, &pass.points);
                self.passes.push(pass);
            } else {
                self.passes.extend(useful(self.site, &mut self.left, &pass, shortest_mm));
            }
        }
        if self.passes.len() > count {
            self.narrow();
        }
    }

    fn add_ledges(&mut self) {
        let (first_rank, passes) = (self.next_rank(), ledges(self.site, &mut self.left));
        if !passes.is_empty() {
            self.passes.extend(passes.into_iter().map(|pass| Pass { rank: first_rank + pass.rank, ..pass }));
            self.narrow();
        }
    }

    /// Drops each of the first `count` passes whose work the pencil passes after them do anyway.
    fn drop_idle(&mut self, mut left: Rest, count: usize) {
        if self.passes.len() == count || self.site.surface.job.cusp_mm.is_some() {
            return;
        }
        let (profile, pencils) = (&self.site.surface.tool.profile, self.passes.split_off(count));
        pencils.iter().for_each(|pass| left.cover_line(profile, &pass.points));
        self.passes.retain(|pass| {
            let is_needed = helps(self.site, &left, pass).1.contains(&true);
            left.cover_line(profile, if is_needed { &pass.points } else { &[] });
            is_needed
        });
        self.passes.extend(pencils);
    }
}
