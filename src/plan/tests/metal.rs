//! What keeps a program safe in metal, and the same on every machine.

use super::*;
use crate::fixtures::relief;
use crate::geometry::Units;
use crate::maps::{self, DeviceChoice};

fn held(tool: Tool, stickout: f64) -> Tool {
    Tool { stickout_mm: Some(stickout), holder_diameter_mm: Some(20.0), flute_length_mm: 8.0, ..tool }
}

#[test]
fn a_short_tool_stops_above_the_floor_and_the_report_names_the_stickout() {
    let made = verified(&pocketed([20.0, 20.0, 20.0], &[[4.0, 4.0, 16.0, 16.0, -17.0]], vec![held(flat(6.0), 12.0)]));
    assert!(made.moves().iter().all(|(_, step)| step.to.z > -12.0));
    let longer = made.verdict.out_of_reach.regions[0].longer_tool.unwrap();
    assert!((17.0..22.0).contains(&longer.stickout_mm), "{longer:?}");
}

#[test]
fn a_holder_follows_the_stock_down_in_the_open() {
    let made = verified(&pocketed([16.0, 16.0, 24.0], &[[0.0, 0.0, 16.0, 16.0, -22.0]], vec![held(flat(8.0), 12.0)]));
    assert_eq!(made.verdict.out_of_reach.region_count, 0);
}

#[test]
fn a_floor_that_stock_round_a_tall_boss_hides_from_the_holder_is_refused_as_such() {
    let pockets = [[0.0, 0.0, 40.0, 12.0, -38.0], [0.0, 0.0, 4.0, 12.0, 0.0]];
    let job = Job { tolerance_mm: 0.2, ..pocketed([40.0, 12.0, 40.0], &pockets, vec![held(flat(6.0), 12.0)]) };
    let refusal = plan(&job, &Cpu, &Silent).err().unwrap();
    assert!(refusal.problem.contains("T1 cannot get down") && refusal.remedy.contains("stickout"), "{refusal}");
}

#[test]
fn a_clamp_on_the_stock_is_left_alone() {
    let mut job = pocketed([40.0, 20.0, 8.0], &[[0.0, 0.0, 40.0, 20.0, -3.0]], vec![held(flat(6.0), 15.0)]);
    job.keep_out = vec![solid([-5.0, 5.0, 0.0], [6.0, 15.0, 25.0])];
    let made = verified(&job);
    assert!(made.verdict.removed_mm3 > 1200.0 && made.verdict.out_of_reach.area_mm2 > 60.0);
}

#[test]
fn a_pocket_is_opened_by_a_helix_and_its_wall_is_climb_milled() {
    let made = verified(&pocketed([30.0, 30.0, 8.0], &[[3.0, 3.0, 27.0, 27.0, -5.0]], vec![flat(6.0)]));
    assert!(made.program.lines().any(|line| line.contains("G3") && line.contains('Z')));
    let centre = Point3::new(15.0, 15.0, -5.0);
    let wall = made.moves_in(OperationKind::FinishWalls, Role::Finishing);
    assert!(!wall.is_empty() && wall.iter().all(|(from, step)| (*from - centre).cross(step.to - centre).z >= -1e-6));
}

#[test]
fn holes_and_slots_barely_wider_than_the_cutter_are_cut_wherever_they_lie() {
    let hole = |n: f64| [2.0 + 8.13 * n, 2.0 + 0.17 * n, 8.2 + 8.13 * n, 8.2 + 0.17 * n, -5.0];
    let pockets = [hole(0.0), hole(1.0), hole(2.0), hole(3.0), [2.0, 11.3, 30.0, 17.5, -5.0]];
    let job = pocketed([36.0, 20.0, 8.0], &pockets, vec![flat(6.0)]);
    let first_try = with_context(&job, &Workpiece::blank(&job), &Cpu, &Silent, &[], |context| {
        plan_set(context, 1, &Default::default())
    });
    let steps: Vec<Step> = first_try.unwrap().operations.into_iter().flat_map(|operation| operation.steps).collect();
    for [x0, y0, x1, y1, z] in pockets {
        let is_inside = |to: Point3| (x0..x1).contains(&to.x) && (y0..y1).contains(&to.y) && to.z < z + 1e-4;
        assert!(steps.iter().any(|step| is_inside(step.to)), "nothing is cut at {x0}, {y0}");
    }
    verified(&job);
}

#[test]
fn a_ball_rated_for_too_little_depth_is_named_in_the_refusal() {
    let tool = Tool { depth_of_cut_mm: 0.3, ..fixtures::tool(7, Shape::Ball, 6.0) };
    let refusal =
        plan(&pocketed([20.0, 20.0, 8.0], &[[3.0, 3.0, 17.0, 17.0, -6.0]], vec![tool]), &Cpu, &Silent).err().unwrap();
    assert!(refusal.problem.contains("T7") && refusal.problem.contains("depth_of_cut"), "{refusal}");
}

fn bowl() -> Job {
    let mesh = relief(20.0, 16.0, 0.5, |x, y| (((x - 10.0).powi(2) + (y - 8.0).powi(2)) / 9.0 - 6.0).min(-1.0));
    let tools = vec![held(flat(6.0), 9.0), held(fixtures::tool(2, Shape::Ball, 4.0), 9.0)];
    fixtures::job(mesh, solid([0.0, 0.0, -8.0], [20.0, 16.0, 0.0]), tools)
}

#[test]
fn the_bytes_are_the_same_on_every_back_end_and_thread_count() {
    let (job, opencl) = (bowl(), maps::Means::only(DeviceChoice::Opencl).open().unwrap());
    let on = |threads: usize, backend: &dyn Backend| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| plan(&job, backend, &Silent).unwrap().program)
    };
    let program = on(1, &Cpu);
    assert!(program == on(5, &Cpu) && program == on(2, opencl.as_ref()));
}

#[test]
fn every_starter_crib_finishes_a_steep_bowl() {
    use crate::cutter::{Crib, Material, starter_crib};
    for material in [Material::ToolingBoard, Material::Aluminium, Material::MildSteel] {
        for units in [Units::Mm, Units::Inch] {
            let document = crate::yaml::Document::new("crib.yaml".as_ref(), starter_crib(material, units));
            verified(&Job { crib: Crib::parse(&document).unwrap(), tolerance_mm: 0.15, ..bowl() });
        }
    }
}

#[test]
fn an_inch_program_verifies() {
    let mut job = bowl();
    job.machine.units = Units::Inch;
    assert!(verified(&job).program.contains("G20"));
}

#[test]
fn a_plan_that_is_cancelled_stops() {
    struct Cancelled;
    impl crate::progress::Progress for Cancelled {
        fn report(&self, _stage: &str, _done: f64) {}
        fn is_cancelled(&self) -> bool {
            true
        }
    }
    let refusal = plan(&bowl(), &Cpu, &Cancelled).err().unwrap();
    assert!(refusal.problem.contains("cancelled"));
}
