//! Accepted offers as canned cycles, from the stock as it stands.

use super::clearance::{Obstacles, StockTop, highest_mm, lowest_in_stock_mm, ring};
use super::offer::Offer;
use super::practice::{APPROACH_MM, ROUNDING_MM, cycle, feed_mm_min, spot_depth_mm};
use super::route;
use crate::cutter::Tool;
use crate::gcode::toolpath::{Cycle, HoleCycle, Operation, OperationKind};
use crate::geometry::Point2;
use crate::job::Job;
use std::collections::BTreeSet;

/// A top that has not been faced is only as true as it was sawn.
const SAWN_APPROACH_MM: f64 = 2.0;
/// Stock that climbs more than this over a drill's diameter pushes it aside: 5 degrees.
const STEEPEST_START: f64 = 0.09;
/// Shares of the feed: until a drill is fully in on a slope, and in a hole where it meets one side first.
const SLOPED_FEED: f64 = 0.25;
const INTERRUPTED_FEED: f64 = 0.5;
/// Cycles this near together are for one hole.
const SAME_PLACE_MM: f64 = 0.01;

pub fn is_ready(job: &Job, offer: &Offer, stock_top_mm: StockTop) -> bool {
    let is_clear = |drill| lowest_in_stock_mm(drill, offer.at, stock_top_mm) <= offer.bottom_z_mm + ROUNDING_MM;
    job.crib.tool(offer.drill).is_some_and(is_clear)
}

pub fn drilling(
    job: &Job,
    obstacles: &Obstacles,
    accepted: &[Offer],
    stock_top_mm: StockTop,
    safe_z_mm: f64,
) -> Vec<Operation> {
    let spots = tools(job, accepted, |offer| offer.spot).into_iter().map(|(spot, offers)| {
        let holes = offers.into_iter().filter_map(|offer| spotted(job, obstacles, spot, offer, stock_top_mm));
        (OperationKind::Spot, spot, holes.map(|hole| vec![hole]).collect())
    });
    let drills = tools(job, accepted, |offer| Some(offer.drill)).into_iter().map(|(drill, offers)| {
        (
            OperationKind::Drill,
            drill,
            offers.into_iter().map(|offer| drilled(job, drill, offer, stock_top_mm)).collect(),
        )
    });
    operations(job, spots.chain(drills), safe_z_mm)
}

pub fn tapping(job: &Job, accepted: &[Offer], stock_top_mm: StockTop, safe_z_mm: f64) -> Vec<Operation> {
    /// The spindle and the Z axis need this long to get into step.
    const APPROACH_PITCHES: f64 = 3.0;
    let taps = tools(job, accepted, |offer| offer.tap).into_iter().map(|(tap, offers)| {
        let tapped = |offer: &Offer| {
            let top_mm = highest_mm(stock_top_mm, offer.at, tap.radius_mm() + 0.3).max(offer.upright.at.z);
            let retract_z_mm = top_mm + (APPROACH_PITCHES * tap.pitch_mm?).max(SAWN_APPROACH_MM);
            let bottom_z_mm = offer.tap_bottom_z_mm.max(lowest_in_stock_mm(tap, offer.at, stock_top_mm));
            let hole =
                HoleCycle { at: offer.at, retract_z_mm, bottom_z_mm, feed_mm_min: tap.feed_mm_min, cycle: Cycle::Tap };
            (bottom_z_mm < offer.upright.at.z - tap.pitch_mm?).then(|| vec![hole])
        };
        (OperationKind::Tap, tap, offers.into_iter().filter_map(tapped).collect())
    });
    operations(job, taps, safe_z_mm)
}

/// Each tool that the offers name, with its offers. The largest comes first, as its point centres a smaller one.
fn tools<'a>(job: &'a Job, offers: &'a [Offer], named: fn(&Offer) -> Option<u32>) -> Vec<(&'a Tool, Vec<&'a Offer>)> {
    let numbers: BTreeSet<u32> = offers.iter().filter_map(named).collect();
    let mut tools: Vec<&Tool> = numbers.into_iter().filter_map(|number| job.crib.tool(number)).collect();
    tools.sort_by(|a, b| b.radius_mm().total_cmp(&a.radius_mm()));
    let own = |tool: &Tool| offers.iter().filter(|offer| named(offer) == Some(tool.number)).collect();
    tools.into_iter().map(|tool| (tool, own(tool))).collect()
}

/// Each tool comes with the cycles of each of its holes.
pub fn operations<'a>(
    job: &Job,
    work: impl Iterator<Item = (OperationKind, &'a Tool, Vec<Vec<HoleCycle>>)>,
    safe_z_mm: f64,
) -> Vec<Operation> {
    let operation = |(kind, tool, mut holes): (OperationKind, &Tool, Vec<Vec<HoleCycle>>)| {
        let bottom_mm = |cycles: &Vec<HoleCycle>| cycles[cycles.len() - 1].bottom_z_mm;
        // Of holes that lie one over the other, the lowest takes the tool through them all.
        holes.sort_by(|a, b| bottom_mm(a).total_cmp(&bottom_mm(b)));
        let mut places: Vec<Vec<HoleCycle>> = Vec::new();
        for cycles in holes {
            match places.iter_mut().find(|place| place[0].at.distance(cycles[0].at) < SAME_PLACE_MM) {
                Some(lower) => {
                    lower.iter_mut().for_each(|it| it.retract_z_mm = it.retract_z_mm.max(cycles[0].retract_z_mm))
                }
                None => places.push(cycles),
            }
        }
        route::order(Point2::new(job.stock.min.x, job.stock.max.y), &mut places, |cycles| cycles[0].at);
        let region = if places.len() == 1 { "1 hole".into() } else { format!("{} holes", places.len()) };
        let holes = places.concat();
        let start = holes.first()?.at.at_z(holes.iter().fold(safe_z_mm, |z, hole| z.max(hole.retract_z_mm)));
        Some(Operation { kind, region, tool_number: tool.number, start, steps: vec![], holes })
    };
    work.filter_map(operation).collect()
}

/// The top of the stock under a tool, and R.
fn approach_mm(job: &Job, at: Point2, radius_mm: f64, least_mm: f64, stock_top_mm: StockTop) -> (f64, f64) {
    let top_mm = highest_mm(stock_top_mm, at, radius_mm + 0.3).max(least_mm);
    (top_mm, top_mm + if top_mm > job.stock.max.z - 0.01 { SAWN_APPROACH_MM } else { APPROACH_MM })
}

/// `None` where the spot has no room, or the hole has been started already.
fn spotted(job: &Job, obstacles: &Obstacles, spot: &Tool, offer: &Offer, stock_top_mm: StockTop) -> Option<HoleCycle> {
    let (at, centre_mm) = (offer.at, stock_top_mm(offer.at));
    let wanted_mm = centre_mm - spot_depth_mm(spot, job.crib.tool(offer.drill)?);
    let lowest_mm = (obstacles.rest_mm(&spot.profile, at) + ROUNDING_MM).max(obstacles.lowest_plunge_mm(job, spot, at));
    let bottom_z_mm = wanted_mm.max(lowest_mm).max(lowest_in_stock_mm(spot, at, stock_top_mm));
    let (_, retract_z_mm) = approach_mm(job, at, spot.radius_mm(), centre_mm, stock_top_mm);
    let is_worthwhile = centre_mm > offer.bottom_z_mm + offer.radius_mm && bottom_z_mm < (centre_mm + wanted_mm) / 2.0;
    is_worthwhile.then(|| HoleCycle {
        at,
        retract_z_mm,
        bottom_z_mm,
        feed_mm_min: feed_mm_min(job, spot),
        cycle: Cycle::Drill,
    })
}

/// One cycle, after a slow start if the stock slopes.
fn drilled(job: &Job, drill: &Tool, offer: &Offer, stock_top_mm: StockTop) -> Vec<HoleCycle> {
    let (at, hole, radius_mm) = (offer.at, &offer.upright, drill.radius_mm());
    let (top_mm, retract_z_mm) = approach_mm(job, at, radius_mm, hole.at.z, stock_top_mm);
    let bottom_z_mm = offer.bottom_z_mm.max(lowest_in_stock_mm(drill, at, stock_top_mm) - ROUNDING_MM);
    let feed_mm_min = feed_mm_min(job, drill) * if hole.crossed || hole.sloped_exit { INTERRUPTED_FEED } else { 1.0 };
    let whole =
        HoleCycle { at, retract_z_mm, bottom_z_mm, feed_mm_min, cycle: cycle(job, drill, top_mm - bottom_z_mm) };
    let rim = || ring(at, 0.8 * radius_mm, 12).map(|point| stock_top_mm(point).max(bottom_z_mm));
    let (low_mm, high_mm) = (rim().fold(f64::MAX, f64::min), rim().fold(f64::MIN, f64::max));
    if high_mm - low_mm <= STEEPEST_START * 1.6 * radius_mm {
        return vec![whole];
    }
    // The lands guide the drill once they are in all round.
    let guided_z_mm = low_mm - (high_mm - low_mm) / 8.0 - drill.profile.height_mm(radius_mm) - 0.5 * radius_mm;
    let slow = HoleCycle { feed_mm_min: feed_mm_min.min(SLOPED_FEED * drill.feed_mm_min), ..whole };
    match guided_z_mm > bottom_z_mm + radius_mm {
        true => {
            vec![HoleCycle { bottom_z_mm: guided_z_mm, cycle: cycle(job, drill, top_mm - guided_z_mm), ..slow }, whole]
        }
        false => vec![slow],
    }
}
