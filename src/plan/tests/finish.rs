//! The finish in metal: light, orderly last cuts, and one tool to a face.

use super::*;
use crate::cutter::Material;
use crate::fixtures::relief;
use crate::job::Prefer;
use crate::sim::Check;

fn numbered(number: u32, diameter: f64) -> Tool {
    fixtures::tool(number, Shape::Flat, diameter)
}

fn kinds(made: &Proven) -> Vec<OperationKind> {
    made.plan.operations.iter().map(|operation| operation.kind).collect()
}

/// The furthest that a tool's last cuts at the height `z` get from all four corners of a rectangle.
fn furthest_from_corners(made: &Proven, tool: u32, [x0, y0, x1, y1, z]: [f64; 5]) -> f64 {
    let steps = made.plan.operations.iter().filter(|operation| operation.tool_number == tool).flat_map(|it| &it.steps);
    let corners = [(x0, y0), (x1, y0), (x1, y1), (x0, y1)].map(|(x, y)| Point3::new(x, y, z));
    let to_corner = |step: &Step| corners.iter().map(|corner| corner.distance(step.to)).fold(f64::MAX, f64::min);
    steps.filter(|step| step.role == Role::Finishing && (step.to.z - z).abs() < 1e-3).map(to_corner).fold(0.0, f64::max)
}

fn boss() -> Job {
    pocketed([30.0, 26.0, 10.0], &[[0.0, 0.0, 30.0, 26.0, -7.0], [6.0, 6.0, 24.0, 20.0, 0.0]], vec![flat(10.0)])
}

#[test]
fn a_wall_gets_one_light_lap_that_is_led_in_and_out() {
    let made = verified(&boss());
    assert!(kinds(&made).starts_with(&[OperationKind::Rough]) && kinds(&made).contains(&OperationKind::FinishWalls));
    let load = made.verdict.margins.iter().find(|margin| margin.check == Check::FinishingLoad).unwrap();
    assert!(load.value > 0.0 && load.value < 0.2, "{load:?}");
    let lead_in = made.moves_in(OperationKind::FinishWalls, Role::Entry);
    let (from, step) = made.moves_in(OperationKind::FinishWalls, Role::Finishing)[0];
    let (before, arrival) = lead_in[lead_in.len() - 1];
    assert!((arrival.to - before).unit().dot((step.to - from).unit()) > 0.95 && lead_in.len() > 4);
    let quality = &made.verdict.quality;
    assert!(quality.scuffs == 0 && quality.marks < 8 && quality.conventional_share < 0.2, "{quality:?}");
}

#[test]
fn a_finer_cusp_is_kept_on_a_small_chamfer() {
    let cut_mm = |cusp_mm| {
        let made = verified(&Job { cusp_mm, ..chamfered_foot() });
        made.moves_in(OperationKind::RestCorners, Role::Finishing)
            .iter()
            .map(|(from, step)| from.distance(step.to))
            .sum::<f64>()
    };
    let [usual_mm, fine_mm] = [None, Some(0.01)].map(cut_mm);
    assert!(fine_mm > 1.6 * usual_mm, "{fine_mm} against {usual_mm}");
}

fn chamfered_foot() -> Job {
    let mut job = pocketed([40.0, 24.0, 8.0], &[[0.0, 6.0, 40.0, 24.0, -5.0]], vec![flat(16.0)]);
    let [a, b, c, d] = [[0.0, 6.0, -4.7], [0.0, 6.3, -5.0], [40.0, 6.3, -5.0], [40.0, 6.0, -4.7]];
    job.mesh.triangles.extend([[a, b, c], [a, c, d]]);
    Job { tolerance_mm: 0.05, ..job }
}

#[test]
fn a_small_chamfer_at_the_foot_of_a_wall_is_cut_in_levels() {
    let made = verified(&chamfered_foot());
    let on_chamfer = made.moves_in(OperationKind::RestCorners, Role::Finishing);
    assert!(on_chamfer.iter().all(|(from, step)| from.z == step.to.z));
    assert!(on_chamfer.iter().map(|(from, step)| from.distance(step.to)).sum::<f64>() > 80.0);
    assert!(made.verdict.quality.marks < 30, "{:?}", made.verdict.quality);
}

#[test]
fn stock_to_leave_stays_on_walls_and_floors() {
    let made = verified(&Job { stock_to_leave_mm: 0.4, ..boss() });
    let wall = made.moves_in(OperationKind::FinishWalls, Role::Finishing);
    let nearest_x = wall.iter().map(|(_, step)| step.to.x).fold(f64::MAX, f64::min);
    assert!(
        (nearest_x - 0.6).abs() < 0.02 && wall.iter().all(|(_, step)| (step.to.z + 6.6).abs() < 1e-3),
        "{nearest_x}"
    );
}

#[test]
fn walls_may_be_finished_under_wear_compensation() {
    let program = verified(&Job { wear_compensation: true, ..boss() }).program;
    let (on, off) = (program.find("G41").unwrap(), program.rfind("G40").unwrap());
    assert!(on < off && program[..on].contains("FINISH WALLS"));
    assert!(!verified(&boss()).program.contains("G41"));
}

fn filleted_step() -> Job {
    let fillet = |x: f64| (2.25 - (x - 14.5).clamp(0.0, 1.5).powi(2)).sqrt() - 2.0;
    let mut mesh = relief(16.0, 0.1, 0.1, |x, _| fillet(x));
    mesh.triangles.iter_mut().flatten().for_each(|corner| corner[1] *= 300.0);
    let tools = vec![flat(20.0), fixtures::tool(2, Shape::Ball, 6.0)];
    Job { floor_mm: -6.0, ..fixtures::job(mesh, solid([0.0, 0.0, -8.0], [22.0, 30.0, 0.0]), tools) }
}

#[test]
fn a_fillet_goes_to_a_ball_unless_the_job_asks_for_speed() {
    let made = verified(&filleted_step());
    let on_slopes = made.plan.operations.iter().filter(|operation| operation.kind == OperationKind::FinishSlopes);
    assert_eq!(on_slopes.map(|operation| operation.tool_number).collect::<Vec<_>>(), [2]);
    let quick = verified(&Job { prefer: Prefer::Speed, ..filleted_step() });
    assert_eq!(quick.tools(), [1]);
    assert!(quick.verdict.time.seconds < made.verdict.time.seconds);
}

#[test]
fn a_finer_cusp_brings_the_passes_closer() {
    let dome = relief(14.0, 14.0, 0.4, |x, y| -1.0 - ((x - 7.0).powi(2) + (y - 7.0).powi(2)) / 40.0);
    let job =
        fixtures::job(dome, solid([0.0, 0.0, -6.0], [14.0, 14.0, 0.0]), vec![fixtures::tool(1, Shape::Ball, 6.0)]);
    let length = |job: &Job| -> f64 {
        verified(job)
            .moves_in(OperationKind::FinishSlopes, Role::Finishing)
            .iter()
            .map(|(from, step)| from.distance(step.to))
            .sum()
    };
    let ratio = length(&Job { cusp_mm: Some(0.02), ..job.clone() }) / length(&job);
    assert!((1.6..2.8).contains(&ratio), "{ratio}");
}

#[test]
fn no_tool_is_loaded_for_a_dab() {
    // The small tool could take a hair more from each inside corner of the cross, and finish none of it.
    let pockets = [[0.0, 0.0, 24.0, 24.0, -3.0], [4.0, 9.0, 20.0, 15.0, 0.0], [9.0, 4.0, 15.0, 20.0, 0.0]];
    assert_eq!(verified(&pocketed([24.0, 24.0, 6.0], &pockets, vec![flat(4.0), numbered(2, 3.9)])).tools().len(), 1);
}

#[test]
fn one_tool_finishes_a_floor_and_a_smaller_one_only_its_corners() {
    let pocket = [3.0, 3.0, 39.0, 29.0, -6.0];
    let mut job = pocketed([42.0, 32.0, 9.0], &[pocket], vec![flat(12.0), numbered(2, 6.0), numbered(3, 3.0)]);
    job.machine.tool_change_seconds = 0.1;
    let made = verified(&job);
    let [large, middle, small] = [1, 2, 3].map(|tool| furthest_from_corners(&made, tool, pocket));
    assert!(large > 12.0 && middle == 0.0 && small > 0.0 && small < 8.0, "{large} {middle} {small}");
}

#[test]
fn a_slot_as_wide_as_a_cutter_is_named_with_what_it_costs() {
    let slot = |width: f64| {
        let pockets = [[0.0, 4.0, 50.0, 4.0 + width, -8.0]];
        verified(&pocketed([50.0, 14.0, 10.0], &pockets, vec![flat(6.0), numbered(2, 3.0)]))
    };
    let notes = slot(6.0).plan.notes;
    assert!(notes.len() == 1 && notes[0].contains("T2 cuts a slot that is exactly as wide as T1"), "{notes:?}");
    let roomy = slot(6.5);
    assert!(roomy.plan.notes.is_empty() && roomy.tools() == [1]);
}

/// A cutter that slots and cuts both ways, in board.
fn in_board(mut job: Job) -> Job {
    job.material = Material::ToolingBoard;
    job.crib.tools.iter_mut().for_each(|tool| tool.width_of_cut_mm = tool.diameter_mm());
    job
}

#[test]
fn rolling_board_is_cut_in_one_zigzag_with_hardly_more_travel_than_its_area_needs() {
    let waves = relief(52.0, 44.0, 1.5, |x, y| -2.0 + (x / 6.0).sin() * (y / 7.0).cos());
    let ball = fixtures::tool(1, Shape::Ball, 4.0);
    let job = in_board(fixtures::job(waves, solid([0.0, 0.0, -4.0], [52.0, 44.0, 0.0]), vec![ball]));
    let made = verified(&job);
    let moves = made.moves_in(OperationKind::FinishSlopes, Role::Finishing);
    let travel = |part: fn(Point3) -> f64| moves.iter().map(|(from, step)| part(step.to - *from)).sum::<f64>();
    let widest_step = (8.0 * 2.0 * job.tolerance_mm).sqrt();
    assert!(travel(Point3::length) < 1.25 * 52.0 * 44.0 / widest_step, "{}", travel(Point3::length));
    assert!(travel(|span| span.x.abs()) > 0.95 * travel(Point3::length));
}

#[test]
fn a_floor_in_board_is_cut_in_lanes_nearly_as_wide_as_the_cutter() {
    let made = verified(&in_board(pocketed([50.0, 40.0, 6.0], &[[3.0, 3.0, 47.0, 37.0, -2.0]], vec![flat(4.0)])));
    let travel: f64 = made.moves_of(Role::Finishing).iter().map(|(from, step)| from.distance(step.to)).sum();
    assert!(travel < 1.15 * 44.0 * 34.0 / 4.0, "{travel}");
}
