//! Zones, roughing, finishing, linking and the tool-set search. Pure: no files, clock or async.

mod candidate;
mod cleanup;
mod contour;
mod distance;
mod entry;
mod estimate;
mod feeds;
mod finishing;
mod goal;
mod hatch;
mod headroom;
mod link;
mod nearest;
mod needles;
mod order;
mod outcome;
mod pass;
mod peel;
mod pending;
mod performance;
mod probe;
mod raster;
mod rating;
mod reach;
mod regions;
mod roughing;
mod run;
mod scallop;
mod search;
mod stock;
mod surface;
mod sweep;
mod waterline;
mod witness;
mod zones;

pub use outcome::{Plan, SearchStep, Trial};

use crate::geometry::{Box3, Point3};
use crate::job::Job;
use crate::maps::{Backend, MeshIndex};
use crate::progress::Progress;
use crate::refusal::Refusal;
use candidate::Workshop;
use estimate::Estimator;
use headroom::{Headroom, Obstacles};
use needles::Lattice;
use performance::Performance;
use stock::Stock;
use surface::Surface;

/// Room kept between a cutter and a keep-out box.
const KEEP_OUT_ROOM_MM: f64 = 1.0;
/// Height over the stock and all obstacles at which a tool starts and ends.
const SAFE_ABOVE_MM: f64 = 5.0;

pub fn plan(job: &Job, backend: &dyn Backend, progress: &dyn Progress) -> Result<Plan, Refusal> {
    with_workshop(job, backend, progress, |workshop| {
        let (best, search) = search::search(workshop)?;
        Ok(Plan { operations: best.operations, zones: best.zones, search })
    })
}

/// Works out all that does not depend on the tool set, and hands it to `work`.
fn with_workshop<T>(
    job: &Job,
    backend: &dyn Backend,
    progress: &dyn Progress,
    work: impl FnOnce(&Workshop) -> Result<T, Refusal>,
) -> Result<T, Refusal> {
    progress.checkpoint("indexing the part", 0.0)?;
    let t0 = std::time::Instant::now();
    let (index, bounds) = index_obstacles(job);
    let raw_stock = Stock::new(Lattice::for_stock(job.stock, job.tolerance_mm), job.stock);
    let surfaces: Vec<Surface> =
        job.crib.tools.iter().map(|tool| Surface::new(tool, job, &index, &raw_stock.lattice)).collect();
    let obstacles = Obstacles::new(job, &index, bounds, backend);
    let headrooms: Vec<Headroom> =
        job.crib.tools.iter().map(|tool| obstacles.headroom_on_part(tool)).collect::<Result<_, _>>()?;
    log::debug!("headrooms {:?}", t0.elapsed());
    let goal = reach::Survey { job, index: &index, stock: &raw_stock, surfaces: &surfaces, headrooms: &headrooms }
        .goal(progress)?;
    drop(headrooms);
    log::debug!("goal {:?}", t0.elapsed());
    progress.checkpoint("ranking tools", 0.0)?;
    let performance = Performance::new(job, &index, &surfaces, backend)?;
    let estimator = Estimator::new(job, &goal, &surfaces, &performance);
    log::debug!("performance {:?}", t0.elapsed());
    let safe_z_mm = bounds.max.z.max(job.stock.max.z) + SAFE_ABOVE_MM;
    work(&Workshop { estimator: &estimator, obstacles: &obstacles, raw_stock: &raw_stock, safe_z_mm, progress })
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
