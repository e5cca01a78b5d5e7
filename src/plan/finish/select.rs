//! What every finishing pass goes through: its corners are rounded, and its long idle stretches are dropped.

use crate::geometry::Point3;
use crate::plan::field::corners::rounded;
use crate::plan::field::line::{length_mm, subdivided};
use crate::plan::path::pass::Pass;
use crate::plan::reach::site::Site;
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;
use rayon::prelude::*;

/// A rounded corner stays within this share of the tolerance of the surface.
pub const ROUNDING_SHARE: f64 = 0.35;

/// The same line with its corners rounded by up to `most_mm`, as far as that keeps the tool on the surface.
pub fn eased(site: Site, points: &[Point3], most_mm: f64) -> Vec<Point3> {
    let (surface, mut probe) = (site.surface, site.probe());
    let gap_mm = 1.15 * ROUNDING_SHARE * surface.job.tolerance_mm + surface.rating.margin_mm;
    let mut off_surface = surface.is_for_last_cuts().then(|| surface.gap_probe(gap_mm));
    let line = probe.secured(points);
    rounded(&line, most_mm, surface.rating.budget.chord_mm / 2.0, |arc| {
        let (middle, span_mm) = (arc[arc.len() / 2], arc[0].distance(arc[arc.len() - 1]));
        let is_near = middle.z < surface.job.floor_mm + gap_mm
            || !off_surface.as_mut().is_some_and(|probe| probe.is_free(middle));
        is_near && probe.free_all(arc, 0.1 * span_mm) && arc.windows(2).all(|pair| probe.is_clear(pair[0], pair[1]))
    })
}

/// The pass in short segments, and which of them finish something.
pub fn helps(site: Site, rest: &Rest, pass: &Pass) -> (Pass, Vec<bool>) {
    let pass = pass.with_points(subdivided(&pass.points, site.surface.tool.radius_mm() / 2.0));
    let helps = helpful_segments(site, rest, &pass);
    (pass, helps)
}

pub fn helpful_segments(site: Site, rest: &Rest, pass: &Pass) -> Vec<bool> {
    let (profile, segments) = (&site.surface.tool.profile, pass.points.par_windows(2).with_min_len(256));
    segments.map(|pair| rest.is_helped_by(&Sweep::new(profile, pair[0], pair[1]))).collect()
}

/// The stretches of a pass, at least `shortest_mm` long, that finish something of `rest`; strikes that off.
/// Ground that is already done is crossed again unless leaving it would save time.
pub fn useful(site: Site, rest: &mut Rest, pass: &Pass, shortest_mm: f64) -> Vec<Pass> {
    let (pass, helps) = helps(site, rest, pass);
    let mut parts = pass.parts_where(&helps, 0.0, 1.5 * site.surface.rating.bridge_mm());
    parts.retain(|part| length_mm(&part.points) >= shortest_mm);
    parts.into_iter().filter_map(|part| covered(site, rest, part)).collect()
}

/// Strikes off what a pass finishes. Outside metal, where neighbours need not overlap, its ends are first drawn in as
/// far as that loses nothing.
fn covered(site: Site, rest: &mut Rest, pass: Pass) -> Option<Pass> {
    let (profile, rating) = (&site.surface.tool.profile, site.surface.rating);
    if pass.is_loop() || !rating.may_reverse {
        rest.cover_line(profile, &pass.points);
        return Some(pass);
    }
    let middle = pass.points.len() / 2;
    let halves = [Vec::from_iter(pass.points[..=middle].iter().rev().copied()), pass.points[middle..].to_vec()];
    let [back, ahead] = halves.map(|half| {
        let helpful = (1..half.len()).filter(|end| rest.cover(&Sweep::new(profile, half[end - 1], half[*end])));
        let last = helpful.max().unwrap_or(0);
        // Stock between the dexels may reach a little further.
        let beyond_mm = rest.lattice.step_mm();
        let beyond =
            half.get(last + 1).map(|next| half[last].lerp(*next, (beyond_mm / next.distance(half[last])).min(1.0)));
        (last > 0, Vec::from_iter(half[..=last].iter().copied().chain(beyond)))
    });
    (back.0 || ahead.0).then(|| pass.with_points(back.1.into_iter().rev().chain(ahead.1.into_iter().skip(1)).collect()))
}
