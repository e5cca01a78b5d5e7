//! Zones, roughing, finishing, linking and the tool-set search. Pure: no files, clock or async.

mod field;
mod stock;

mod reach;

mod path;

mod finish;
pub mod holes;
mod rough;

mod choose;

pub mod setups;

mod outcome;
mod refusals;
#[cfg(test)]
mod tests;

pub use outcome::{Plan, SearchStep};

use crate::contact::MeshIndex;
use crate::gcode::post;
use crate::geometry::{Box3, Point3};
use crate::job::Job;
use crate::maps::Backend;
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim::{self, Verdict};
use choose::candidate::Context;
use choose::estimate::Estimator;
use choose::performance::Performance;
use path::advice::Advice;
use reach::headroom::{Headroom, Obstacles};
use reach::surface::Surface;
use stock::dexels::Lattice;
use stock::model::Stock;

/// Room kept between a cutter and a keep-out box.
const KEEP_OUT_ROOM_MM: f64 = 1.0;
/// Height over the stock and all obstacles at which a tool starts and ends.
const SAFE_ABOVE_MM: f64 = 5.0;

/// A plan, and what came of posting and verifying it.
pub struct Proven {
    pub plan: Plan,
    pub program: String,
    /// May hold faults: then the program must not be run.
    pub verdict: Verdict,
}

/// The stock between set-ups.
#[derive(Clone)]
pub struct Workpiece {
    pub verified: sim::Remains,
}

impl Workpiece {
    /// `job` is the first set-up's.
    pub fn blank(job: &Job) -> Workpiece {
        Workpiece { verified: sim::Remains::blank(job) }
    }
}

/// Plans, posts and verifies a job. Where the verifier finds a fault that planning can mend, tries again a few times.
pub fn plan(job: &Job, backend: &dyn Backend, progress: &dyn Progress) -> Result<Proven, Refusal> {
    Ok(plan_setup(job, &Workpiece::blank(job), backend, progress)?.0)
}

/// As [`plan`], from the stock that earlier set-ups left. Also returns the stock for the next.
pub fn plan_setup(
    job: &Job,
    before: &Workpiece,
    backend: &dyn Backend,
    progress: &dyn Progress,
) -> Result<(Proven, Workpiece), Refusal> {
    const MOST_RETRIES: usize = 3;
    with_context(job, backend, progress, |context| {
        let (mut best, search) = choose::search::search(context)?;
        let (mut advice, mut retries) = (Advice::default(), 0);
        loop {
            progress.checkpoint("posting the program", 0.0)?;
            let program = post::write(&best.operations, job);
            let (verdict, verified) = sim::verify_setup(&program, job, &before.verified, progress)?;
            if let Some(tool_number) = best.overtaxed_tool.filter(|_| retries > 0 && !verdict.faults.is_empty()) {
                return Err(refusals::too_shallow(tool_number));
            }
            if retries == MOST_RETRIES || !advice.learn_from(&verdict) {
                if let Some(miss) = best.obstructed.filter(|_| path::advice::is_only_stock_left(&verdict)) {
                    return Err(refusals::obstructed(&miss));
                }
                if best.operations.is_empty() && verdict.faults.is_empty() {
                    return Err(refusals::nothing_to_cut());
                }
                return Ok((
                    Proven { plan: Plan { operations: best.operations, zones: best.zones, search }, program, verdict },
                    Workpiece { verified },
                ));
            }
            log::debug!("planning again, because {}", verdict.faults[0].message);
            retries += 1;
            best = context.plan(best.set, &advice)?;
        }
    })
}

/// Works out all that does not depend on the tool set, and hands it to `work`.
fn with_context<T>(
    job: &Job,
    backend: &dyn Backend,
    progress: &dyn Progress,
    work: impl FnOnce(&Context) -> Result<T, Refusal>,
) -> Result<T, Refusal> {
    progress.checkpoint("indexing the part", 0.0)?;
    let mut job = job.clone();
    job.crib.tools.retain(|tool| tool.shape.mills());
    let job = &job;
    let (index, bounds) = index_obstacles(job);
    // A little oversize, so that no sliver can stand between the outermost dexels and the real edge.
    let rim = Point3::new(0.3, 0.3, 0.0) * job.tolerance_mm;
    let block = Box3 { min: job.stock.min - rim, max: job.stock.max + rim };
    let raw_stock = Stock::new(Lattice::for_stock(block, job.tolerance_mm), block);
    let surfaces: Vec<Surface> =
        job.crib.tools.iter().map(|tool| Surface::new(tool, job, &index, &raw_stock.lattice)).collect();
    let obstacles = Obstacles::new(job, &index, bounds, backend);
    let headrooms: Vec<Headroom> =
        job.crib.tools.iter().map(|tool| obstacles.headroom_on_part(tool)).collect::<Result<_, _>>()?;
    let goal =
        reach::survey::Survey { job, index: &index, stock: &raw_stock, surfaces: &surfaces, headrooms: &headrooms }
            .goal(progress)?;
    drop(headrooms);
    progress.checkpoint("ranking tools", 0.0)?;
    let performance = Performance::new(job, &index, &surfaces, backend)?;
    let estimator = Estimator::new(job, &goal, &surfaces, &performance);
    let safe_z_mm = bounds.max.z.max(job.stock.max.z) + SAFE_ABOVE_MM;
    work(&Context { estimator: &estimator, obstacles: &obstacles, raw_stock: &raw_stock, safe_z_mm, progress })
}

/// The part and the keep-out boxes as one mesh, and a box around them.
fn index_obstacles(job: &Job) -> (MeshIndex, Box3) {
    if job.keep_out.is_empty() {
        return (MeshIndex::new(&job.mesh), job.mesh.bounds().unwrap_or(job.stock));
    }
    let (mut mesh, room) = (job.mesh.clone(), Point3::new(1.0, 1.0, 1.0) * KEEP_OUT_ROOM_MM);
    job.keep_out.iter().for_each(|solid| mesh.add_box(Box3 { min: solid.min - room, max: solid.max + room }));
    (MeshIndex::new(&mesh), mesh.bounds().unwrap_or(job.stock))
}
