//! The scene of a part that has no program yet.

use super::types::{Scene, Setup};
use crate::geometry::Placement;
use crate::job::{self, Defaults, Job};
use crate::part;
use crate::plan::setups;
use crate::refusal::Refusal;
use std::path::Path;

/// The part in its blank and holding. If the job is refused, the part alone as far as it can be read, and the reason.
pub fn of_part(part: &Path, job_file: Option<&Path>, defaults: &Defaults) -> (Scene, Option<Refusal>) {
    match job::load(part, job_file, defaults) {
        Ok(job) => match setups::choose(&job) {
            Ok(setups) => (of_setups(&setups), None),
            Err(refusal) => (of_setups(&[job]), Some(refusal)),
        },
        Err(refusal) => {
            let mesh = part::read(part).ok().map(|mut file| {
                let scale = file.mm_per_unit.unwrap_or_else(|| job::file_units(job_file, defaults).mm_per_unit());
                file.mesh.transform(|point| point * scale);
                file.mesh
            });
            (Scene { part: mesh, setups: vec![Setup::default()], ..Scene::default() }, Some(refusal))
        }
    }
}

fn of_setups(setups: &[Job]) -> Scene {
    let back = setups.first().map_or(Placement::IDENTITY, |first| first.part_to_work.inverse());
    let held = |job: &Job| Setup::held(back.then(&job.part_to_work), job.jaws, &job.keep_out);
    Scene { setups: setups.iter().map(held).collect(), ..setups.first().map(Scene::of_job).unwrap_or_default() }
}
