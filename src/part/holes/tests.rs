//! Holes in generated parts: discs turned from a profile, with the hole down the middle.

use super::*;
use crate::geometry::Point3;
use crate::part::Mesh;
use std::f64::consts::TAU;

const THICKNESS: f64 = 30.0;
const OUTSIDE: f64 = 25.0;

/// A disc whose top is at Z 0. `bore` gives radius and Z from the top down, and may end on the axis.
struct Disc {
    bore: Vec<(f64, f64)>,
    sides: usize,
    /// Of each ring against the last, in facets, as when a mesher divides two rims differently.
    twist: f64,
    /// Of the top face.
    slope: f64,
}

impl Disc {
    fn new(bore: &[(f64, f64)], sides: usize) -> Disc {
        Disc { bore: bore.to_vec(), sides, twist: 0.0, slope: 0.0 }
    }

    fn mesh(&self) -> Mesh {
        let mut profile = vec![(OUTSIDE, -THICKNESS), (OUTSIDE, 0.0)];
        profile.extend(&self.bore);
        if self.bore.last().is_some_and(|(radius, _)| *radius == 0.0) {
            profile.push((0.0, -THICKNESS));
        }
        let corner = |ring: usize, side: usize| {
            let ring = ring % profile.len();
            let (radius, z) = profile[ring];
            let angle = TAU * ((side % self.sides) as f64 + self.twist * (ring % 2) as f64) / self.sides as f64;
            let (x, y) = (radius * angle.cos(), radius * angle.sin());
            [x, y, if z == 0.0 { self.slope * x } else { z }].map(|mm| mm as f32)
        };
        let mut mesh = Mesh::default();
        for (ring, side) in (0..profile.len()).flat_map(|ring| (0..self.sides).map(move |side| (ring, side))) {
            let [a, b] = [side, side + 1].map(|side| corner(ring, side));
            let [d, c] = [side, side + 1].map(|side| corner(ring + 1, side));
            mesh.triangles.extend(if ring % 2 == 0 { [[a, b, d], [b, c, d]] } else { [[a, b, c], [a, c, d]] });
        }
        mesh
    }
}

fn only_hole(mesh: &Mesh) -> Hole {
    let holes = find(mesh);
    assert_eq!(holes.len(), 1, "{holes:#?}");
    holes[0]
}

fn is_near(value: f64, expected: f64) -> bool {
    (value - expected).abs() < 2e-3
}

#[test]
fn generated_holes_are_found_on_any_axis_however_the_mesh_is_written() {
    let mut random = fastrand::Rng::with_seed(12);
    for case in 0..120 {
        let sides = [8, 12, 17, 32, 90, 360][case % 6];
        let radius = 0.5 + random.f64() * if sides < 12 { 3.0 } else { 10.0 };
        let (depth, sink) = (2.0 + 12.0 * random.f64(), if random.bool() { 0.3 + random.f64() } else { 0.0 });
        let mut bore = if sink > 0.0 { vec![(radius + sink, 0.0), (radius, -sink)] } else { vec![(radius, 0.0)] };
        let end = -sink - depth;
        let (bottom, rest) = match random.u8(0..3) {
            0 => (Bottom::Through, vec![(radius, -THICKNESS)]),
            1 => (Bottom::Flat, vec![(radius, end), (0.0, end)]),
            _ => (Bottom::Cone { angle_deg: 118.0 }, vec![(radius, end), (0.0, end - 0.600_86 * radius)]),
        };
        bore.extend(rest);
        let twist = if sides > 17 && random.bool() { 0.5 } else { 0.0 };
        let mut mesh = Disc { twist, ..Disc::new(&bore, sides) }.mesh();

        let mut vector = || Point3::new(random.f64() - 0.5, random.f64() - 0.5, random.f64() - 0.5);
        let (up, aside, shift) = (vector().unit(), vector(), vector() * 200.0);
        let right = aside.cross(up).unit();
        mesh.transform(|at| right * at.x + up.cross(right) * at.y + up * at.z + shift);
        match case % 5 {
            0 => mesh.triangles.iter_mut().for_each(|corners| corners.swap(0, 1)),
            1 => mesh.triangles.iter_mut().filter(|_| random.bool()).for_each(|corners| corners.swap(0, 1)),
            2 => mesh.triangles.iter_mut().step_by(3).for_each(|corners| corners[0][1] = corners[0][1].next_up()),
            _ => random.shuffle(&mut mesh.triangles),
        }

        let found = only_hole(&mesh);
        let hole = if found.axis.dot(up) > 0.0 { found.reversed().unwrap() } else { found };
        let depth = if bottom == Bottom::Through { THICKNESS - sink } else { depth };
        let is_right = hole.at.distance(shift - up * sink) < 2e-3
            && hole.axis.distance(up * -1.0) < 1e-3
            && is_near(hole.diameter_mm, 2.0 * radius)
            && is_near(hole.depth_mm, depth)
            && is_near(hole.countersink_depth_mm(), sink)
            && is_near(hole.facet_gap_mm, radius * (1.0 - (TAU / 2.0 / sides as f64).cos()));
        assert!(is_right && !hole.crossed && !hole.sloped_entry, "case {case}: {bore:?} gave {hole:?}");
        assert_eq!(hole.bottom, bottom, "case {case}");
    }
}

#[test]
fn a_counterbored_hole_is_two_and_a_minor_diameter_is_a_thread() {
    let holes = find(&Disc::new(&[(5.0, 0.0), (5.0, -6.0), (2.4585, -6.0), (2.4585, -THICKNESS)], 24).mesh());
    let [narrow, wide] = holes[..] else { panic!("{holes:?}") };
    assert_eq!((wide.bottom, wide.thread, wide.axis), (Bottom::Flat, None, Point3::new(0.0, 0.0, -1.0)));
    assert_eq!((narrow.bottom, narrow.thread.map(|thread| thread.name)), (Bottom::Through, Some("M6")));
    assert!(is_near(wide.depth_mm, 6.0) && is_near(narrow.at.z, -6.0) && is_near(narrow.depth_mm, 24.0));
}

#[test]
fn a_hole_in_a_slope_starts_at_its_highest_point() {
    let hole = only_hole(&Disc { slope: 0.5, ..Disc::new(&[(4.0, 0.0), (4.0, -20.0), (0.0, -20.0)], 20) }.mesh());
    assert!(hole.sloped_entry && is_near(hole.at.z, 2.0) && is_near(hole.depth_mm, 22.0), "{hole:?}");
}

#[test]
fn a_hole_with_an_opening_in_its_wall_is_crossed() {
    let mut mesh = Disc::new(&[(4.0, 0.0), (4.0, -10.0), (4.0, -14.0), (4.0, -THICKNESS)], 16).mesh();
    let [[a, b, c], [_, _, d]] = [mesh.triangles.remove(2 * 16 * 3), mesh.triangles.remove(2 * 16 * 3)];
    let far_inside = [12.0, 2.0, -12.0];
    mesh.triangles.extend([[a, b], [b, c], [c, d], [d, a]].map(|[from, to]| [from, to, far_inside]));
    let hole = only_hole(&mesh);
    assert!(hole.crossed && hole.bottom == Bottom::Through && is_near(hole.depth_mm, THICKNESS), "{hole:?}");
}

#[test]
fn a_floor_with_a_fillet_or_a_chamfer_is_neither_flat_nor_a_cone() {
    let fillet = (0..=8).map(|step| f64::from(step) * TAU / 32.0).map(|turn| (4.0 + turn.cos(), -9.0 - turn.sin()));
    for corner in [fillet.collect(), vec![(5.0, -9.0), (4.0, -10.0)]] {
        let hole = only_hole(&Disc::new(&[vec![(5.0, 0.0)], corner, vec![(0.0, -10.0)]].concat(), 40).mesh());
        assert!(hole.bottom == Bottom::Other && is_near(hole.depth_mm, 9.0), "{hole:?}");
    }
}

#[test]
fn other_hollows_are_no_holes() {
    let through = |radius: f64| [(radius, 0.0), (radius, -THICKNESS)];
    let mut oval = Disc::new(&through(4.0), 48).mesh();
    oval.transform(|at| Point3::new(at.x * 1.03, at.y, at.z));
    let mut slot = Disc::new(&through(4.0), 50).mesh();
    slot.transform(|at| Point3::new(at.x + at.x.signum(), at.y, at.z));
    let ring_groove = [(9.0, 0.0), (9.0, -3.0), (6.0, -3.0), (6.0, 0.0), (0.0, 0.0)];
    let hollows = [
        ("hexagon", Disc::new(&through(2.0), 6).mesh()),
        ("large octagon", Disc::new(&through(15.0), 8).mesh()),
        ("taper", Disc::new(&[(5.0, 0.0), (4.5, -THICKNESS)], 32).mesh()),
        ("ring groove", Disc::new(&ring_groove, 32).mesh()),
        ("oval", oval),
        ("slot", slot),
    ];
    for (name, mesh) in hollows {
        assert_eq!(find(&mesh), [], "{name}");
    }
}
