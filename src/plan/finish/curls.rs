//! Where offsets turn a corner or meet, a speck stands between them. The nearest pass takes it in a small loop, which
//! needs no landing and no sharp turn.

use super::patch_up::{Touch, chains, touches};
use crate::geometry::{Box3, Point3};
use crate::plan::field::line::{arc, subdivided};
use crate::plan::field::nearest::Nearest;
use crate::plan::path::pass::Pass;
use crate::plan::reach::probe::Probe;
use crate::plan::reach::site::Site;
use crate::plan::stock::rest::Rest;
use crate::plan::stock::sweep::Sweep;
use std::f64::consts::PI;

const MOST_IN_A_ROW: usize = 6;

/// A curl and where it goes: a pass, and the segment that it leaves and rejoins.
struct Curl {
    pass: usize,
    segment: usize,
    points: Vec<Point3>,
}

/// Strikes off what they take, and returns the touches that `left` needs besides.
pub fn add_curls(site: Site, left: &mut Rest, passes: &mut [Pass]) -> Vec<Touch> {
    let mut touches = touches(site, left.clone());
    let Some(bounds) = Box3::around(passes.iter().flat_map(|pass| pass.points.iter().copied())) else { return touches };
    let (profile, step_mm) = (&site.surface.tool.profile, site.surface.rating.finishing_step_mm);
    passes.iter_mut().for_each(|pass| pass.points = subdivided(&pass.points, step_mm / 3.0));
    let places: Vec<(usize, usize)> = passes
        .iter()
        .enumerate()
        .flat_map(|(pass, line)| (1..line.points.len()).map(move |end| (pass, end - 1)))
        .collect();
    let (mut nearest, mut is_used) = (Nearest::new(bounds, places.len()), vec![false; places.len()]);
    let ends = |(pass, segment): (usize, usize)| [passes[pass].points[segment], passes[pass].points[segment + 1]];
    places.iter().enumerate().for_each(|(id, place)| nearest.insert(ends(*place)[0].lerp(ends(*place)[1], 0.5), id));
    let (mut probe, mut curls) = (site.probe(), vec![]);
    // A row of specks is a strip, and gets a pass of its own.
    let lone = chains(site, &touches).into_iter().filter(|chain| chain.len() <= MOST_IN_A_ROW);
    for touch in lone.flatten() {
        if !left.holds_at(touch.limit.xy()) {
            continue;
        }
        let Some((_, id)) = nearest.find(touch.tip, 1.3 * step_mm, &is_used, |from| from.distance(touch.tip)) else {
            continue;
        };
        if let Some(points) = curl(site, &mut probe, ends(places[id]), touch) {
            left.cover_line(profile, &points);
            is_used[id] = true;
            curls.push(Curl { pass: places[id].0, segment: places[id].1, points });
        }
    }
    // From the back, so that earlier segments stay where they are.
    curls.sort_by_key(|curl| std::cmp::Reverse(curl.segment));
    for Curl { pass, segment, points } in curls {
        passes[pass].points.splice(segment + 1..segment + 1, points);
    }
    touches.retain(|touch| left.is_helped_by(&Sweep::new(profile, touch.tip, touch.tip)));
    touches
}

/// The smallest circle off a segment that takes a speck with some margin.
fn curl(site: Site, probe: &mut Probe, [from, to]: [Point3; 2], touch: Touch) -> Option<Vec<Point3>> {
    let (profile, rating) = (&site.surface.tool.profile, site.surface.rating);
    let (start, ahead) = (touch.tip.nearest_on_segment(from.lerp(to, 0.2), from.lerp(to, 0.8)), (to - from).unit());
    let cut_mm = |tip: Point3| match tip.xy().distance(touch.limit.xy()) {
        mm if mm < 0.85 * profile.radius_mm => tip.z + profile.height_mm(mm),
        _ => f64::MAX,
    };
    let enough_mm = touch.limit.z - (0.3 * rating.scallop_mm).min((touch.limit.z - cut_mm(touch.tip)) / 2.0).max(0.0);
    let mut nearer = [0.3, 0.6].into_iter().map(|share| probe.rest(start.xy().lerp(touch.tip.xy(), share)));
    let far = nearer
        .find(|tip| cut_mm(*tip) <= enough_mm && tip.distance(start) < touch.tip.distance(start))
        .unwrap_or(touch.tip);
    let (radius_mm, inward) = (far.distance(start) / 2.0, (far - start).unit());
    if radius_mm < 0.02 || inward.dot(ahead).abs() > 0.7 {
        return None;
    }
    let (ahead, chord_mm) = ((ahead - inward * inward.dot(ahead)).unit(), 0.1 * radius_mm);
    let halves = [
        arc(start, [ahead, inward], radius_mm, PI, chord_mm),
        arc(far, [ahead * -1.0, inward * -1.0], radius_mm, PI, chord_mm),
    ];
    // Every other point will do: the turns stay gentle, and the blocks are half as many.
    let mut points: Vec<Point3> = halves.iter().flat_map(|half| half.iter().rev().step_by(2).rev().copied()).collect();
    let count = points.len() - 1;
    points[count] = start;
    probe.free_all(&mut points[..count], 0.4 * radius_mm).then(|| [vec![start], points].concat())
}
