//! Finishes what the regular passes left: creases, corners and ridges between passes.
//!
//! Each leftover dexel gets the tool position that cuts it lowest. Along a crease those positions lie
//! on the crease, so chaining them gives pencil passes.

use super::locate::Locator;
use crate::gcode::toolpath::Role;
use crate::geometry::{Box3, Point2, Point3};
use crate::plan::choose::zones::Assignment;
use crate::plan::field::nearest::Nearest;
use crate::plan::path::pass::Pass;
use crate::plan::path::run::Run;
use crate::plan::stock::dexels::{ABSENT, Heights};
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;

/// A tool position, and the stock that it is for.
#[derive(Clone, Copy)]
pub struct Touch {
    pub tip: Point3,
    pub dexel: Point2,
}

/// Returns whether the tool cut anything.
pub fn clean_up(run: &mut Run, assignment: &Assignment) -> bool {
    let (mut pending, before) = (assignment.pending(run.stock), run.step_count());
    let tiles = pending.open_tiles();
    let touches = touches(run, &mut pending, &tiles);
    let passes = chained(run, &touches);
    run.cut_all(passes, run.tool.radius_mm());
    run.step_count() > before
}

/// Positions that between them finish what is pending in some tiles.
pub fn touches(run: &mut Run, pending: &mut Rest, tiles: &[usize]) -> Vec<Touch> {
    // After this many dexels that cannot be finished, the rest of their tile is taken to be the same.
    const MOST_FAILURES: u32 = 6;
    let mut touches = vec![];
    for &tile in tiles {
        if pending.tiles[tile].top == ABSENT || run.progress.is_cancelled() {
            continue;
        }
        let (locator, mut failures) = (Locator::around(run, tile), 0);
        while let Some(dexel) = pending.take_lowest(tile) {
            match locator.find(&mut run.probe, dexel) {
                Some(tip) => {
                    pending.cover(&Sweep::new(&run.tool.profile, tip, tip));
                    touches.push(Touch { tip, dexel: dexel.xy() });
                }
                None if failures == MOST_FAILURES => pending.tiles[tile] = Heights::level(ABSENT),
                None => failures += 1,
            }
        }
    }
    touches
}

/// Joins neighbouring touches into passes that turn as little as they can.
pub fn chained(run: &Run, touches: &[Touch]) -> Vec<Pass> {
    let pass = |chain: Vec<Touch>| Pass::new(chain.iter().map(|touch| touch.tip).collect(), Role::Finishing, 0);
    chains(run, touches).into_iter().map(pass).collect()
}

pub fn chains(run: &Run, touches: &[Touch]) -> Vec<Vec<Touch>> {
    let Some(bounds) = Box3::around(touches.iter().map(|touch| touch.tip)) else { return vec![] };
    let longest_mm = (2.5 * run.rating.finishing_step_mm).min(1.5 * run.tool.diameter_mm());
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
                let cost = |next: Point3| next.distance(at) * (1.5 - 0.5 * heading.dot((next - at).unit()));
                let Some((_, id)) = nearest.find(at, longest_mm, &is_used, cost) else { break };
                is_used[id] = true;
                chain.push(touches[id]);
            }
            chain.reverse();
        }
        let leftward = |pair: &[Touch]| (pair[1].tip - pair[0].tip).xy().cross(pair[0].dexel - pair[0].tip.xy());
        if chain.windows(2).map(leftward).sum::<f64>() > 0.0 {
            chain.reverse();
        }
        chains.push(chain);
    }
    chains
}
