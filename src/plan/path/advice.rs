//! What the planner learns from a program that failed verification, to try again.

use crate::geometry::Point2;
use crate::sim::{Check, Miss, Verdict};

#[derive(Default)]
pub struct Advice {
    /// Stock that was left where a tool could reach.
    pub misses: Vec<Miss>,
    /// Where a fast move met a sliver that lies between the planner's dexels.
    pub hazards: Vec<Point2>,
    /// The share of each tool's removal rate to hold back, and how many programs have cut too deep.
    pub load_reserve: f64,
    pub deep_cuts: i32,
}

impl Advice {
    /// Returns whether there is any point in trying again. A gouge or a collision is never tried again.
    pub fn learn_from(&mut self, verdict: &Verdict) -> bool {
        let mut is_too_deep = false;
        for fault in &verdict.faults {
            match (fault.check, fault.at) {
                (Check::RapidIntoStock | Check::Feed | Check::Plunge, Some(at)) => self.hazards.push(at.xy()),
                (Check::Load, _) => {
                    self.load_reserve = 1.0 - (1.0 - self.load_reserve) * 0.93 * fault.limit / fault.value
                }
                (Check::TooDeep | Check::AboveFlutes, _) => is_too_deep = true,
                (check, _) if is_stock_left(check) => {}
                _ => return false,
            }
        }
        self.deep_cuts += i32::from(is_too_deep);
        self.misses.extend(&verdict.misses);
        !verdict.faults.is_empty()
    }
}

fn is_stock_left(check: Check) -> bool {
    matches!(check, Check::Standoff | Check::AreaOverTolerance | Check::FarFromBest)
}

/// Whether the program failed, and for no other reason.
pub fn is_only_stock_left(verdict: &Verdict) -> bool {
    !verdict.faults.is_empty() && verdict.faults.iter().all(|fault| is_stock_left(fault.check))
}
