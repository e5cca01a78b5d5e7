//! Zones, roughing, finishing, linking and the tool-set search. Pure: no files, clock or async.

mod outcome;

pub use outcome::{Plan, SearchStep, Trial};

pub fn plan(
    _job: &crate::job::Job,
    _backend: &dyn crate::maps::Backend,
    _progress: &dyn crate::progress::Progress,
) -> Result<Plan, crate::refusal::Refusal> {
    Err(crate::refusal::Refusal::new("this build has no planner", "use a later build"))
}
