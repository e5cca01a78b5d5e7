mod cutting;
mod faults;
mod holding;
mod holes;
mod metal;
mod rapids;
mod setups;
mod stock_left;

use super::*;
use crate::cutter::{Material, Profile, Shape, Tool};
use crate::fixtures::{boss_with_toolpath, mesh_of, solid, steps, tool};
use crate::gcode::post;
use crate::geometry::{Box3, Point2, Point3};
use crate::part::Mesh;
use crate::progress::Silent;

const SAFETY_ONLY: Options =
    Options { safety_only: true, foreign: false, with_margin: false, before: None, already_run: None, backend: None };

/// In tooling board, where no force limits a cut, and taped down.
fn job(mesh: Mesh, stock: Box3, tools: Vec<Tool>) -> Job {
    Job { material: Material::ToolingBoard, held_from_below: true, ..crate::fixtures::job(mesh, stock, tools) }
}

fn boss() -> (Job, String) {
    let (job, operation) = boss_with_toolpath();
    let program = post::write(&[operation], &job);
    (job, program)
}

/// The program with more blocks after its last move, and the line of the first of them.
fn followed_by(program: &str, blocks: &str) -> (String, usize) {
    let line = program.lines().position(|line| line == "M09").unwrap() + 1;
    (program.replace("M09\n", &format!("{blocks}\nM09\n")), line)
}

/// A program that starts at X-10 Y-10 Z5 with T1 and runs these blocks.
fn only(job: &Job, blocks: &str) -> (String, usize) {
    let operation = crate::fixtures::operation(Point3::new(-10.0, -10.0, 5.0), vec![]);
    followed_by(&post::write(&[operation], job), blocks)
}

fn safety(program: &str, job: &Job) -> Verdict {
    verify_with(program, job, SAFETY_ONLY, &Silent).unwrap()
}

fn failed(verdict: &Verdict) -> Vec<Check> {
    verdict.faults.iter().map(|fault| fault.check).collect()
}

#[track_caller]
fn fault(verdict: &Verdict, check: Check) -> &Finding {
    let found = verdict.faults.iter().find(|fault| fault.check == check);
    found.unwrap_or_else(|| panic!("no {check:?} among {:#?}", verdict.faults))
}

/// Whether or not it is a fault.
#[track_caller]
fn worst(verdict: &Verdict, check: Check) -> &Finding {
    let found = verdict.faults.iter().chain(&verdict.margins).find(|finding| finding.check == check);
    found.unwrap_or_else(|| panic!("no {check:?} among {:#?}", verdict.margins))
}

/// A program written out by hand: each tool starts 10 mm over the origin, and runs its blocks in exact stop.
fn by_hand(job: &Job, work: &[(u32, &str)]) -> String {
    let each = work.iter().map(|(number, blocks)| {
        let rpm = job.crib.tool(*number).unwrap().spindle_rpm;
        format!("T{number} M06\nS{rpm} M03\nG187 E.001\nG61 G00 X0. Y0.\nG43 H{number} Z10.\n{blocks}\nG00 Z10.\nM05\nG53 G00 Z0.\n")
    });
    format!("%\nO01000\nG21 G17 G40 G80 G90 G54\n{}M30\n%\n", each.collect::<String>())
}

#[track_caller]
fn assert_near(value: f64, expected: f64, slack: f64) {
    assert!((value - expected).abs() <= slack, "{value} is not within {slack} of {expected}");
}

/// Flat, ball, bull, cone, a cone with a flat tip, and a taper with a rounded corner.
fn every_profile() -> Vec<Profile> {
    let shapes = [Shape::Flat, Shape::Ball, Shape::Bull, Shape::Cone, Shape::General];
    let (end, side) = (0.2_f64, 0.3_f64);
    let taper = Profile {
        flat_end_mm: 0.0,
        cone_slope: end.tan(),
        arc_start_mm: 0.8 + 0.5 * end.sin(),
        arc_end_mm: 0.8 + 0.5 * side.cos(),
        arc_radius_mm: 0.5,
        arc_centre_out_mm: 0.8,
        arc_centre_up_mm: (0.8 + 0.5 * end.sin()) * end.tan() + 0.5 * end.cos(),
        flank_slope: 1.0 / side.tan(),
        radius_mm: 2.0,
    };
    shapes.iter().map(|shape| tool(1, *shape, 4.0).profile).chain([taper]).collect()
}
