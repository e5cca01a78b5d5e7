//! What the planner learns from a program that failed verification, to try again.

use crate::geometry::Point2;
use crate::sim::{Check, Miss, Verdict};

#[derive(Default)]
pub struct Advice {
    /// Stock that was left where a tool could reach.
    pub misses: Vec<Miss>,
    /// Where a fast move met a sliver that lies between the planner's needles.
    pub hazards: Vec<Point2>,
    /// How many programs have overworked a tool.
    pub overloads: i32,
}

impl Advice {
    /// Returns whether there is any point in trying again. A gouge or a collision is never tried again.
    pub fn learn_from(&mut self, verdict: &Verdict) -> bool {
        let mut is_overloaded = false;
        for fault in &verdict.faults {
            match (fault.check, fault.at) {
                (Check::RapidIntoStock | Check::Feed | Check::Plunge, Some(at)) => self.hazards.push(at.xy()),
                (Check::Load | Check::TooDeep | Check::AboveFlutes, _) => is_overloaded = true,
                (Check::Standoff | Check::AreaOverTolerance | Check::FarFromBest, _) => {}
                _ => return false,
            }
        }
        self.overloads += i32::from(is_overloaded);
        self.misses.extend(&verdict.misses);
        !verdict.faults.is_empty()
    }
}
