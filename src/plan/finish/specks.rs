//! Lone specks of stock between finishing passes, taken in passing, which is far quicker than coming back.

use super::pencil::{Touch, chains, touches};
use crate::geometry::{Box3, Point2, Point3};
use crate::plan::field::nearest::Nearest;
use crate::plan::path::pass::Pass;
use crate::plan::path::run::Run;
use crate::plan::reach::probe::Probe;
use crate::plan::stock::rest::Rest;
use rayon::prelude::*;
use std::collections::HashMap;

/// Longer chains of touches are creases, and get pencil passes.
const MOST_TOUCHES: usize = 4;

/// Changes `passes` to take the specks that are `left` of `before` by them and by `others`.
pub fn absorb(run: &mut Run, region: &[usize], [before, left]: [&Rest; 2], others: &[Pass], passes: &mut Vec<Pass>) {
    let mut specks = touches(run, &mut left.clone(), region);
    if specks.is_empty() {
        return;
    }
    let (bent, mut left) = (bent(run, passes, &specks), before.clone());
    others.iter().chain(&bent).for_each(|pass| left.cover_line(&run.tool.profile, &pass.points));
    // A bend can open a gap on its other side.
    let still_there = touches(run, &mut left, region);
    if still_there.len() < specks.len() {
        (*passes, specks) = (bent, still_there);
    }
    let lone = chains(run, &specks).into_iter().filter(|chain| chain.len() <= MOST_TOUCHES);
    flick(run, passes, &lone.flatten().collect::<Vec<_>>());
}

/// The passes, eased a little toward each speck beside them, which costs no time.
fn bent(run: &Run, passes: &[Pass], specks: &[Touch]) -> Vec<Pass> {
    let step_mm = run.rating.finishing_step_mm;
    let (bend_mm, reach_mm) = (0.02 * step_mm, 1.2 * step_mm);
    let cell_of = |at: Point2| ((at.x / reach_mm).floor() as i64, (at.y / reach_mm).floor() as i64);
    let mut near: HashMap<(i64, i64), Vec<Point2>> = HashMap::new();
    for speck in specks {
        let (x, y) = cell_of(speck.dexel);
        (0..9).for_each(|n| near.entry((x + n % 3 - 1, y + n / 3 - 1)).or_default().push(speck.dexel));
    }
    let bend = |probe: &mut Probe, pass: &Pass| {
        let mut points = pass.points.clone();
        for (point, around) in points[1..].iter_mut().zip(pass.points.windows(3)) {
            let (at, ahead) = (point.xy(), (around[2] - around[0]).xy().unit());
            let (mut left, mut right) = (0.0_f64, 0.0_f64);
            for offset in near.get(&cell_of(at)).into_iter().flatten().map(|speck| *speck - at) {
                let pull = (2.0 - 2.0 * offset.length() / reach_mm).min(1.0);
                match ahead.cross(offset) / step_mm {
                    0.0..0.8 => left = left.max(pull),
                    -0.8..0.0 => right = right.max(pull),
                    _ => {}
                }
            }
            if left != right {
                *point = probe.rest(at + ahead.left() * ((left - right) * bend_mm));
            }
        }
        pass.with_points(points)
    };
    let (surface, headroom) = (run.surface, &run.probe.headroom);
    passes.par_iter().map_init(|| Probe::new(surface, headroom), bend).collect()
}

/// Has the nearest pass step sideways to each speck and back.
fn flick(run: &mut Run, passes: &mut [Pass], specks: &[Touch]) {
    let Some(bounds) = Box3::around(passes.iter().flat_map(|pass| pass.points.iter().copied())) else { return };
    let places =
        passes.iter().enumerate().flat_map(|(pass, line)| (1..line.points.len() - 1).map(move |point| (pass, point)));
    let places: Vec<(usize, usize)> = places.collect();
    let (mut nearest, is_used) = (Nearest::new(bounds, places.len()), vec![false; places.len()]);
    places.iter().enumerate().for_each(|(id, (pass, point))| nearest.insert(passes[*pass].points[*point], id));
    let (profile, mut flicks) = (run.tool.profile, Vec::<(usize, Point3)>::new());
    for touch in specks {
        let Some((from, id)) =
            nearest.find(touch.tip, run.rating.finishing_step_mm, &is_used, |from| from.distance(touch.tip))
        else {
            continue;
        };
        let cut_mm = |tip: Point3| tip.z + profile.height_mm(tip.xy().distance(touch.dexel).min(profile.radius_mm));
        let enough_mm = cut_mm(touch.tip) + 0.5 * run.rating.scallop_mm;
        let mut tips = [0.3, 0.6].into_iter().map(|share| run.probe.rest(from.xy().lerp(touch.tip.xy(), share)));
        flicks.push((id, tips.find(|tip| cut_mm(*tip) <= enough_mm).unwrap_or(touch.tip)));
    }
    // From the back, so that earlier places stay where they are.
    flicks.sort_by_key(|(id, _)| std::cmp::Reverse(*id));
    for (id, tip) in flicks {
        let (points, place) = (&mut passes[places[id].0].points, places[id].1);
        points.splice(place..place, [points[place], tip]);
    }
}
