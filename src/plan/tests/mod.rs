//! Whole jobs, planned, posted and verified.

mod field_reports;
mod finish;
mod generated;
mod mending;
mod metal;
mod search;

use super::choose::sequence::plan_set;
use super::setup::with_context;
use super::{Proven, Workpiece, plan};
use crate::cutter::{Shape, Tool};
use crate::fixtures::{self, mesh_of, solid};
use crate::gcode::toolpath::{OperationKind, Role, Step};
use crate::geometry::{Box3, Point3};
use crate::job::Job;
use crate::maps::{Backend, Cpu};
use crate::progress::Silent;

#[track_caller]
fn verified(job: &Job) -> Proven {
    let made = plan(job, &Cpu, &Silent).unwrap();
    assert_eq!(made.verdict.refusal(""), None);
    made
}

impl Proven {
    /// Each step with the point that it starts from.
    fn moves(&self) -> Vec<(Point3, Step)> {
        let moves = self.plan.operations.iter().flat_map(|operation| {
            let starts = std::iter::once(operation.start).chain(operation.steps.iter().map(|step| step.to));
            starts.zip(operation.steps.iter().copied())
        });
        moves.collect()
    }

    fn moves_of(&self, role: Role) -> Vec<(Point3, Step)> {
        self.moves().into_iter().filter(|(_, step)| step.role == role).collect()
    }

    fn moves_in(&self, kind: OperationKind, role: Role) -> Vec<(Point3, Step)> {
        let mut kinds =
            self.plan.operations.iter().flat_map(|operation| operation.steps.iter().map(|_| operation.kind));
        self.moves().into_iter().filter(|(_, step)| (kinds.next(), step.role) == (Some(kind), role)).collect()
    }

    fn tools(&self) -> Vec<u32> {
        self.plan.operations.chunk_by(|a, b| a.tool_number == b.tool_number).map(|same| same[0].tool_number).collect()
    }
}

fn flat(diameter: f64) -> Tool {
    fixtures::tool(1, Shape::Flat, diameter)
}

/// A block with its top at Z0 and rectangular pockets `[x0, y0, x1, y1, floor]`; later ones win.
fn pocketed(size: [f64; 3], pockets: &[[f64; 5]], tools: Vec<Tool>) -> Job {
    let edges = |axis: usize| {
        let mut edges: Vec<f64> = pockets.iter().flat_map(|pocket| [pocket[axis], pocket[axis + 2]]).collect();
        edges.extend([0.0, size[axis]]);
        edges.sort_by(f64::total_cmp);
        edges.dedup();
        edges
    };
    let mut columns: Vec<Box3> = vec![];
    for x in edges(0).windows(2) {
        for y in edges(1).windows(2) {
            let holds =
                |pocket: &&[f64; 5]| pocket[0] <= x[0] && x[1] <= pocket[2] && pocket[1] <= y[0] && y[1] <= pocket[3];
            let top = pockets.iter().rfind(holds).map_or(0.0, |pocket| pocket[4]);
            columns.push(solid([x[0], y[0], -size[2]], [x[1], y[1], top]));
        }
    }
    fixtures::job(mesh_of(&columns), solid([0.0, 0.0, -size[2]], [size[0], size[1], 0.0]), tools)
}
