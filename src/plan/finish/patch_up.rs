//! Finishes what the patterns left. Each dexel gets the tool position that cuts it lowest, and those are chained.

use super::locate::{Hatches, Locator};
use super::select::{ROUNDING_SHARE, eased};
use crate::gcode::toolpath::Role;
use crate::geometry::{Box3, Point3};
use crate::plan::field::line::length_mm;
use crate::plan::field::nearest::Nearest;
use crate::plan::path::pass::Pass;
use crate::plan::reach::site::Site;
use crate::plan::stock::dexels::{ABSENT, Heights};
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;
use std::f64::consts::TAU;

/// A tool position, and the limit of the dexel that it is for.
#[derive(Clone, Copy)]
pub struct Touch {
    pub tip: Point3,
    pub limit: Point3,
}

/// Positions that between them finish `rest`.
pub fn touches(site: Site, mut rest: Rest) -> Vec<Touch> {
    // After this many dexels that cannot be finished, the rest of their tile is taken to be the same.
    const MOST_FAILURES: u32 = 6;
    let (mut probe, mut hatches, mut touches) = (site.probe(), Hatches::new(), vec![]);
    for tile in rest.open_tiles() {
        if rest.tiles[tile].top == ABSENT {
            continue;
        }
        let (locator, mut failures) = (Locator::around(site, tile), 0);
        while let Some(limit) = rest.take_lowest(tile) {
            match locator.find(&mut probe, &mut hatches, limit) {
                Some(tip) => {
                    rest.cover(&Sweep::new(&site.surface.tool.profile, tip, tip));
                    touches.push(Touch { tip, limit });
                }
                None if failures == MOST_FAILURES => rest.tiles[tile] = Heights::level(ABSENT),
                None => failures += 1,
            }
        }
    }
    touches
}

/// Passes through some touches. With `ease`, corners are rounded, which may leave a little for another round.
pub fn passes(site: Site, touches: &[Touch], ease: bool) -> Vec<Pass> {
    let pass = |chain: Vec<Touch>| {
        let tips: Vec<Point3> = chain.iter().map(|touch| touch.tip).collect();
        if let Some(points) = round_close_fit(site, &tips) {
            return Pass::new(points, Role::Finishing, 0);
        }
        let points = if ease { eased(site, &tips, 0.3 * ROUNDING_SHARE * site.surface.job.tolerance_mm) } else { tips };
        Pass { is_reversible: true, ..Pass::new(points, Role::Finishing, 0) }
    };
    chains(site, touches).into_iter().map(pass).collect()
}

/// A loop round the wall of a hole that is too close a fit for the tool's surface to show, if the tips lie in one.
fn round_close_fit(site: Site, tips: &[Point3]) -> Option<Vec<Point3>> {
    const RAYS: usize = 20;
    let (mut probe, reach_mm) = (site.probe(), 1.5 * site.surface.grid.step_mm);
    let mut middle = *tips
        .first()
        .filter(|first| site.surface.rating.makes_floors && tips.iter().all(|tip| tip.distance(**first) < reach_mm))?;
    let mut ring = vec![];
    // The first rings only find the middle.
    for _ in 0..3 {
        let on_wall = |ray: usize| {
            let (sin, cos) = (TAU * ray as f64 / RAYS as f64).sin_cos();
            probe.settle(middle, Point3::new(-cos, -sin, 0.0), reach_mm)
        };
        ring = (0..RAYS).map(on_wall).collect::<Option<Vec<Point3>>>()?;
        let bounds = Box3::around(ring.iter().copied())?;
        middle = bounds.min.lerp(bounds.max, 0.5);
    }
    ring.push(ring[0]);
    (length_mm(&ring) > site.surface.job.tolerance_mm).then_some(ring)
}

/// Joins neighbouring touches into lines that turn as little as they can.
pub fn chains(site: Site, touches: &[Touch]) -> Vec<Vec<Touch>> {
    // What a right angle adds to the cost of a step, so that a chain keeps to its own row of specks.
    const TURN_COST: f64 = 1.5;
    let Some(bounds) = Box3::around(touches.iter().map(|touch| touch.tip)) else { return vec![] };
    let longest_mm = (2.0 * site.surface.rating.finishing_step_mm).min(1.5 * site.surface.tool.diameter_mm());
    let (mut nearest, mut is_used) = (Nearest::new(bounds, touches.len()), vec![false; touches.len()]);
    touches.iter().enumerate().for_each(|(id, touch)| nearest.insert(touch.tip, id));
    let mut chains = vec![];
    for first in 0..touches.len() {
        if std::mem::replace(&mut is_used[first], true) {
            continue;
        }
        let mut chain = vec![touches[first]];
        for _both_ends in 0..2 {
            loop {
                let at = chain[chain.len() - 1].tip;
                let heading = (at - chain[chain.len().saturating_sub(3)].tip).unit();
                let cost =
                    |next: Point3| next.distance(at) * (1.0 + TURN_COST * (1.0 - heading.dot((next - at).unit())));
                let Some((_, id)) = nearest.find(at, longest_mm, &is_used, cost) else { break };
                is_used[id] = true;
                chain.push(touches[id]);
            }
            chain.reverse();
        }
        chains.push(chain);
    }
    chains
}
