//! The whole part against the stock that remains: how much of it is finished, and what is left where.

mod hidden;
mod interior;
mod sight;
mod surface;

pub use hidden::Hidden;
pub use interior::Interior;

use super::remains::Remains;
use crate::job::Job;
use sight::Sight;
use surface::Unfinished;

/// Places are in the work frame of the job that asked.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Finished {
    /// Of the surface, underside and holes included, the share that is within tolerance.
    pub share: f64,
    pub surface_mm2: f64,
    /// Largest first.
    pub unfinished: Vec<Unfinished>,
    /// Stock above the floor that the part itself hides from this job's spindle, by the side that reaches it. Most first.
    pub hidden: Vec<Hidden>,
}

impl Remains {
    pub fn finished(&self, job: &Job) -> Finished {
        let Some(sight) = Sight::new(job) else { return Finished::default() };
        let to_part = job.part_to_work.inverse();
        let is_stock = |point| self.contains(to_part.apply(point));
        let surface = surface::survey(job, &sight, self.blank_in(job).bounds(), &is_stock);
        Finished {
            share: surface.share,
            surface_mm2: surface.area_mm2,
            unfinished: surface.unfinished,
            hidden: hidden::measure(job, &sight, &is_stock),
        }
    }
}
