//! Hole work alone, posted and verified on stock that has nothing else to cut.

mod parts;
mod whole_jobs;

use super::*;
use crate::cutter::ThreadSize;
use crate::fixtures::bores::*;
use crate::fixtures::solid;
use crate::gcode::post;
use crate::gcode::toolpath::{Cycle, HoleCycle, OperationKind};
use crate::geometry::Point2;
use crate::job::{ThreadCall, Threads};
use crate::progress::Silent;
use crate::sim::{self, Verdict};
use parts::*;

const M6_MINOR_MM: f64 = 4.917;

fn drilled(bores: &[Bore], thickness_mm: f64) -> Job {
    job_for(strip(bores, thickness_mm, 32, 0.0))
}

/// With every offer accepted, on the job's stock as it is sawn.
fn work(job: &Job) -> (Vec<Offer>, Vec<Operation>) {
    let is_in = |point: Point3| job.stock.including(point) == job.stock;
    let top = |at: Point2| if is_in(at.at_z(job.stock.max.z)) { job.stock.max.z } else { -1e9 };
    let work = HoleWork::new(job, &is_in);
    let accepted = &work.offers;
    let operations =
        [work.drilling(accepted, &top, 5.0), work.chamfering(accepted, &top, 5.0), work.tapping(accepted, &top, 5.0)];
    (work.offers.clone(), operations.concat())
}

fn verified(job: &Job, operations: &[Operation]) -> Verdict {
    let verdict = sim::verify(&post::write(operations, job), job, &Silent).unwrap();
    let faults: Vec<_> = verdict.faults.iter().chain(verdict.margins.iter().filter(|it| it.is_fault())).collect();
    assert!(faults.is_empty(), "{faults:#?}");
    verdict
}

fn cycles_of(operations: &[Operation], kind: OperationKind) -> Vec<HoleCycle> {
    let mut cycles: Vec<_> = operations.iter().filter(|it| it.kind == kind).flat_map(|it| it.holes.clone()).collect();
    cycles.sort_by(|a, b| a.at.x.total_cmp(&b.at.x));
    cycles
}

#[test]
fn holes_are_spotted_and_drilled_with_pecks_by_their_depth() {
    let bores = [blind(5.0, 8.0, 1.5), blind(5.0, 16.0, 1.5), through(5.0, 24.0), blind(3.0, 6.0, 0.9)];
    let job = drilled(&bores, 24.0);
    let (_, operations) = work(&job);
    assert_eq!(Vec::from_iter(operations.iter().map(|it| it.tool_number)), [4, 5, 6]);
    let cycles = cycles_of(&operations, OperationKind::Drill);
    let kinds: Vec<Cycle> = cycles.iter().map(|it| it.cycle).collect();
    assert!(
        matches!(kinds[..], [Cycle::Drill, Cycle::ChipBreak { .. }, Cycle::Peck { depth_mm: ..=5.0 }, Cycle::Drill]),
        "{kinds:?}"
    );
    assert!((cycles[0].bottom_z_mm + 9.5).abs() < 0.01 && (cycles[2].bottom_z_mm + 26.0).abs() < 0.01, "{cycles:?}");
    assert_eq!(verified(&job, &operations).out_of_reach.region_count, 0);
}

#[test]
fn a_drill_must_be_of_the_hole_s_size_and_long_enough() {
    let offered = |bore: Bore, sides| work(&job_for(strip(&[bore], 24.0, sides, 0.0))).0;
    assert!(offered(through(5.08, 24.0), 32)[0].finishes);
    assert_eq!(offered(through(5.2, 24.0), 32), []);
    assert_eq!(offered(through(5.0, 24.0), 8), [], "it would cut far into the polygon");
    let job = drilled(&[through(3.0, 24.0)], 24.0);
    let (offers, operations) = work(&job);
    assert!(offers[0].must_drill && offers[0].bottom_z_mm == -17.5, "{offers:?}");
    verified(&job, &operations);
}

#[test]
fn a_flat_floor_is_left_to_an_end_mill_or_else_only_touched() {
    let job = drilled(&[blind(5.0, 8.0, 0.0), blind(3.0, 8.0, 0.0)], 12.0);
    let (offers, _) = work(&job);
    let [offer] = &offers[..] else { panic!("{offers:?}") };
    assert!(offer.drill == 6 && (-8.0..-7.99).contains(&offer.bottom_z_mm));
}

#[test]
fn a_drill_breaks_through_only_as_far_as_the_floor_and_the_parallels_let_it() {
    let mut job = drilled(&[through(3.0, 6.0), through(3.0, 6.0), through(3.0, 6.0)], 6.0);
    job.stock.min.z = -7.5;
    job.drill_floor_mm = -7.3;
    job.keep_out = vec![solid([14.0, -8.0, -20.0], [18.0, 8.0, -7.5]), solid([40.0, -8.0, -20.0], [50.0, 8.0, 21.0])];
    let (_, operations) = work(&job);
    let bottoms: Vec<f64> =
        cycles_of(&operations, OperationKind::Drill).iter().map(|it| (it.bottom_z_mm * 100.0).round()).collect();
    assert_eq!(bottoms, [-730.0, -700.0, -450.0]);
}

#[test]
fn a_minor_diameter_is_tapped_unless_the_job_forbids_it_and_the_guess_is_told() {
    let mut job = drilled(&[through(M6_MINOR_MM, 16.0), blind(M6_MINOR_MM, 12.0, 1.477), through(5.0, 16.0)], 16.0);
    let (_, operations) = work(&job);
    let taps = cycles_of(&operations, OperationKind::Tap);
    assert_eq!(Vec::from_iter(taps.iter().map(|it| it.bottom_z_mm.round())), [-20.0, -11.0]);
    verified(&job, &operations);
    let told = account(&[(&job, &operations)]);
    assert!(told.missing.is_empty() && told.notes.iter().all(|note| note.contains("M6x1, guessed")), "{told:?}");
    assert!(
        told.notes.concat().contains("tapped through. At X0 Y0 mm") && told.notes.concat().contains("9 mm deep"),
        "{told:?}"
    );

    job.crib.tools.retain(|tool| tool.number != 7);
    assert!(
        account(&[(&job, &work(&job).1)]).missing[0]
            .contains("2 holes of 4.917 mm (M6x1, guessed from the diameter): not tapped; it needs a tap for M6x1")
    );
    let job = Job { threads: Threads::None, ..drilled(&[through(M6_MINOR_MM, 16.0)], 16.0) };
    assert!(work(&job).0[0].tap.is_none() && account(&[(&job, &[])]).missing.is_empty());
}

#[test]
fn a_listed_thread_gets_its_tap_drill_however_the_hole_is_drawn() {
    let call =
        ThreadCall { size: ThreadSize::parse("M6"), depth_mm: Some(6.0), holes: vec![0, 1], ..Default::default() };
    let mut job =
        Job { threads: Threads::Listed(vec![call]), ..drilled(&[through(5.0, 16.0), through(6.0, 16.0)], 16.0) };
    let (offers, operations) = work(&job);
    assert!(offers.len() == 2 && offers.iter().all(|offer| offer.drill == 5 && offer.must_drill && offer.finishes));
    assert!(cycles_of(&operations, OperationKind::Tap).iter().all(|tap| tap.bottom_z_mm == -8.0));
    verified(&job, &operations);
    job.crib.tools.retain(|tool| tool.number != 7);
    assert!(account(&[(&job, &work(&job).1)]).warnings[0].contains("too large to tap"));
}

#[test]
fn a_hole_that_an_earlier_setup_made_is_not_drilled_or_tapped_again() {
    let mut job = drilled(&[through(M6_MINOR_MM, 10.0)], 10.0);
    job.stock.max.z = 6.0;
    let under_a_carrier = |point: Point3| point.z > 1.0 || point.xy().length() > 2.5;
    assert_eq!(HoleWork::new(&job, &under_a_carrier).offers, []);
}

#[test]
fn stock_that_buries_the_flutes_delays_a_drill_and_a_slope_slows_its_start() {
    let job = drilled(&[blind(3.0, 10.0, 0.9)], 12.0);
    let work = HoleWork::new(&job, &|_| true);
    assert!(work.is_ready(&work.offers, &|_| 5.0) && !work.is_ready(&work.offers, &|_| 8.0));
    assert!(!work.is_ready(&work.offers, &|at| if at.x > 12.0 { 16.0 } else { 0.0 }), "the holder needs room too");
    let [start, rest] = cycles_of(&work.drilling(&work.offers, &|at| 0.5 * at.x - 1.0, 5.0), OperationKind::Drill)[..]
    else {
        panic!()
    };
    assert!(start.feed_mm_min == 95.0 && start.bottom_z_mm < -2.65 && rest.feed_mm_min == 380.0);
}

#[test]
fn countersinks_and_chamfers_are_capped_and_then_finished_by_a_cone() {
    let chamfered = job_for(strip(&[sunk(through(5.0, 10.0), 10.0, 90.0)], 10.0, 48, 1.0));
    let small_and_odd = drilled(&[sunk(through(3.0, 10.0), 4.0, 90.0), sunk(through(5.0, 10.0), 9.0, 82.0)], 10.0);
    for (job, tools) in [(chamfered, vec![3]), (small_and_odd, vec![3, 8])] {
        let (offers, operations) = work(&job);
        let chamfering = operations.iter().filter(|it| it.kind == OperationKind::Chamfer);
        assert_eq!(Vec::from_iter(chamfering.map(|it| it.tool_number)), tools);
        let verdict = verified(&job, &operations);
        assert!(
            verdict.out_of_reach.region_count == 0 && verdict.quality.conventional_share < 0.1,
            "{:?}",
            verdict.quality
        );
        let caps = HoleWork::new(&job, &|_| true).left_for_later(&offers);
        assert!(caps.triangles.iter().flatten().all(|corner| corner[2] == 0.0) && caps.areas_from_above()[1] == 0.0);
    }
}

#[test]
fn a_chamfer_that_the_cone_cannot_finish_is_left_to_the_end_mills() {
    let too_deep = job_for(strip(&[blind(3.0, 5.0, 0.9)], 12.0, 32, 6.0));
    let other_angle = drilled(&[sunk(through(5.0, 10.0), 10.0, 100.0)], 10.0);
    let undrilled = drilled(&[sunk(through(3.6, 10.0), 7.0, 90.0)], 10.0);
    for job in [too_deep, other_angle, undrilled] {
        assert!(work(&job).1.iter().all(|it| it.kind != OperationKind::Chamfer));
    }
}

#[test]
fn edges_are_broken_on_request_except_beside_a_clamp() {
    let mut job = Job { break_edges_mm: Some(0.3), ..drilled(&[through(5.0, 10.0)], 10.0) };
    let cut_mm = |job: &Job| {
        let operations = work(job).1;
        verified(job, &operations);
        let steps = &operations.last().filter(|it| it.region == "broken edges").unwrap().steps;
        let level = steps.windows(2).filter(|pair| pair[1].feed_mm_min.is_some() && pair[0].to.z == pair[1].to.z);
        level.map(|pair| pair[0].to.distance(pair[1].to)).sum::<f64>()
    };
    assert!((78.0..82.0).contains(&cut_mm(&job)), "round the outside and the hole: {}", cut_mm(&job));
    job.keep_out.push(solid([8.0, -8.0, -10.0], [12.0, 8.0, 0.0]));
    assert!((55.0..62.0).contains(&cut_mm(&job)), "{}", cut_mm(&job));
    job.crib.tools.retain(|tool| tool.number != 3);
    assert!(account(&[(&job, &work(&job).1)]).missing[0].contains("No edge is broken"));
}

#[test]
fn the_route_through_a_shuffled_grid_of_holes_is_nearly_the_shortest() {
    let mut places: Vec<Point2> = (0..96).map(|n| Point2::new(f64::from(n % 12), f64::from(n / 12)) * 10.0).collect();
    fastrand::Rng::with_seed(4).shuffle(&mut places);
    route::order(Point2::default(), &mut places, |place| *place);
    assert!(places.windows(2).map(|pair| pair[0].distance(pair[1])).sum::<f64>() < 1.1 * 950.0);
}
