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
mod layers;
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
mod repair;
mod roughing;
mod run;
mod scallop;
mod search;
mod stock;
mod surface;
mod sweep;
mod walls;
mod waterline;
mod witness;
mod zones;

pub use outcome::{Plan, SearchStep, Trial};

use crate::gcode::toolpath::Operation;
use crate::geometry::{Box3, Point3};
use crate::job::Job;
use crate::maps::{Backend, MeshIndex};
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim::Miss;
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

/// Plans a job, and shows `judge` each program that might be the last. `judge` answers with the stock that a
/// failed program left; the planner then tries again, a few times. The plan returned is the one last judged.
pub fn plan(
    job: &Job,
    backend: &dyn Backend,
    progress: &dyn Progress,
    judge: &mut dyn FnMut(&[Operation]) -> Result<Vec<Miss>, Refusal>,
) -> Result<Plan, Refusal> {
    const MOST_REPAIRS: usize = 3;
    with_workshop(job, backend, progress, |workshop| {
        let (mut best, search) = search::search(workshop)?;
        let mut misses: Vec<Miss> = vec![];
        for repairs in 0..=MOST_REPAIRS {
            let missed = judge(&best.operations)?;
            log::debug!(
                "misses {} {:?}",
                missed.len(),
                missed.iter().step_by(missed.len() / 4 + 1).collect::<Vec<_>>()
            );
            if missed.is_empty() {
                break;
            }
            if repairs == MOST_REPAIRS {
                best.overtaxed_tool.map_or(Ok(()), |tool| Err(too_shallow(tool)))?;
                break;
            }
            misses.extend(missed);
            best = workshop.plan(best.set, &misses)?;
        }
        Ok(Plan { operations: best.operations, zones: best.zones, search })
    })
}

fn too_shallow(tool_number: u32) -> Refusal {
    Refusal::new(
        format!(
            "T{tool_number} cannot finish its share of the part without cutting above its `depth_of_cut` or its flutes"
        ),
        "a round or pointed end cuts up to its full height on a slope, so rate it for at least that depth, or take it out of the crib",
    )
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
