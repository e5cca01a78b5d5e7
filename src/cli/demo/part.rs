//! The demonstration's part: a plate with a dish and a pocket on top, a recess underneath, and four holes.

use crate::part::Triangle;
use earcut::Earcut;
use std::f32::consts::FRAC_PI_2;

pub const JOB_FILE: &str = "\
units: mm
setups: auto
tolerance: 0.1
";

pub const CRIB: &str = "\
units: mm
material: aluminium
tools:
  - { number: 1, shape: flat, diameter: 12, flute_length: 26, stickout: 40, holder_diameter: 42,
      depth_of_cut: 12, width_of_cut: 4, feed: 2200, plunge_feed: 700, spindle: 7500 }
  - { number: 2, shape: flat, diameter: 6, flute_length: 19, stickout: 30, holder_diameter: 28,
      depth_of_cut: 8, width_of_cut: 2, feed: 1100, plunge_feed: 350, spindle: 7500 }
  - { number: 3, shape: ball, diameter: 6, flute_length: 19, stickout: 30, holder_diameter: 28,
      depth_of_cut: 3, width_of_cut: 2, feed: 1100, plunge_feed: 350, spindle: 7500 }
  - { number: 4, shape: drill, diameter: 5.5, angle: 118, flute_length: 57, stickout: 67, holder_diameter: 34,
      feed: 430, spindle: 4300 }
";

const THICKNESS_MM: f32 = 10.0;
const STEPS_PER_CORNER: usize = 12;

/// A level rectangle with rounded corners, which covers circles and single points too.
#[derive(Clone, Copy)]
struct Ring {
    centre: [f32; 2],
    /// From the centre to the centre of a corner's arc.
    reach: [f32; 2],
    radius: f32,
    z: f32,
}

impl Ring {
    fn circle(centre: [f32; 2], radius: f32, z: f32) -> Ring {
        Ring { centre, reach: [0.0; 2], radius, z }
    }

    fn at(self, z: f32) -> Ring {
        Ring { z, ..self }
    }

    /// Anticlockwise, ending where it began.
    fn points(self) -> Vec<[f32; 3]> {
        let corners = [(0.0, 1.0, 1.0), (1.0, -1.0, 1.0), (2.0, -1.0, -1.0), (3.0, 1.0, -1.0)];
        let arc = |(quarter, side_x, side_y): (f32, f32, f32)| {
            (0..=STEPS_PER_CORNER).map(move |step| {
                let (sin, cos) = ((quarter + step as f32 / STEPS_PER_CORNER as f32) * FRAC_PI_2).sin_cos();
                let [x, y] = [side_x * self.reach[0] + self.radius * cos, side_y * self.reach[1] + self.radius * sin];
                [self.centre[0] + x, self.centre[1] + y, self.z]
            })
        };
        let mut points: Vec<_> = corners.into_iter().flat_map(arc).collect();
        // A circle's quarters share their ends.
        points.dedup_by(|a, b| (a[0] - b[0]).hypot(a[1] - b[1]) < 1e-4 && self.radius > 0.0);
        let first = points[0];
        points.pop_if(|last| (last[0] - first[0]).hypot(last[1] - first[1]) < 1e-4 && self.radius > 0.0);
        points.push(first);
        points
    }
}

/// The skin through the rings. It looks outward where they rise, and inward where they fall.
fn loft(rings: &[Ring]) -> Vec<Triangle> {
    let mut triangles = Vec::new();
    for pair in rings.windows(2) {
        for (from, to) in pair[0].points().windows(2).zip(pair[1].points().windows(2)) {
            triangles.extend([[from[0], from[1], to[1]], [from[0], to[1], to[0]]]);
        }
    }
    triangles.retain(|[a, b, c]| a != b && b != c && c != a);
    triangles
}

/// A level face inside the first ring and outside the others, which looks up or down.
fn face(rings: &[Ring], looks_up: bool) -> Vec<Triangle> {
    let (mut points, mut starts, mut indices) = (Vec::new(), Vec::new(), Vec::<u32>::new());
    for ring in rings {
        starts.push(points.len() as u32);
        points.extend(ring.at(rings[0].z).points());
    }
    Earcut::new().earcut(points.iter().map(|[x, y, _]| [f64::from(*x), f64::from(*y)]), &starts[1..], &mut indices);
    let triangles = indices.as_chunks::<3>().0.iter().map(|triple| triple.map(|index| points[index as usize]));
    let is_anticlockwise = |[a, b, c]: Triangle| (b[0] - a[0]) * (c[1] - a[1]) > (b[1] - a[1]) * (c[0] - a[0]);
    triangles.map(|[a, b, c]| if is_anticlockwise([a, b, c]) == looks_up { [a, b, c] } else { [a, c, b] }).collect()
}

fn triangles() -> Vec<Triangle> {
    let edge = Ring { centre: [0.0; 2], reach: [25.0, 13.0], radius: 4.0, z: 0.0 };
    let pocket = Ring { centre: [9.0, 0.0], reach: [3.0, 6.0], radius: 4.0, z: THICKNESS_MM };
    let recess = Ring { centre: [0.0; 2], reach: [10.0, 2.0], radius: 7.0, z: 0.0 };
    let holes = [[-23.0, -11.0], [23.0, -11.0], [23.0, 11.0], [-23.0, 11.0]].map(|at| Ring::circle(at, 2.75, 0.0));

    let (sphere_mm, depth_mm) = (14.0_f32, 3.0);
    let rim_angle = (1.0 - depth_mm / sphere_mm).acos();
    let latitudes = (0..=12).rev().map(|step| {
        let (sin, cos) = (rim_angle * step as f32 / 12.0).sin_cos();
        Ring::circle([-10.0, 0.0], sphere_mm * sin, THICKNESS_MM - depth_mm + sphere_mm * (1.0 - cos))
    });
    let mut dish: Vec<Ring> = latitudes.collect();
    dish[0].z = THICKNESS_MM;

    let (floor, ceiling) = (pocket.at(5.0), recess.at(2.0));
    let skins = [
        face(&[&[edge.at(THICKNESS_MM), pocket, dish[0]], &holes[..]].concat(), true),
        face(&[&[edge, recess], &holes[..]].concat(), false),
        face(&[floor], true),
        face(&[ceiling], false),
        loft(&[edge, edge.at(THICKNESS_MM)]),
        loft(&[pocket, floor]),
        loft(&[ceiling, recess]),
        loft(&dish),
    ];
    [skins.concat(), holes.map(|hole| loft(&[hole.at(THICKNESS_MM), hole])).concat()].concat()
}

pub fn binary_stl() -> Vec<u8> {
    let triangles = triangles();
    let mut bytes = format!("{:80}", "dripmill demo").into_bytes();
    bytes.extend((triangles.len() as u32).to_le_bytes());
    for triangle in triangles {
        let normal = [0.0; 3];
        bytes.extend(normal.iter().chain(triangle.as_flattened()).flat_map(|value| value.to_le_bytes()));
        bytes.extend([0; 2]);
    }
    bytes
}
