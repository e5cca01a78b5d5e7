//! What the planner learns from a program that failed verification. Each remedy stays near the place of its fault.

use super::slowing::{MARGIN, feed_share};
use crate::geometry::{Point2, Point3};
use crate::sim::{Check, Finding, Miss, Verdict};

/// Of the places where one check fails, about this many are planned around.
const MOST_PLACES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remedy {
    /// The same moves will do at lower feeds.
    SlowDown,
    PlanAgain,
}

#[derive(Default)]
pub struct Advice {
    /// Stock that was left where a tool could reach.
    pub misses: Vec<Miss>,
    /// Where a rapid met a sliver that lies between the planner's dexels, and how many diameters around to keep high.
    slivers: Vec<(Point2, f64)>,
    /// Tips that cut more than the planner saw, and by what factor.
    strains: Vec<(Point3, f64)>,
    plans: i32,
}

impl Advice {
    /// None if there is no fault, or no point in trying again. A gouge or a collision is never tried again.
    pub fn learn_from(&mut self, verdict: &Verdict) -> Option<Remedy> {
        let remedies: Option<Vec<Remedy>> = verdict.faults.iter().map(|fault| self.heed(fault)).collect();
        let remedy = remedies?.into_iter().max()?;
        if verdict.faults.iter().any(|fault| is_stock_left(fault.check)) {
            self.misses.extend(&verdict.misses);
        }
        self.plans += i32::from(remedy == Remedy::PlanAgain);
        Some(remedy)
    }

    fn heed(&mut self, fault: &Finding) -> Option<Remedy> {
        let tips =
            fault.places.iter().map(|(tip, _)| *tip).step_by(fault.places.len() / MOST_PLACES + 1).chain(fault.at);
        match fault.check {
            Check::RapidIntoStock | Check::RapidCorner | Check::SawnBlank => {
                // Each further plan that fails shows that there are more slivers than have been found.
                self.slivers.extend(tips.map(|tip| (tip.xy(), 1.5 * 6.0_f64.powi(self.plans))));
            }
            Check::TooDeep | Check::AboveFlutes | Check::FinishingLoad => {
                self.strains.extend(tips.map(|tip| (tip, (fault.value / fault.limit).clamp(1.1, 2.0) / MARGIN)));
            }
            check if is_stock_left(check) => {}
            _ => return feed_share(fault).map(|_| Remedy::SlowDown),
        }
        Some(Remedy::PlanAgain)
    }

    /// Whether a move comes near a place where the dexels are not to be trusted.
    pub fn is_near_sliver(&self, diameter_mm: f64, from: Point2, to: Point2) -> bool {
        self.slivers.iter().any(|(at, diameters)| at.distance_to_segment(from, to) < diameters * diameter_mm)
    }

    /// The factor on what a tool is seen to cut with its tip here. Each plan that failed near it adds to that.
    pub fn strain(&self, diameter_mm: f64, tip: Point3) -> f64 {
        let near = self.strains.iter().filter(|(at, _)| at.distance(tip) < 1.5 * diameter_mm);
        near.map(|(_, factor)| *factor).fold(1.0, f64::max).powi(self.plans)
    }
}

fn is_stock_left(check: Check) -> bool {
    matches!(check, Check::Standoff | Check::AreaOverTolerance | Check::FarFromBest)
}

/// Whether the program failed, and for no other reason.
pub fn is_only_stock_left(verdict: &Verdict) -> bool {
    !verdict.faults.is_empty() && verdict.faults.iter().all(|fault| is_stock_left(fault.check))
}
