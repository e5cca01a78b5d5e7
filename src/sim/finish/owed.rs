//! Which stock a set-up is meant to take off.

use crate::contact::Dropper;
use crate::cutter::{Profile, Shape};
use crate::geometry::{Point2, Point3};
use crate::job::{Job, Setups};
use crate::part::{Bottom, Hole};
use crate::sim::gauge::{NO_FLOOR_MM, Obstacles};
use crate::sim::load::Tapped;

/// Stock may stay this near to spare stock, and this far above a floor that is no face of the part.
const SLACK_MM: f64 = 1.0;
/// In a set-up of a whole part, stock is owed only over the part, or this near to its walls.
const WALL_BAND_MM: f64 = 1.0;
const WALL_BAND_TOLERANCES: f64 = 3.0;

pub struct Owed<'a> {
    job: &'a Job,
    tapped: &'a [Tapped],
    /// The upright through holes that the crib has a drill for, and a plumb line.
    drillable: (Vec<&'a Hole>, Dropper<'a>),
    spare: Option<Dropper<'a>>,
    /// In a set-up of a whole part: a plumb line, a disc as wide as the band, and one as wide as a tile and the band.
    part: Option<[Dropper<'a>; 3]>,
}

impl<'a> Owed<'a> {
    pub fn new(job: &'a Job, obstacles: &'a Obstacles, tapped: &'a [Tapped], tile_mm: f64) -> Owed<'a> {
        let band_mm = WALL_BAND_MM.max(WALL_BAND_TOLERANCES * job.tolerance_mm) + job.stock_to_leave_mm;
        let on_part = |radius_mm| obstacles.part.index.dropper(&Profile::flat(radius_mm), NO_FLOOR_MM);
        let room = Profile::flat(SLACK_MM + job.stock_to_leave_mm);
        let is_drillable = |hole: &&Hole| {
            let mut drills = job.crib.tools.iter().filter(|tool| tool.shape == Shape::Drill);
            hole.bottom == Bottom::Through
                && hole.axis.xy().length() < 1e-3
                && drills.any(|drill| (drill.diameter_mm() - hole.diameter_mm).abs() <= 2.0 * job.tolerance_mm)
        };
        Owed {
            job,
            tapped,
            drillable: (job.holes.iter().filter(is_drillable).collect(), on_part(1e-4)),
            spare: obstacles.spare.as_ref().map(|spare| spare.index.dropper(&room, NO_FLOOR_MM)),
            part: (job.setups != Setups::Single).then(|| [1e-4, band_mm, band_mm + tile_mm].map(on_part)),
        }
    }

    /// Whether any stock of the tile that has this centre can be.
    pub fn any_near(&mut self, centre: Point2) -> bool {
        let lowest = centre.at_z(self.job.floor_mm - self.job.tolerance_mm);
        self.part.as_mut().is_none_or(|[_, _, tile]| tile.blocks(lowest))
    }

    /// For the top of some stock.
    pub fn holds(&mut self, top: Point3) -> bool {
        let (job, under) = (self.job, top.with_z(top.z - SLACK_MM - self.job.stock_to_leave_mm));
        // A mesh may give a threaded hole at the thread's full diameter.
        let is_thread = |tapped: &Tapped| tapped.at.xy().distance(top.xy()) < tapped.radius_mm + job.tolerance_mm;
        if self.tapped.iter().any(is_thread) || self.spare.as_mut().is_some_and(|spare| spare.blocks(under)) {
            return false;
        }
        // What a drill's point leaves under a through hole covers nothing, unless more of the part lies below.
        let (holes, plumb_line) = &mut self.drillable;
        let is_under = |hole: &&Hole| {
            top.z < hole.at.z.min(hole.end().z) + job.tolerance_mm
                && hole.at.xy().distance(top.xy()) < hole.diameter_mm / 2.0
        };
        if holes.iter().any(is_under) && !plumb_line.blocks(top.with_z(job.floor_mm - job.tolerance_mm)) {
            return false;
        }
        // Where one hole opens into another, what lies in the crossing one belongs to the set-up that makes that.
        let is_in_cross_hole = |hole: &Hole| {
            let (down_mm, out_mm) = ((top - hole.at).dot(hole.axis), (top - hole.at).cross(hole.axis).length());
            let radius_mm = hole.diameter_mm / 2.0;
            hole.axis.z.abs() < 0.999
                && out_mm < radius_mm
                && (-radius_mm..hole.depth_mm + radius_mm).contains(&down_mm)
        };
        if self.part.is_some() && self.is_in_hole(top.xy()) && job.holes.iter().any(is_in_cross_hole) {
            return false;
        }
        self.part.as_mut().is_none_or(|[plumb_line, band, _]| {
            plumb_line.blocks(top.with_z(job.floor_mm - job.tolerance_mm))
                || (under.z > job.floor_mm && band.blocks(top.with_z(job.floor_mm + SLACK_MM)))
        })
    }

    /// A hole that no end mill can finish is a drill's work, and no program is asked to mill a part of it.
    pub fn is_in_hole(&self, at: Point2) -> bool {
        let mut upright = self.job.holes.iter().filter(|hole| hole.axis.xy().length() < 1e-3);
        upright.any(|hole| hole.at.xy().distance(at) < hole.diameter_mm / 2.0)
    }
}
