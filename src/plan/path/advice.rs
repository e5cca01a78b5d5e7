//! What the planner learns from a program that failed verification. Each remedy stays near the place of its fault.

use super::slowing::{MARGIN, feed_share};
use crate::cutter::Tool;
use crate::gcode::toolpath::Operation;
use crate::geometry::{Point2, Point3};
use crate::sim::{Check, Finding, Verdict};

/// Of the places where one check fails, about this many are planned around.
const MOST_PLACES: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Remedy {
    /// The same moves will do, at lower feeds or with a few more.
    Mend,
    PlanAgain,
}

#[derive(Default)]
pub struct Advice {
    /// Where a rapid met a sliver that lies between the planner's dexels, and how many diameters around to keep high.
    slivers: Vec<(Point2, f64)>,
    /// Where a tool, by its number, cut more than the planner saw, and by what factor.
    strains: Vec<(u32, Point3, f64)>,
    plans: i32,
}

impl Advice {
    /// None if there is no fault, or no point in trying again. A gouge or a collision is never tried again.
    pub fn learn_from(&mut self, verdict: &Verdict, operations: &[Operation]) -> Option<Remedy> {
        let remedies: Option<Vec<Remedy>> = verdict.faults.iter().map(|fault| self.heed(fault, operations)).collect();
        let remedy = remedies?.into_iter().max()?;
        self.plans += i32::from(remedy == Remedy::PlanAgain);
        Some(remedy)
    }

    fn heed(&mut self, fault: &Finding, operations: &[Operation]) -> Option<Remedy> {
        let tips =
            fault.places.iter().map(|(tip, _)| *tip).step_by(fault.places.len() / MOST_PLACES + 1).chain(fault.at);
        match fault.check {
            Check::RapidIntoStock | Check::RapidCorner | Check::SawnBlank => {
                // Each further plan that fails shows that there are more slivers than have been found.
                self.slivers.extend(tips.map(|tip| (tip.xy(), 1.5 * 6.0_f64.powi(self.plans))));
            }
            Check::TooDeep | Check::AboveFlutes | Check::FinishingLoad => {
                let factor = (fault.value / fault.limit).clamp(1.1, 2.0) / MARGIN;
                self.strains.extend(tips.filter_map(|tip| Some((tool_at(operations, tip)?, tip, factor))));
            }
            check if is_stock_left(check) => return Some(Remedy::Mend),
            _ => return feed_share(fault).map(|_| Remedy::Mend),
        }
        Some(Remedy::PlanAgain)
    }

    /// Whether a move comes near a place where the dexels are not to be trusted.
    pub fn is_near_sliver(&self, diameter_mm: f64, from: Point2, to: Point2) -> bool {
        self.slivers.iter().any(|(at, diameters)| at.distance_to_segment(from, to) < diameters * diameter_mm)
    }

    /// The factor on what a tool is seen to cut with its tip here. Each plan that failed adds to that. It holds at
    /// every height, or the layers over a strained cut would not see the stock that it sees.
    pub fn strain(&self, tool: &Tool, tip: Point3) -> f64 {
        let own = self.strains.iter().filter(|(number, ..)| *number == tool.number);
        let near = own.filter(|(_, at, _)| at.xy().distance(tip.xy()) < 1.5 * tool.diameter_mm());
        near.map(|(.., factor)| *factor).fold(1.0, f64::max).powi(self.plans)
    }
}

/// The number of the tool whose path comes nearest to a tip.
fn tool_at(operations: &[Operation], tip: Point3) -> Option<u32> {
    let nearest_mm = |operation: &Operation| {
        operation.steps.windows(2).map(|pair| tip.distance_to_segment(pair[0].to, pair[1].to)).fold(f64::MAX, f64::min)
    };
    let tools = operations.iter().map(|operation| (nearest_mm(operation), operation.tool_number));
    tools.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, number)| number)
}

pub fn is_stock_left(check: Check) -> bool {
    matches!(check, Check::Standoff | Check::AreaOverTolerance | Check::FarFromBest)
}

/// Whether the program failed, and for no other reason.
pub fn is_only_stock_left(verdict: &Verdict) -> bool {
    !verdict.faults.is_empty() && verdict.faults.iter().all(|fault| is_stock_left(fault.check))
}
