//! How far a tool, bent sideways by its cut, would go into the part.

use crate::cutter::{Cutting, Tool};
use crate::job::Job;
use crate::sim::batch::Chord;
use crate::sim::findings::Findings;
use crate::sim::gauge::{Deepest, Obstacle, Solid};
use crate::sim::{Check, Slender};
use rayon::prelude::*;

/// The share of the tolerance that bending may take, and a share too small to be worth measuring.
const BENDING_SHARE: f64 = 0.5;
const SLIGHT_SHARE: f64 = 0.1;
/// No planner is asked for a lighter cut than this share of the rated section, with this thin a chip.
const LIGHTEST_LOAD: f64 = 0.05;
const LIGHTEST_CHIP_SHARE: f64 = 0.25;
/// Within the limit, an error is measured only if it could pass the worst so far by this factor.
const WORTH_MEASURING: f64 = 1.05;
/// Fixed, so that the findings do not depend on the number of threads.
const BENDS_PER_TASK: usize = 256;

/// The error that a tool's bending may make on the part: half the tolerance, or what even its lightest cut makes.
fn deflection_limit_mm(tool: &Tool, job: &Job) -> f64 {
    let cutting = Cutting::new(tool, job.material);
    let section_mm2 = LIGHTEST_LOAD * tool.depth_of_cut_mm * tool.width_of_cut_mm;
    let least_mm = cutting.deflection_mm(cutting.force_n(section_mm2, LIGHTEST_CHIP_SHARE, tool.feed_mm_min));
    least_mm.max(BENDING_SHARE * job.tolerance_mm)
}

pub struct Bend {
    pub piece: Chord,
    pub bend_mm: f64,
    pub is_on_part: bool,
}

pub struct Bending {
    pending: Vec<Bend>,
    /// For each tool of the crib.
    worst_mm: Vec<f64>,
}

impl Bending {
    pub fn new(job: &Job) -> Bending {
        Bending { pending: Vec::new(), worst_mm: vec![0.0; job.crib.tools.len()] }
    }

    pub fn add(&mut self, bend: Bend, job: &Job) {
        if bend.most_error_mm(job) > SLIGHT_SHARE * job.tolerance_mm {
            self.pending.push(bend);
        }
    }

    pub fn worst_error_mm(&self) -> f64 {
        self.worst_mm.iter().copied().fold(0.0, f64::max)
    }

    pub fn slender_tools(&self, job: &Job) -> Vec<Slender> {
        let usual_mm = BENDING_SHARE * job.tolerance_mm;
        (job.crib.tools.iter().zip(&self.worst_mm))
            .filter(|(tool, error_mm)| error_mm.min(deflection_limit_mm(tool, job)) > usual_mm)
            .map(|(tool, error_mm)| Slender { tool_number: tool.number, error_mm: *error_mm })
            .collect()
    }

    /// Measures all that has been added.
    pub fn judge(&mut self, job: &Job, part: &Obstacle, findings: &mut Findings) {
        let pending = std::mem::take(&mut self.pending);
        let runs = pending.chunk_by(|a, b| a.piece.tool == b.piece.tool);
        let tasks: Vec<&[Bend]> = runs.flat_map(|run| run.chunks(BENDS_PER_TASK)).collect();
        let found: Vec<_> = tasks.par_iter().map(|bends| self.errors(bends, job, part)).collect();
        for (Bend { piece, is_on_part, .. }, error_mm) in found.into_iter().flatten() {
            let check = if *is_on_part { Check::Deflection } else { Check::RoughingDeflection };
            let limit_mm = deflection_limit_mm(&job.crib.tools[piece.tool], job);
            findings.note(check, error_mm, limit_mm, Some(piece.line), Some(piece.to));
            self.worst_mm[piece.tool] = self.worst_mm[piece.tool].max(error_mm);
        }
    }

    /// For one tool. The way that it bends is not known, so it is taken to bend every way at once.
    fn errors<'b>(&self, bends: &'b [Bend], job: &Job, part: &Obstacle) -> Vec<(&'b Bend, f64)> {
        let tool = &job.crib.tools[bends[0].piece.tool];
        let worst_mm = self.worst_mm[bends[0].piece.tool].max(SLIGHT_SHARE * job.tolerance_mm);
        let mut deepest = Deepest { obstacle: part, limit_mm: deflection_limit_mm(tool, job), worst_mm };
        let error = |bend: &'b Bend| {
            if bend.most_error_mm(job) <= deepest.limit_mm.min(WORTH_MEASURING * deepest.worst_mm) {
                return None;
            }
            let bent = Solid::around(&tool.profile.widened(bend.bend_mm), job.stock_to_leave_mm);
            let Chord { from, to, .. } = bend.piece;
            deepest.gauge(&bent).hit(from, to)?;
            Some((bend, deepest.depth_mm(&bent, from, to)))
        };
        bends.iter().filter_map(error).collect()
    }
}

impl Bend {
    fn most_error_mm(&self, job: &Job) -> f64 {
        if self.is_on_part { self.bend_mm } else { self.bend_mm - job.tolerance_mm }
    }
}
