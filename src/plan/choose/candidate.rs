//! Plans one tool set in full: each tool in turn roughs, finishes and cleans up what the earlier ones left.

use super::estimate::Estimator;
use super::zones::{Assignment, Zones};
use crate::gcode::toolpath::Operation;
use crate::geometry::Map;
use crate::plan::finish::finishing::finish;
use crate::plan::finish::pencil::clean_up;
use crate::plan::finish::repair::repair;
use crate::plan::path::advice::Advice;
use crate::plan::path::run::Run;
use crate::plan::reach::goal::ToolSet;
use crate::plan::reach::headroom::Obstacles;
use crate::plan::rough::roughing::rough;
use crate::plan::stock::model::Stock;
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim::Miss;
use crate::sim::timing::steps_seconds;

pub struct Candidate {
    pub set: ToolSet,
    pub operations: Vec<Operation>,
    pub zones: Map<u32>,
    pub seconds: f64,
    /// A tool that had to leave cuts out to keep within its depth of cut.
    pub overtaxed_tool: Option<u32>,
    /// A miss that could not be mended, because stock stands in the way of the shank or holder.
    pub obstructed: Option<Miss>,
}

/// What every tool set is planned from.
pub struct Context<'a> {
    pub estimator: &'a Estimator<'a>,
    pub obstacles: &'a Obstacles<'a>,
    pub raw_stock: &'a Stock,
    pub safe_z_mm: f64,
    pub progress: &'a dyn Progress,
}

impl Context<'_> {
    /// `advice` comes from earlier plans of the same set.
    pub fn plan(&self, set: ToolSet, advice: &Advice) -> Result<Candidate, Refusal> {
        let (job, surfaces, zones) = (self.estimator.job, self.estimator.surfaces, Zones::new(self.estimator, set));
        let is_missed = |tool: &usize| advice.misses.iter().any(|miss| miss.tool_number == surfaces[*tool].tool.number);
        let extra = self.estimator.by_roughing(self.estimator.crib() & !set).into_iter().filter(is_missed);
        let mut stocks = [self.raw_stock.clone(), self.raw_stock.clone()];
        let (mut operations, mut overtaxed_tool, mut obstructed) = (vec![], None, None);
        for (place, tool) in zones.order.iter().copied().chain(extra).enumerate() {
            self.progress.checkpoint("planning passes", (place as f64 / zones.order.len() as f64).min(1.0))?;
            let mut run = Run::new(job, &surfaces[tool], &mut stocks, self.safe_z_mm, self.progress);
            run.heed(advice);
            self.refresh(&mut run)?;
            if place < zones.order.len() {
                self.work(&mut run, &zones.assignment(place))?;
            }
            obstructed = obstructed.or(repair(&mut run, &advice.misses));
            overtaxed_tool = overtaxed_tool.or(run.left_too_deep.then_some(run.tool.number));
            operations.extend(run.finish());
        }
        self.progress.checkpoint("planning passes", 1.0)?;
        let seconds = |operation: &Operation| {
            job.machine.tool_change_seconds + steps_seconds(operation.start, &operation.steps, &job.machine)
        };
        Ok(Candidate {
            set,
            seconds: operations.iter().map(seconds).sum(),
            operations,
            zones: zones.picture(),
            overtaxed_tool,
            obstructed,
        })
    }

    /// Looks for slivers, works the headroom out again, and returns whether the tool can now go much deeper.
    fn refresh(&self, run: &mut Run) -> Result<bool, Refusal> {
        run.stock.reveal_slivers(run.envelope, run.job.tolerance_mm as f32);
        let old = std::mem::replace(&mut run.probe.headroom, self.obstacles.headroom_on_stock(run.tool, run.stock)?);
        Ok(run.probe.headroom.is_roomier_than(&old, run.rating.layer_mm / 4.0))
    }

    fn work(&self, run: &mut Run, assignment: &Assignment) -> Result<(), Refusal> {
        const MOST_ROUGHING_ROUNDS: usize = 12;
        const MOST_CLEANING_ROUNDS: usize = 4;
        // Each round may make room for the holder to go deeper.
        for _round in 0..MOST_ROUGHING_ROUNDS {
            let before = run.step_count();
            rough(run, assignment);
            if run.step_count() == before || !self.refresh(run)? {
                break;
            }
        }
        finish(run, assignment);
        for _round in 0..MOST_CLEANING_ROUNDS {
            self.refresh(run)?;
            if !clean_up(run, assignment) {
                break;
            }
        }
        Ok(())
    }
}
