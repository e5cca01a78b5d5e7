//! How much of the part the programs finish, and what they leave, in words.

use super::machining::Machined;
use super::report::WHOLE_SHARE;
use crate::geometry::Point3;
use crate::job::Job;
use crate::plan::setups::{Layout, Missing, Study};
use crate::sim::{Check, Hidden, OutOfReach, Remains};

const MOST_LONGER_TOOLS: usize = 3;

#[derive(Default)]
pub struct Shortfall {
    pub finished_share: Option<f64>,
    pub missing: Missing,
}

/// Nothing is measured after a program with faults.
pub fn of(study: &Study, layout: &Layout, setups: &[Machined], left: &Remains) -> Shortfall {
    let Some(last) = setups.last().filter(|last| last.verdict.faults.is_empty()) else { return Shortfall::default() };
    let overhung = || if setups.len() == 1 { hidden(&last.job, &left.hidden(&last.job)) } else { vec![] };
    let (finished, (overhung, mut missing)) = rayon::join(
        || left.finished(&last.job),
        || rayon::join(overhung, || study.missing(layout, &|point| left.contains(point))),
    );
    missing.sentences.extend(overhung);
    if layout.is_as_loaded {
        missing.sentences.extend(out_of_reach(&last.job, &last.verdict.out_of_reach));
    }
    missing
        .sentences
        .extend(setups.iter().enumerate().filter_map(|(index, setup)| passed_over(index + 1, setup, left)));
    // The verifier's samples are finer than those that tell causes apart.
    let unexplained =
        finished.unfinished.first().filter(|_| missing.sentences.is_empty() && finished.share < WHOLE_SHARE);
    missing.sentences.extend(unexplained.map(|largest| {
        let (units, to_part) = (last.job.shown_units, layout.squaring.then(&last.job.part_to_work).inverse());
        let area = units.area((1.0 - finished.share) * finished.surface_mm2);
        format!(
            "About {area} stays out of tolerance, for instance in the part's file at {}.",
            units.point(to_part.apply(largest.at))
        )
    }));
    Shortfall { finished_share: Some(finished.share), missing }
}

/// The worst stock that a set-up left within its tools' reach, unless a later one has taken it.
fn passed_over(number: usize, Machined { job, verdict, .. }: &Machined, left: &Remains) -> Option<String> {
    let worst = verdict.margins.iter().find(|margin| margin.check == Check::Standoff && margin.is_fault())?;
    let (top, units) = (worst.at?, job.shown_units);
    // The stock that is carried between set-ups is a little thinner than that which was measured.
    let near = [-1.0, 0.0, 1.0].map(|steps| steps * job.tolerance_mm);
    let around = near.iter().flat_map(|x| near.map(|y| top + Point3::new(*x, y, -job.tolerance_mm / 2.0)));
    { around }.any(|at| left.contains(job.part_to_work.inverse().apply(at))).then(|| {
        let (thickness, place) = (units.length(worst.value), units.point(top));
        format!("Set-up {number} leaves stock up to {thickness} thick where no safe cut was found, at {place} from its zero.")
    })
}

fn hidden(job: &Job, hidden: &[Hidden]) -> Vec<String> {
    let sentence = |hidden: &Hidden| {
        let volume = job.shown_units.volume(hidden.volume_mm3);
        match hidden.side {
            Some(side) => {
                format!("{volume} of stock stays under overhangs, and can be reached with {} up.", side.name())
            }
            None => format!("{volume} of stock stays under overhangs that no side sees."),
        }
    };
    hidden.iter().map(sentence).collect()
}

fn out_of_reach(job: &Job, left: &OutOfReach) -> Vec<String> {
    let (units, count) = (job.shown_units, left.region_count);
    if count == 0 {
        return vec![];
    }
    let places = if count == 1 { "1 place".into() } else { format!("{count} places") };
    let (area, depth) = (units.area(left.area_mm2), units.length(left.depth_mm));
    let longer = left.regions.iter().filter_map(|region| Some((region.at, region.longer_tool?))).map(|(at, tool)| {
        let (at, stickout) = (units.point(at), units.length(tool.stickout_mm));
        format!("Near {at}, T{} would reach with a stickout of {stickout}.", tool.tool_number)
    });
    let whole =
        format!("Seen from above, no tool can finish {area} in {places}, where stock stays up to {depth} deep.");
    [whole].into_iter().chain(longer.take(MOST_LONGER_TOOLS)).collect()
}
