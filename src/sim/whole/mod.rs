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
}

impl Remains {
    pub fn finished(&self, job: &Job) -> Finished {
        let to_part = job.part_to_work.inverse();
        surface::survey(job, self.blank_in(job).bounds(), &|point| self.contains(to_part.apply(point)))
    }

    /// Stock above the floor that the part itself hides from this job's spindle, by the side that reaches it. Most first.
    pub fn hidden(&self, job: &Job) -> Vec<Hidden> {
        let to_part = job.part_to_work.inverse();
        Sight::new(job)
            .map_or(vec![], |sight| hidden::measure(job, &sight, &|point| self.contains(to_part.apply(point))))
    }
}
