//! The stock between set-ups, as the planner and the verifier each have it.

use super::path::replay::cut_program;
use super::stock::remains::Remains;
use crate::job::Job;
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim;

#[derive(Clone)]
pub struct Workpiece {
    pub(super) planned: Remains,
    pub verified: sim::Remains,
}

impl Workpiece {
    /// `job` is the first set-up's.
    pub fn blank(job: &Job) -> Workpiece {
        Workpiece { planned: Remains::blank(job), verified: sim::Remains::blank(job) }
    }

    /// What the first `lines` of a set-up's program leave of it.
    pub fn after(&self, job: &Job, program: &str, lines: usize, progress: &dyn Progress) -> Result<Workpiece, Refusal> {
        let mut stock = self.planned.stock(job);
        cut_program(&mut stock, job, program, lines);
        let verified = sim::replay((program, lines), job, &self.verified, progress)?;
        Ok(Workpiece { planned: self.planned.after(job, &stock), verified })
    }
}
