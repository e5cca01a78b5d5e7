//! Naming what the programs leave undone, each thing with its cheapest remedy.

use super::access::{self, Trial};
use super::layout::Layout;
use super::sides::Side;
use super::survey::Survey;
use crate::cutter::Profile;
use crate::geometry::{MM_PER_INCH, Point3, Units};
use crate::maps::Cpu;
use crate::part::{Bottom, Hole};
use std::collections::BTreeMap;

/// The sizes in which end mills are sold, largest first.
const CUTTERS_MM: [f64; 12] = [12.0, 10.0, 8.0, 6.0, 5.0, 4.0, 3.0, 2.5, 2.0, 1.5, 1.0, 0.5];
const CUTTERS_64THS: [f64; 10] = [32.0, 24.0, 20.0, 16.0, 12.0, 8.0, 6.0, 4.0, 2.0, 1.0];
/// A hole is made when this share of its samples is finished.
const HOLE_MADE_SHARE: f64 = 0.9;
const LARGEST_DRILL_MM: f64 = 26.0;
/// The fillet that a cutter leaves at a tab's root reaches this far from it.
const BESIDE_TAB_MM: f64 = 4.0;
/// Fewer samples than this, with no certain cause, may be the edge of what the survey can tell.
const FEWEST_UNEXPLAINED: usize = 12;
/// The cutter that is named finishes this share of the tight places.
const CUTTER_COVERS: f64 = 0.85;

/// The diameter of the largest cutter that finishes a point, and whether that is a ball.
type Cutter = (f64, bool);

/// What a job leaves.
#[derive(Clone, Debug, Default)]
pub struct Missing {
    pub sentences: Vec<String>,
    /// For each of the job's holes, what it needs, or `None` if it is made.
    pub holes: Vec<Option<String>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Cause {
    Side(Side),
    Tabs,
    Holding,
    ShortTool(u32),
    /// Too tight for the crib's cutters.
    Tight,
    Undercut,
}

/// `is_stock` tells whether a point of the layout's square frame is still stock after the last set-up.
pub fn missing(survey: &Survey, layout: &Layout, is_stock: &dyn Fn(Point3) -> bool) -> Missing {
    let (job, to_square) = (survey.job, survey.centring.inverse());
    let used: Vec<Side> = layout.setups.iter().map(|setup| Side::of(setup.up)).collect();
    let off_mm = job.tolerance_mm + job.stock_to_leave_mm;
    let is_left: Vec<bool> =
        survey.samples.iter().map(|sample| is_stock(to_square.apply(sample.at + sample.normal * off_mm))).collect();

    let mut of_holes = vec![Vec::new(); survey.holes.len()];
    survey
        .samples
        .iter()
        .enumerate()
        .for_each(|(index, sample)| sample.hole.into_iter().for_each(|hole| of_holes[hole].push(index)));
    let need = |(hole, samples): (&Hole, &Vec<usize>)| {
        let left: Vec<usize> = samples.iter().copied().filter(|sample| is_left[*sample]).collect();
        (left.len() as f64 > (1.0 - HOLE_MADE_SHARE) * samples.len() as f64)
            .then(|| hole_need(survey, &used, hole, &left))
    };
    let holes: Vec<Option<String>> = survey.holes.iter().zip(&of_holes).map(need).collect();
    let mut counts: BTreeMap<&str, usize> = BTreeMap::new();
    holes.iter().flatten().for_each(|need| *counts.entry(need).or_default() += 1);
    let counted = |(need, count): (&str, usize)| {
        if count == 1 { format!("1 hole needs {need}.") } else { format!("{count} holes need {need}.") }
    };
    let mut sentences: Vec<String> = counts.into_iter().map(counted).collect();

    let is_in_unmade_hole = |index: usize| survey.samples[index].hole.is_some_and(|hole| holes[hole].is_some());
    let left = (0..is_left.len())
        .filter(|index| is_left[*index] && survey.samples[*index].area_mm2 > 0.0 && !is_in_unmade_hole(*index));
    let (causes, cutters) = causes(survey, layout, &used, left.collect());
    let mut causes: Vec<(Cause, Vec<usize>)> = causes.into_iter().collect();
    causes.sort_by_key(|(_, samples)| std::cmp::Reverse(samples.len()));
    causes.retain(|(cause, samples)| *cause != Cause::Holding || samples.len() >= FEWEST_UNEXPLAINED);
    sentences.extend(causes.iter().map(|(cause, samples)| sentence(survey, *cause, samples, &cutters)));
    Missing { sentences, holes }
}

fn hole_need(survey: &Survey, used: &[Side], hole: &Hole, left: &[usize]) -> String {
    let (job, units) = (survey.job, survey.job.shown_units);
    let opens_to = |side: &Side| {
        let along = side.direction().dot(hole.axis);
        along < -0.99999 || along > 0.99999 && hole.bottom == Bottom::Through
    };
    let open: Vec<Side> = Side::ALL.into_iter().filter(opens_to).collect();
    let size = units.length((hole.diameter_mm * 200.0).round() / 200.0);
    let reaches = |side: &&Side| {
        4 * left.iter().filter(|sample| survey.reach(**side, **sample).is_some()).count() >= 3 * left.len()
    };
    if open.is_empty() {
        return format!("a tilted fixture and a {size} drill, being at a slant to all six sides");
    }
    if let Some(side) = open.iter().filter(|side| !used.contains(side)).find(reaches) {
        return format!("a set-up with {} up", side.up().name());
    }
    let is_seen =
        |side: &&Side| 2 * left.iter().filter(|sample| survey.seen[**sample] & side.bit() != 0).count() >= left.len();
    let Some(side) = open.iter().filter(|side| used.contains(side)).chain(&open).find(is_seen) else {
        return "a way in, as other walls of the part hide the mouth".into();
    };
    let depth = units.length(hole.depth_mm.ceil());
    let tool = match access::drills(job, hole).next() {
        _ if reaches(&side) => return "another holding, or a lower `floor`, as tools may not go so deep there".into(),
        _ if hole.bottom == Bottom::Flat || hole.diameter_mm > LARGEST_DRILL_MM => {
            format!("an end mill of under {size} that reaches {depth} deep")
        }
        Some(drill) => format!("a longer {size} drill than T{}", drill.number),
        None => format!("a {size} drill"),
    };
    if used.contains(side) { tool } else { format!("{tool} and a set-up with {} up", side.up().name()) }
}

/// The samples of each cause, and the cutter for each tight one, largest first.
fn causes(
    survey: &Survey,
    layout: &Layout,
    used: &[Side],
    mut left: Vec<usize>,
) -> (BTreeMap<Cause, Vec<usize>>, Vec<Cutter>) {
    let (job, mut causes, mut cutters) = (survey.job, BTreeMap::<Cause, Vec<usize>>::new(), Vec::new());
    let to_spare = survey.centring.inverse().then(&layout.to_spare);
    let mut blame = |left: &mut Vec<usize>, cause_of: &mut dyn FnMut(usize) -> Option<Cause>| {
        left.retain(|sample| cause_of(*sample).map(|cause| causes.entry(cause).or_default().push(*sample)).is_none());
    };
    blame(&mut left, &mut |sample| {
        let (at, rim) = (to_spare.apply(survey.samples[sample].at), Point3::new(1.0, 1.0, 0.5) * BESIDE_TAB_MM);
        let grown = layout.spare.tabs.iter().map(|tab| tab.including(tab.min - rim).including(tab.max + rim));
        let is_beside = { grown }.any(|tab| tab.including(at) == tab);
        (is_beside && survey.is_reached(used.iter().copied(), sample)).then_some(Cause::Tabs)
    });
    // A place that a used side sees and cannot reach is a matter of tools, and another side would only nibble at it.
    let bits = used.iter().fold(0, |bits, side| bits | side.bit());
    let is_tight = |sample: usize| survey.seen[sample] & bits != 0 && !survey.is_reached(used.iter().copied(), sample);
    for _ in Side::ALL {
        let is_offered = |side: Side, sample: usize| !is_tight(sample) && survey.reach(side, sample).is_some();
        let offered = |side: &Side| left.iter().filter(|sample| is_offered(*side, **sample)).count();
        let Some(side) = Side::ALL.into_iter().rev().filter(|side| !used.contains(side)).max_by_key(offered) else {
            break;
        };
        blame(&mut left, &mut |sample| is_offered(side, sample).then_some(Cause::Side(side)));
    }
    blame(&mut left, &mut |sample| survey.is_reached(used.iter().copied(), sample).then_some(Cause::Holding));

    let sizes: Vec<f64> = if job.shown_units == Units::Inch {
        CUTTERS_64THS.map(|size| size / 64.0 * MM_PER_INCH).into()
    } else {
        CUTTERS_MM.into()
    };
    let others = Side::ALL.into_iter().filter(|side| !used.contains(side));
    for side in used.iter().copied().chain(others) {
        if left.iter().all(|sample| survey.seen[*sample] & side.bit() == 0) {
            continue;
        }
        let (turn, mut mills) = (side.upright(), access::end_mills(job));
        let index = survey.index(&turn);
        mills.sort_by(|a, b| b.radius_mm().total_cmp(&a.radius_mm()));
        blame(&mut left, &mut |sample| {
            (survey.seen[sample] & side.bit() != 0).then_some(())?;
            let (at, normal) = (turn.apply(survey.samples[sample].at), turn.turn(survey.samples[sample].normal));
            let fits = |profile: Profile| {
                Trial::endless(&index, profile, job.tolerance_mm).touch(&[[at, normal]], &Cpu)[0].is_some()
            };
            if let Some(tool) = mills.iter().find(|tool| fits(tool.profile)) {
                return Some(Cause::ShortTool(tool.number));
            }
            let shapes = sizes.iter().flat_map(|size| [(*size, false), (*size, true)]);
            let cutter = { shapes }.find(|(size, is_ball)| {
                fits(if *is_ball { Profile::ball(size / 2.0) } else { Profile::flat(size / 2.0) })
            });
            cutters.push(cutter.unwrap_or((0.0, false)));
            Some(Cause::Tight)
        });
    }
    blame(&mut left, &mut |_| Some(Cause::Undercut));
    cutters.sort_by(|a, b| b.0.total_cmp(&a.0));
    (causes, cutters)
}

fn sentence(survey: &Survey, cause: Cause, samples: &[usize], cutters: &[Cutter]) -> String {
    let units = survey.job.shown_units;
    let area_mm2: f64 = samples.iter().map(|sample| survey.samples[*sample].area_mm2).sum();
    let area = format!("About {}", units.area(area_mm2));
    let largest = super::samples::clusters(&survey.samples, samples.iter().copied()).into_iter().max_by_key(Vec::len);
    let example = largest.map_or(Point3::default(), |group| survey.samples[group[group.len() / 2]].at);
    let at = survey.squaring.then(&survey.centring).inverse().apply(example);
    let tenth = |mm: f64| {
        (mm / units.mm_per_unit() * if units == Units::Mm { 10.0 } else { 100.0 }).round() * units.mm_per_unit()
            / if units == Units::Mm { 10.0 } else { 100.0 }
    };
    let place = format!(
        "for instance in the part's file at {}",
        units.point(Point3::new(tenth(at.x), tenth(at.y), tenth(at.z)))
    );
    match cause {
        Cause::Side(side) => format!("{area} needs a set-up with {} up, {place}.", side.up().name()),
        Cause::Tabs => format!("{area} lies under the tabs, to be finished by hand."),
        Cause::Holding => format!("{area} is not finished as the stock is held, {place}: it needs another holding."),
        Cause::ShortTool(number) => format!("{area} needs a longer cutter like T{number}, {place}."),
        Cause::Undercut => format!("{area} is undercut, out of any side's reach, {place}."),
        Cause::Tight => match cutters.get((CUTTER_COVERS * cutters.len() as f64) as usize) {
            Some(&(size_mm, is_ball)) if size_mm > 0.0 => {
                let shape = if is_ball { "ball" } else { "cutter" };
                format!("{area} in corners and slots needs a {} {shape}, {place}.", units.length(size_mm))
            }
            _ => format!(
                "{area} lies in inside corners that are sharper than any cutter, {place}: round or relieve them."
            ),
        },
    }
}
