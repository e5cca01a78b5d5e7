//! What the planner learns from a program that failed verification, to try again.

use crate::geometry::Point2;
use crate::plan::reach::rating::Rating;
use crate::sim::{Check, Miss, Verdict};

/// A limit that was passed is lowered to this share of what would just have held.
const MARGIN: f64 = 0.93;

pub struct Advice {
    /// Stock that was left where a tool could reach.
    pub misses: Vec<Miss>,
    /// Where a fast move met a sliver that lies between the planner's dexels.
    pub hazards: Vec<Point2>,
    /// The shares of each tool's limits to plan for.
    removal: f64,
    plunge: f64,
    skim: f64,
    chip: f64,
    force: f64,
    last_cut: f64,
}

impl Default for Advice {
    fn default() -> Advice {
        Advice {
            misses: vec![],
            hazards: vec![],
            removal: 1.0,
            plunge: 1.0,
            skim: 1.0,
            chip: 1.0,
            force: 1.0,
            last_cut: 1.0,
        }
    }
}

impl Advice {
    /// Returns whether there is any point in trying again. A gouge or a collision is never tried again.
    pub fn learn_from(&mut self, verdict: &Verdict) -> bool {
        for fault in &verdict.faults {
            let share = (MARGIN * fault.limit / fault.value).max(0.5);
            let is_sliver = matches!(
                fault.check,
                Check::RapidIntoStock | Check::SawnBlank | Check::Feed | Check::Plunge | Check::Chip
            );
            self.hazards.extend(fault.at.filter(|_| is_sliver).map(|at| at.xy()));
            match fault.check {
                Check::RapidIntoStock | Check::SawnBlank | Check::Feed if fault.at.is_some() => {}
                Check::Plunge => self.plunge *= share.max(MARGIN),
                Check::Load => self.removal *= share,
                Check::TooDeep | Check::AboveFlutes => self.skim *= share.min(0.8),
                Check::Chip => self.chip *= share.max(MARGIN),
                Check::Power | Check::Torque | Check::RoughingDeflection | Check::Deflection => self.force *= share,
                Check::FinishingLoad => self.last_cut *= share,
                check if is_stock_left(check) => {}
                _ => return false,
            }
        }
        self.misses.extend(&verdict.misses);
        !verdict.faults.is_empty()
    }

    pub fn cautious(&self, mut rating: Rating) -> Rating {
        rating.removal_mm3_min *= self.removal;
        rating.plunge_mm_min *= self.plunge;
        rating.depth_skim_mm *= self.skim;
        rating.flute_skim_mm *= self.skim;
        rating.chip_share *= self.chip;
        if let Some(forces) = &mut rating.forces {
            forces.most_n *= self.force;
            forces.roughing_bend_mm *= self.force;
            forces.finishing_bend_mm *= self.force;
            forces.finishing_section_mm2 *= self.last_cut;
        }
        rating
    }
}

fn is_stock_left(check: Check) -> bool {
    matches!(check, Check::Standoff | Check::AreaOverTolerance | Check::FarFromBest)
}

/// Whether the program failed, and for no other reason.
pub fn is_only_stock_left(verdict: &Verdict) -> bool {
    !verdict.faults.is_empty() && verdict.faults.iter().all(|fault| is_stock_left(fault.check))
}
