//! What is not left to end mills: drilled and tapped holes, countersinks, chamfers and broken edges.
//!
//! A hole's drill is an offer, which the tool-set search weighs against milling. What it accepts is capped, so that
//! end mills pass over it.

mod account;
mod caps;
mod chamfer;
mod clearance;
mod cycles;
mod offer;
mod practice;
mod route;
#[cfg(test)]
mod tests;
mod threads;

pub use account::account;
pub use clearance::StockTop;
pub use offer::Offer;

use crate::gcode::toolpath::Operation;
use crate::geometry::Point3;
use crate::job::Job;
use crate::part::Mesh;
use chamfer::Chamfer;
use clearance::Obstacles;

/// One set-up's work for drills, taps and cones.
pub struct HoleWork<'a> {
    job: &'a Job,
    /// `None` where the crib has only end mills.
    obstacles: Option<Obstacles>,
    /// Each can be drilled once the milling around it is done, and most can be before.
    pub offers: Vec<Offer>,
    chamfers: Vec<Chamfer>,
}

impl<'a> HoleWork<'a> {
    /// `has_stock` is asked of points in the work frame, as the set-up starts.
    pub fn new(job: &'a Job, has_stock: &dyn Fn(Point3) -> bool) -> HoleWork<'a> {
        let obstacles = job.crib.tools.iter().any(|tool| !tool.shape.is_end_mill()).then(|| Obstacles::new(job));
        let offers = obstacles.as_ref().map_or(vec![], |obstacles| offer::all(job, obstacles, has_stock));
        let chamfers = obstacles.as_ref().map_or(vec![], |obstacles| chamfer::all(job, obstacles, &offers, has_stock));
        HoleWork { job, obstacles, offers, chamfers }
    }

    /// Level triangles over the accepted holes and over every chamfer that a cone will cut.
    pub fn left_for_later(&self, accepted: &[Offer]) -> Mesh {
        self.obstacles.as_ref().map(|obstacles| caps::over(obstacles, accepted, &self.chamfers)).unwrap_or_default()
    }

    /// Whether every drill's flutes and holder clear the stock as it stands.
    pub fn is_ready(&self, accepted: &[Offer], stock_top_mm: StockTop) -> bool {
        accepted.iter().all(|offer| cycles::is_ready(self.job, offer, stock_top_mm))
    }

    /// Spotting, then each drill from the largest.
    pub fn drilling(&self, accepted: &[Offer], stock_top_mm: StockTop, safe_z_mm: f64) -> Vec<Operation> {
        let drilling = |obstacles| cycles::drilling(self.job, obstacles, accepted, stock_top_mm, safe_z_mm);
        self.obstacles.as_ref().map_or(vec![], drilling)
    }

    /// For when all milling and drilling is done. Countersinks come before taps, so that they raise no burr in a thread.
    pub fn chamfering(&self, accepted: &[Offer], stock_top_mm: StockTop, safe_z_mm: f64) -> Vec<Operation> {
        let top_mm = |at| accepted.iter().fold(stock_top_mm(at), |top_mm, offer| offer.lowered_mm(at, top_mm));
        let cut = |obstacles| chamfer::operations(self.job, obstacles, &self.chamfers, &top_mm, safe_z_mm);
        self.obstacles.as_ref().map_or(vec![], cut)
    }

    /// The last operations of a set-up.
    pub fn tapping(&self, accepted: &[Offer], stock_top_mm: StockTop, safe_z_mm: f64) -> Vec<Operation> {
        cycles::tapping(self.job, accepted, stock_top_mm, safe_z_mm)
    }
}
