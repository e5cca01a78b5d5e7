//! Inputs on which other CAM programs have been reported to fail. The verifier sees each fault.

use super::*;
use crate::fixtures::relief;

#[test]
fn no_link_crosses_a_wall_thinner_than_the_cutter() {
    let made = verified(&pocketed(
        [34.0, 18.0, 8.0],
        &[[3.0, 3.0, 16.5, 15.0, -5.0], [17.5, 3.0, 31.0, 15.0, -5.0]],
        vec![flat(6.0)],
    ));
    let crossings: Vec<_> =
        made.moves().into_iter().filter(|(from, step)| (from.x < 17.0) != (step.to.x < 17.0)).collect();
    assert!(!crossings.is_empty() && crossings.iter().all(|(from, step)| from.z.min(step.to.z) > 0.0));
}

#[test]
fn facing_with_a_wide_cutter_makes_no_rapid_through_stock() {
    let made = verified(&pocketed([60.0, 50.0, 6.0], &[[0.0, 0.0, 60.0, 50.0, -2.0]], vec![flat(38.0)]));
    assert!((made.verdict.removed_mm3 / 6000.0 - 1.0).abs() < 0.01);
}

#[test]
fn facing_starts_outside_the_stock() {
    let made = verified(&pocketed([30.0, 20.0, 6.0], &[[0.0, 0.0, 30.0, 20.0, -1.6]], vec![flat(8.0)]));
    let first = made.moves().into_iter().find(|(_, step)| step.to.z < 0.0).unwrap().1.to;
    let nearest = Point3::new(first.x.clamp(0.0, 30.0), first.y.clamp(0.0, 20.0), first.z);
    assert!(first.distance(nearest) > 4.0, "{first:?}");
}

#[test]
fn a_link_clears_a_boss_beside_its_line() {
    let pockets = [
        [0.0, 0.0, 44.0, 20.0, -3.0],
        [3.0, 6.0, 11.0, 14.0, -7.0],
        [33.0, 6.0, 41.0, 14.0, -7.0],
        [20.0, 11.5, 24.0, 15.0, 0.0],
    ];
    assert_eq!(verified(&pocketed([44.0, 20.0, 9.0], &pockets, vec![flat(6.0)])).tools(), [1]);
}

#[test]
fn a_rapid_clears_what_its_dog_leg_passes_over() {
    let mut job = pocketed(
        [112.0, 52.0, 6.0],
        &[[1.0, 1.0, 11.0, 11.0, -3.0], [101.0, 41.0, 111.0, 51.0, -3.0]],
        vec![flat(6.0)],
    );
    job.tolerance_mm = 0.3;
    job.keep_out = vec![solid([44.0, 44.0, 0.0], [48.0, 48.0, 20.0]), solid([64.0, 4.0, 0.0], [68.0, 8.0, 20.0])];
    let traverses: Vec<_> =
        verified(&job).moves().into_iter().filter(|(from, step)| (from.x - step.to.x).abs() > 50.0).collect();
    assert!(!traverses.is_empty() && traverses.iter().all(|(_, step)| step.to.z > 20.0));
}

#[test]
fn passes_round_one_boss_spare_the_next() {
    let pockets = [[0.0, 0.0, 33.0, 16.0, -5.0], [6.0, 5.0, 12.0, 11.0, 0.0], [21.0, 5.0, 27.0, 11.0, 0.0]];
    assert_eq!(verified(&pocketed([33.0, 16.0, 7.0], &pockets, vec![flat(6.0)])).verdict.out_of_reach.region_count, 0);
}

#[test]
fn a_wide_stepover_leaves_no_stud() {
    let made = verified(&pocketed(
        [12.0, 12.0, 5.0],
        &[[2.0, 2.0, 10.0, 10.0, -3.0]],
        vec![Tool { width_of_cut_mm: 2.4, ..flat(3.0) }],
    ));
    assert!(made.verdict.misses.iter().all(|miss| (miss.at.x - 6.0).abs().max((miss.at.y - 6.0).abs()) > 3.0));
}

#[test]
fn floors_are_cut_at_their_exact_depth() {
    let tool = Tool { depth_of_cut_mm: 2.0, ..flat(4.0) };
    let made = verified(&pocketed(
        [28.0, 14.0, 9.0],
        &[[2.0, 2.0, 13.0, 12.0, -3.3], [15.0, 2.0, 26.0, 12.0, -7.1]],
        vec![tool],
    ));
    let deepest = |left: bool| {
        made.moves()
            .iter()
            .filter(|(_, step)| (step.to.x < 14.0) == left)
            .map(|(_, step)| step.to.z)
            .fold(0.0, f64::min)
    };
    assert!((deepest(true) + 3.3).abs() < 1e-5 && (deepest(false) + 7.1).abs() < 1e-5);
    assert!(made.program.contains("Z-3.3") && made.program.contains("Z-7.1"));
}

#[test]
fn a_terraced_relief_is_not_roughed_once_for_each_grey_level() {
    let grey = |x: f64, y: f64| (127.5 + 127.5 * (x / 12.0).sin() * (y / 10.0).cos()).round();
    let mesh = relief(40.0, 30.0, 0.1, |x, y| -0.5 - grey(x, y) * 4.0 / 255.0);
    let tools = vec![flat(6.0), fixtures::tool(2, Shape::Ball, 6.0)];
    let job = fixtures::job(mesh, solid([0.0, 0.0, -6.0], [40.0, 30.0, 0.0]), tools);
    let made = verified(&Job { material: crate::cutter::Material::Wood, ..job });
    // One raster of the ball over all of it takes 48 s.
    assert!(made.verdict.time.seconds < 120.0, "{}", made.verdict.time.seconds);
}

#[test]
fn an_inside_corner_is_not_slotted_at_full_feed() {
    let tool = Tool { width_of_cut_mm: 0.6, ..flat(6.0) };
    let full_feed = tool.feed_mm_min;
    let made = verified(&pocketed([24.0, 24.0, 8.0], &[[10.0, 10.0, 24.0, 24.0, -6.0]], vec![tool]));
    let cuts = [made.moves_of(Role::Roughing), made.moves_of(Role::Finishing)].concat();
    let length = |at_full_feed: bool| -> f64 {
        let kept = cuts.iter().filter(|(_, step)| (step.feed_mm_min >= Some(0.8 * full_feed)) == at_full_feed);
        kept.map(|(from, step)| from.distance(step.to)).sum()
    };
    // The verifier has held the removal rate; the passes did so mostly by their spacing.
    assert!(length(true) > 3.0 * length(false), "{} against {}", length(true), length(false));
}

#[test]
fn a_slot_too_narrow_for_a_helix_is_ramped() {
    let made = verified(&pocketed([31.0, 14.0, 8.0], &[[3.0, 3.0, 28.0, 11.75, -5.0]], vec![flat(6.0)]));
    let in_stock: Vec<_> = made
        .moves_in(OperationKind::Rough, Role::Entry)
        .into_iter()
        .filter(|(from, step)| step.to.z < from.z)
        .collect();
    assert!(!in_stock.is_empty());
    assert!(in_stock.iter().all(|(from, step)| from.z - step.to.z < 0.12 * from.xy().distance(step.to.xy())));
}

#[test]
fn a_sphere_of_a_million_triangles_plans() {
    let mesh = relief(14.0, 14.0, 0.0197, |x, y| (36.0 - (x - 7.0).powi(2) - (y - 7.0).powi(2)).max(4.0).sqrt() - 6.5);
    assert!(mesh.triangles.len() > 1_000_000);
    let mut job =
        fixtures::job(mesh, solid([0.0, 0.0, -6.0], [14.0, 14.0, 0.0]), vec![fixtures::tool(1, Shape::Ball, 4.0)]);
    job.tolerance_mm = 0.2;
    assert_eq!(verified(&job).tools(), [1]);
}
