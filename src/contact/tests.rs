//! The index against slow methods that share none of its formulas.

use super::shapes::{Ball, Bull, Cutter, Flat, General};
use super::triangle::rest_on_triangle;
use super::{MeshIndex, corners};
use crate::cutter::{Profile, ProfileKind};
use crate::fixtures::{mesh_of, relief, solid};
use crate::geometry::{Grid, Point2, Point3};
use crate::part::{Mesh, Triangle};
use fastrand::Rng;

const FLOOR_MM: f64 = -30.0;

/// A cone, a tangent arc of `arc_mm` centred `centre_mm` out, and a tangent flank.
fn tapered(cone_angle: f64, flank_angle: f64, centre_mm: f64, arc_mm: f64, flank_mm: f64) -> Profile {
    let (arc_start_mm, arc_end_mm) = (centre_mm + arc_mm * cone_angle.sin(), centre_mm + arc_mm * flank_angle.sin());
    Profile {
        flat_end_mm: 0.0,
        cone_slope: cone_angle.tan(),
        arc_start_mm,
        arc_end_mm,
        arc_radius_mm: arc_mm,
        arc_centre_out_mm: centre_mm,
        arc_centre_up_mm: arc_start_mm * cone_angle.tan() + arc_mm * cone_angle.cos(),
        flank_slope: flank_angle.tan(),
        radius_mm: arc_end_mm + flank_mm,
    }
}

fn profiles() -> [Profile; 11] {
    [
        Profile::flat(3.0),
        Profile::flat(0.5),
        Profile::ball(4.0),
        Profile::ball(0.6),
        Profile::bull(5.0, 1.0),
        Profile::ball(2.0).widened(0.003),
        Profile::cone(3.0, 1.0),
        Profile::cone(2.0, 0.3).widened(0.7),
        tapered(0.2, 1.3, 1.5, 1.0, 0.8),
        tapered(0.0, 1.45, 0.0, 1.0, 1.5),
        tapered(0.5, 1.2, -1.0, 4.0, 0.0),
    ]
}

/// Loose triangles of all sizes, with walls, level faces, needles and points among them.
fn soup(random: &mut Rng, count: usize) -> Mesh {
    let triangle = |_| {
        let size = [0.3, 3.0, 15.0][random.usize(..3)];
        let base = [random.f32() * 20.0, random.f32() * 20.0, random.f32() * 4.0];
        let mut triangle: Triangle = [(); 3].map(|()| base.map(|value| value + (random.f32() - 0.5) * size));
        let [a, b, _] = triangle;
        match random.usize(..10) {
            0 => triangle[2] = [a[0], a[1], a[2] - size],
            1 => triangle.iter_mut().for_each(|corner| corner[2] = a[2]),
            2 => triangle[2] = b,
            3 => triangle = [a; 3],
            4 => triangle[2] = [0.5 * (a[0] + b[0]), 0.5 * (a[1] + b[1]), a[2] + size],
            _ => {}
        }
        triangle
    };
    Mesh { triangles: (0..count).map(triangle).collect() }
}

fn meshes(random: &mut Rng) -> [Mesh; 4] {
    let blocks = mesh_of(&[solid([0.0, 0.0, -5.0], [20.0, 20.0, 0.0]), solid([4.0, 6.0, 0.0], [9.0, 15.0, 3.3])]);
    let hills = relief(20.0, 20.0, 1.0, |x, y| 3.0 * (x / 3.0).sin() * (y / 4.0).cos());
    [soup(random, 9), soup(random, 150), blocks, hills]
}

fn place(random: &mut Rng) -> Point2 {
    let point = Point2::new(random.f64() * 28.0 - 4.0, random.f64() * 28.0 - 4.0);
    // Whole numbers land exactly on edges and rims.
    if random.usize(..4) == 0 { Point2::new(point.x.round(), point.y.round()) } else { point }
}

/// The most of a concave function on 0..1, by golden section.
fn peak(function: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (0.0, 1.0);
    let mut inner = [0.381_966_011_250_105, 0.618_033_988_749_895].map(|share| (share, function(share)));
    for _ in 0..62 {
        if inner[0].1 < inner[1].1 {
            low = inner[0].0;
            let share = high - (high - low) * 0.381_966_011_250_105;
            inner = [inner[1], (share, function(share))];
        } else {
            high = inner[1].0;
            let share = low + (high - low) * 0.381_966_011_250_105;
            inner = [(share, function(share)), inner[0]];
        }
    }
    inner[0].1.max(inner[1].1)
}

fn peak_on(triangle: &Triangle, function: impl Fn(Point3) -> f64) -> f64 {
    let [a, b, c] = corners(triangle);
    peak(|outer| peak(|inner| function(a.lerp(b.lerp(c, inner), outer))))
}

fn rest_on_all(mesh: &Mesh, profile: &Profile, axis: Point2) -> f64 {
    let rest = match profile.kind() {
        ProfileKind::Flat => rest_on_triangle::<Flat>,
        ProfileKind::Ball => rest_on_triangle::<Ball>,
        ProfileKind::Bull => rest_on_triangle::<Bull>,
        ProfileKind::General => rest_on_triangle::<General>,
    };
    let cutter = Cutter::new(profile);
    mesh.triangles.iter().map(|triangle| rest(&cutter, triangle, axis)).fold(FLOOR_MM, f64::max)
}

#[test]
fn a_cutter_rests_on_a_triangle_where_a_numerical_search_puts_it() {
    let mut random = Rng::with_seed(1);
    for profile in profiles() {
        for triangle in soup(&mut random, 150).triangles {
            let offset = Point2::new(random.f64() - 0.5, random.f64() - 0.5) * (2.5 * profile.radius_mm);
            let axis = corners(&triangle)[0].lerp(corners(&triangle)[1], random.f64()).xy() + offset;
            let searched = peak_on(&triangle, |point| {
                let out_mm = point.xy().distance(axis);
                point.z - profile.height_mm(out_mm.min(profile.radius_mm)) - 1e7 * (out_mm - profile.radius_mm).max(0.0)
            });
            let found = rest_on_all(&Mesh { triangles: vec![triangle] }, &profile, axis);
            assert!((found - searched.max(FLOOR_MM)).abs() < 2e-5, "{found} {searched} {profile:?} {triangle:?}");
        }
    }
}

#[test]
fn the_tree_changes_no_bit_of_any_answer_even_far_from_the_origin() {
    let mut random = Rng::with_seed(2);
    for (mut mesh, shift) in meshes(&mut random).into_iter().zip([0.0, 900.0, 0.0, -300.0]) {
        mesh.triangles.as_flattened_mut().iter_mut().for_each(|corner| corner[0] += shift);
        mesh.triangles.push([[-shift, 50.0, 0.0]; 3]);
        let index = MeshIndex::new(&mesh);
        for profile in profiles() {
            let mut dropper = index.dropper(&profile, FLOOR_MM);
            for _ in 0..300 {
                let axis = place(&mut random) + Point2::new(shift.into(), 0.0);
                let expected = rest_on_all(&mesh, &profile, axis);
                assert_eq!(dropper.at(axis), expected, "{profile:?} {axis:?}");
                assert_eq!(dropper.at_least(axis, 1.0), expected.max(1.0));
                assert!(!dropper.blocks(axis.at_z(expected)), "{profile:?} {axis:?}");
                assert!(dropper.blocks(axis.at_z(expected - 1e-11)), "{profile:?} {axis:?}");
            }
        }
    }
}

#[test]
fn a_sweep_finds_a_true_depth_that_no_sample_beats() {
    let mut random = Rng::with_seed(3);
    for mesh in meshes(&mut random) {
        let index = MeshIndex::new(&mesh);
        for profile in profiles() {
            let mut dropper = index.dropper(&profile, FLOOR_MM);
            for case in 0..60 {
                let start = place(&mut random);
                let end = start.lerp(place(&mut random), [1.0, 0.1, 0.02][case % 3]);
                let from = start.at_z(dropper.at(start) + 0.002);
                let to = end.at_z(if case % 5 == 0 { from.z } else { dropper.at(end) + 0.002 });
                let (depth_mm, share) = dropper.deepest_along(from, to).unwrap_or((0.0, 0.0));
                let mut depth_at = |share: f64| dropper.at(from.lerp(to, share).xy()) - from.lerp(to, share).z;
                let sampled = (0..=100).map(|step| depth_at(f64::from(step) / 100.0)).fold(0.0, f64::max);
                assert!(sampled <= depth_mm + 1e-6, "{sampled} {depth_mm} {profile:?} {from:?} {to:?}");
                // The deepest point is often where the rim just catches, so look a hair to each side.
                let there = [-1e-9, 0.0, 1e-9].map(|hair| depth_at(share + hair)).into_iter().fold(0.0, f64::max);
                let grazes = || {
                    let tip = from.lerp(to, share);
                    index.dropper(&profile.widened(1e-9), FLOOR_MM).at(tip.xy()) - tip.z >= depth_mm - 1e-4
                };
                assert!((there - depth_mm).abs() < 1e-4 || grazes(), "{there} {depth_mm} {profile:?} {from:?} {to:?}");
            }
        }
    }
}

#[test]
fn drawn_maps_agree_with_dropped_probes() {
    let mut random = Rng::with_seed(4);
    for (mesh, step_mm) in meshes(&mut random).into_iter().zip([0.31, 0.37, 0.25, 0.29]) {
        let grid = Grid::covering(Point2::new(-1.0, -2.0), Point2::new(21.0, 22.0), step_mm);
        let index = MeshIndex::new(&mesh);
        let drop = |profile: Profile| index.drop_map(&profile, &grid, FLOOR_MM).values;
        let (needle, ball) = (drop(Profile::flat(1e-10)), drop(Profile::ball(0.8)));
        let (inner, outer) = (drop(Profile::flat(0.5 * step_mm)), drop(Profile::flat(0.7072 * step_mm)));
        let (top, crest) = (index.top_map(&grid, FLOOR_MM).values, index.crest_map(&grid, FLOOR_MM).values);
        let offset = index.offset_map(&grid, 0.8, FLOOR_MM).values;
        for node in 0..grid.node_count() {
            assert!((top[node] - needle[node]).abs() < 1e-4, "{node}: {} {}", top[node], needle[node]);
            assert!((offset[node] - 0.8 - ball[node]).abs() < 1e-4, "{node}: {} {}", offset[node], ball[node]);
            assert!(crest[node] >= inner[node] - 1e-6 && crest[node] <= outer[node] + 1e-4, "{node}");
        }
        for triangle in &mesh.triangles {
            let [a, b, c] = corners(triangle);
            let point = a.lerp(b.lerp(c, random.f64()), random.f64());
            let cell = (point.xy() - grid.origin) * (1.0 / step_mm);
            let (column, row) = (cell.x.round(), cell.y.round());
            if (0.0..grid.columns as f64).contains(&column) && (0.0..grid.rows as f64).contains(&row) {
                assert!(f64::from(crest[row as usize * grid.columns + column as usize]) >= point.z - 1e-12);
            }
        }
    }
}

#[test]
fn distances_agree_with_a_numerical_search() {
    let mut random = Rng::with_seed(5);
    let mesh = soup(&mut random, 40);
    let index = MeshIndex::new(&mesh);
    for _ in 0..30 {
        let point = place(&mut random).at_z(random.f64() * 10.0 - 3.0);
        let each = mesh.triangles.iter().map(|triangle| -peak_on(triangle, |other| -other.distance(point)));
        assert!((index.distance_mm(point, 4.0) - each.fold(4.0, f64::min)).abs() < 1e-6);
    }
}

impl MeshIndex {
    /// The lowest tip Z at every node, rounded up.
    pub fn drop_map(&self, profile: &Profile, grid: &Grid, floor_mm: f64) -> crate::geometry::Map<f32> {
        let mut dropper = self.dropper(profile, floor_mm);
        let rest = |node: usize| super::rounded_up(dropper.at(grid.node(node % grid.columns, node / grid.columns)));
        crate::geometry::Map { grid: *grid, values: (0..grid.node_count()).map(rest).collect() }
    }
}

#[test]
fn an_empty_mesh_leaves_only_the_floor() {
    let index = MeshIndex::new(&Mesh { triangles: vec![[[f32::NAN; 3]; 3]] });
    let mut dropper = index.dropper(&Profile::ball(1.0), -2.0);
    assert_eq!(dropper.at(Point2::default()), -2.0);
    assert_eq!(dropper.deepest_along(Point3::new(0.0, 0.0, 0.0), Point3::new(1.0, 0.0, -3.0)), Some((1.0, 1.0)));
    assert_eq!(index.distance_mm(Point3::default(), 5.0), 5.0);
}
