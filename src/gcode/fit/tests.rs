use super::*;
use std::f64::consts::TAU;

fn limits() -> Limits {
    Limits::new(Resolution::of(Units::Mm), 0.005, 1.0)
}

fn curve(chords: usize, point: impl Fn(f64) -> [f64; 3]) -> Vec<Point3> {
    (0..=chords).map(|chord| point(chord as f64 / chords as f64)).map(|[x, y, z]| Point3::new(x, y, z)).collect()
}

fn planes(points: &[Point3]) -> Vec<Option<Plane>> {
    fit(points, &limits()).iter().map(|fitted| fitted.arc.map(|arc| arc.plane)).collect()
}

#[test]
fn lines_circles_and_helices_take_few_moves() {
    assert_eq!(planes(&curve(500, |t| [10.0 * t, 7.0 * t, -t])), [None]);
    assert_eq!(planes(&curve(200, |t| [5.0 * (TAU * t).cos(), 5.0 * (TAU * t).sin(), -2.0])), [Some(Plane::Xy); 2]);
    let helix = curve(600, |t| [2.0 * (3.0 * TAU * t).cos(), -2.0 * (3.0 * TAU * t).sin(), -3.0 * t]);
    assert_eq!(planes(&helix), [Some(Plane::Xy); 4]);
    assert_eq!(planes(&curve(200, |t| [9.0 * (2.0 * t).cos(), 4.0, 9.0 * (2.0 * t).sin()])), [Some(Plane::Zx)]);
    assert_eq!(planes(&curve(200, |t| [4.0, 9.0 * (2.0 * t).cos(), -9.0 * (2.0 * t).sin()])), [Some(Plane::Yz)]);
}

#[test]
fn the_corners_of_a_polygon_are_not_joined_by_an_arc() {
    assert_eq!(planes(&curve(12, |t| [5.0 * (TAU * t).cos(), 5.0 * (TAU * t).sin(), 0.0])), [None; 12]);
}

#[test]
fn a_move_out_and_back_along_one_line_is_kept() {
    let points = [0.0, 5.0, 2.0, 9.0].map(|x| Point3::new(x, 0.0, 0.0));
    assert_eq!(fit(&points, &limits()).len(), 3);
}

#[test]
fn a_floor_is_never_tilted() {
    let points = [(0.0, 0.002), (1.0, 0.0), (5.0, 0.0), (9.0, 0.0), (10.0, 0.002)].map(|(x, z)| Point3::new(x, 0.0, z));
    assert_eq!(fit(&points, &limits()).iter().map(|fitted| fitted.end).collect::<Vec<_>>(), [1, 3, 4]);
}

#[test]
fn a_move_may_pass_further_over_a_hollow_than_under_a_ridge() {
    let moves = |z: f64| fit(&curve(2, |t| [t, 0.0, if t == 0.5 { z } else { 0.0 }]), &limits()).len();
    assert_eq!([moves(-0.006), moves(-0.004), moves(0.002), moves(0.004)], [2, 1, 1, 2]);
}

#[test]
fn the_work_for_one_long_move_grows_as_n_log_n() {
    let measured = std::cell::Cell::new(0);
    let attempt = |end: usize| {
        measured.set(measured.get() + end);
        (end <= 700_001).then_some(())
    };
    assert_eq!(furthest(1, (), 5_000_000, attempt).0, 700_001);
    assert!(measured.get() < 25 * 700_001);
}
