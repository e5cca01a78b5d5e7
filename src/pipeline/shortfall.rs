//! How much of the part the programs finish, and what they leave, in words.

use super::machining::Machined;
use super::report::WHOLE_SHARE;
use crate::job::Job;
use crate::plan::setups::{Layout, Missing, Study};
use crate::sim::{Finished, OutOfReach, Remains};

const MOST_LONGER_TOOLS: usize = 3;

#[derive(Default)]
pub struct Shortfall {
    pub finished_share: Option<f64>,
    pub missing: Missing,
}

/// Nothing is measured after a program with faults.
pub fn of(study: &Study, layout: &Layout, setups: &[Machined], left: &Remains) -> Shortfall {
    let Some(last) = setups.last().filter(|last| last.verdict.faults.is_empty()) else { return Shortfall::default() };
    let finished = left.finished(&last.job);
    let mut missing = study.missing(layout, &|point| left.contains(point));
    if setups.len() == 1 {
        missing.sentences.extend(hidden(&last.job, &finished));
        missing.sentences.extend(out_of_reach(&last.job, &last.verdict.out_of_reach));
    }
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

fn hidden(job: &Job, finished: &Finished) -> Vec<String> {
    let sentence = |hidden: &crate::sim::Hidden| {
        let volume = job.shown_units.volume(hidden.volume_mm3);
        match hidden.side {
            Some(side) => {
                format!("{volume} of stock stays under overhangs, and can be reached with {} up.", side.name())
            }
            None => format!("{volume} of stock stays under overhangs that no side sees."),
        }
    };
    finished.hidden.iter().map(sentence).collect()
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
