//! Drops in single precision against those in double.

use super::*;
use crate::fixtures::{relief, solid};
use crate::geometry::{Point2, Point3};
use fastrand::Rng;

#[test]
fn a_drop_is_within_a_micron_sideways_or_upward_of_the_exact_one() {
    const MICRON: f64 = 0.001;
    let mut random = Rng::with_seed(3);
    let mut mesh = relief(30.0, 20.0, 0.9, |x, y| 4.0 * (x / 2.5).sin() * (y / 3.0).cos());
    mesh.add_box(solid([8.0, 6.0, -9.0], [15.0, 11.0, 7.0]));
    // Long slivers, walls with a little draft, and triangles of no area.
    for _ in 0..40 {
        let mut point = |size: f32| [30.0, 20.0, 9.0].map(|span: f32| size * span * random.f32());
        let (a, b, aside) = (point(1.0), point(1.0), point(1e-3));
        mesh.triangles.extend([[a, b, [0, 1, 2].map(|axis| a[axis] + aside[axis])], [a, a, b]]);
        mesh.triangles.push([a, b, [a[0] + aside[0], a[1], -9.0]]);
    }
    mesh.transform(|at| at + Point3::new(480.0, -300.0, -20.0));
    let index = MeshIndex::new(&mesh);
    let tapered = Profile { flat_end_mm: 0.4, ..Profile::cone(2.0, 1.7) };
    for profile in [
        Profile::flat(1.5),
        Profile::ball(0.3),
        Profile::ball(6.0),
        Profile::bull(3.0, 0.8),
        Profile::cone(2.0, 0.6),
        tapered,
    ] {
        let places =
            Vec::from_iter((0..3000).map(|_| Point2::new(475.0 + 40.0 * random.f64(), -305.0 + 30.0 * random.f64())));
        let soundings = &Vec::from_iter(places.iter().map(|at| Sounding {
            at: index.centred(*at),
            lowest: -26.0,
            hint: NO_TRIANGLE,
        }));
        let task = Drops { index: &index, profile: &profile, soundings, first_is_enough: false };
        let (found, any, mut exact) =
            (rests(&task), rests(&Drops { first_is_enough: true, ..task }), index.dropper(&profile, -26.0));
        for ((at, rest), any) in places.iter().zip(found).zip(any) {
            let around = [(-1.0, -1.0), (-1.0, 1.0), (0.0, 0.0), (1.0, -1.0), (1.0, 1.0)];
            let heights = around.map(|(x, y)| exact.at(*at + Point2::new(x, y) * MICRON));
            let (low, high) =
                (heights.into_iter().fold(f64::MAX, f64::min), heights.into_iter().fold(f64::MIN, f64::max));
            assert!(
                (low - MICRON..=high + MICRON).contains(&rest.z.into()),
                "{profile:?} at {at:?}: {rest:?}, {heights:?}"
            );
            assert_eq!(any.support == NO_TRIANGLE, rest.z == -26.0);
        }
    }
}

#[test]
fn a_level_face_holds_every_cutter_at_exactly_its_height() {
    let mut mesh = crate::part::Mesh::default();
    mesh.add_box(solid([-400.0, -3.0, -9.0], [500.0, 300.0, -1.7]));
    let index = MeshIndex::new(&mesh);
    let sounding =
        |n: u32| Sounding { at: index.centred(Point2::new(0.37, 0.29) * n.into()), lowest: -9.0, hint: n % 12 };
    for profile in &[Profile::flat(3.0), Profile::ball(0.5), Profile::bull(4.0, 1.0), Profile::cone(4.0, 1.0)] {
        let soundings = &Vec::from_iter((0..1000).map(sounding));
        assert!(
            rests(&Drops { index: &index, profile, soundings, first_is_enough: false })
                .iter()
                .all(|rest| rest.z == -1.7)
        );
    }
}
