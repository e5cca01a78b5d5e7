//! The tools and the machine that a job is to run with, as the files now stand.

use super::Handle;
use crate::cutter::Crib;
use crate::geometry::Units;
use crate::job;
use crate::machine::Machine;
use crate::refusal::Refusal;
use crate::store::{Kind, Record, file_names};

pub(super) struct Equipment {
    pub crib: Crib,
    pub machine: Machine,
    pub shown_units: Units,
}

impl Handle {
    pub(super) fn equipment_of(&self, record: &Record) -> Result<Equipment, Refusal> {
        let job_file = record.files.get(file_names::JOB_FILE).map(|digest| self.blobs().path(digest));
        let defaults = self.config().job_defaults_now()?;
        let (crib, machine) = job::load_crib_and_machine(job_file.as_deref(), &defaults)?;
        // The shipped crib says nothing about the tools of someone else's program.
        let is_known = record.kind == Kind::Mesh || job::crib_path(job_file.as_deref(), &defaults)?.is_some();
        Ok(Equipment {
            crib: if is_known { crib } else { Crib::default() },
            shown_units: defaults.shown_units(&machine),
            machine,
        })
    }
}
