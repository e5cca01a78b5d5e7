//! The demonstration's part: a plate with a dome, a pocket and a chamfered boss.

use crate::part::Triangle;
use std::f32::consts::FRAC_PI_2;

pub const JOB_FILE: &str = "\
units: mm
origin: model
tolerance: 0.1
stock: { min: [-32, -18, -16], max: [32, 18, 0] }
floor: -12
";

pub const CRIB: &str = "\
units: mm
tools:
  - { number: 1, shape: flat, diameter: 12, flute_length: 26, stickout: 40, holder_diameter: 42,
      depth_of_cut: 12, width_of_cut: 4, feed: 2200, plunge_feed: 700, spindle: 7500 }
  - { number: 2, shape: flat, diameter: 6, flute_length: 19, stickout: 30, holder_diameter: 28,
      depth_of_cut: 8, width_of_cut: 2, feed: 1100, plunge_feed: 350, spindle: 7500 }
  - { number: 3, shape: ball, diameter: 6, flute_length: 19, stickout: 30, holder_diameter: 28,
      depth_of_cut: 3, width_of_cut: 2, feed: 1100, plunge_feed: 350, spindle: 7500 }
";

const PLATE_TOP_MM: f32 = -7.0;
const STEPS_PER_CORNER: usize = 16;

/// A level rectangle with rounded corners, which covers circles and single points too.
#[derive(Clone, Copy)]
struct Ring {
    centre_x: f32,
    /// From the centre to the centre of a corner's arc.
    reach: [f32; 2],
    radius: f32,
    z: f32,
}

impl Ring {
    fn circle(centre_x: f32, radius: f32, z: f32) -> Ring {
        Ring { centre_x, reach: [0.0; 2], radius, z }
    }

    /// Anticlockwise, ending where it began.
    fn points(self) -> Vec<[f32; 3]> {
        let corners = [(0.0, 1.0, 1.0), (1.0, -1.0, 1.0), (2.0, -1.0, -1.0), (3.0, 1.0, -1.0)];
        let arc = |(quarter, side_x, side_y): (f32, f32, f32)| {
            (0..=STEPS_PER_CORNER).map(move |step| {
                let (sin, cos) = ((quarter + step as f32 / STEPS_PER_CORNER as f32) * FRAC_PI_2).sin_cos();
                let [x, y] = [side_x * self.reach[0] + self.radius * cos, side_y * self.reach[1] + self.radius * sin];
                [self.centre_x + x, y, self.z]
            })
        };
        let mut points: Vec<_> = corners.into_iter().flat_map(arc).collect();
        points.push(points[0]);
        points
    }
}

/// The skin through the rings, which run from a solid's underside to its top.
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

fn triangles() -> Vec<Triangle> {
    let edge = |z| Ring { centre_x: 0.0, reach: [32.0, 18.0], radius: 0.0, z };
    let pocket = |z| Ring { centre_x: 4.0, reach: [4.0, 8.0], radius: 4.0, z };
    let (underside, floor) = (Ring::circle(0.0, 0.0, -16.0), Ring::circle(4.0, 0.0, -12.0));
    let plate = [underside, edge(-16.0), edge(PLATE_TOP_MM), pocket(PLATE_TOP_MM), pocket(floor.z), floor];

    let boss = [(0.0, PLATE_TOP_MM), (5.0, PLATE_TOP_MM), (5.0, -2.5), (3.5, -1.0), (0.0, -1.0)];
    let boss = boss.map(|(radius, z)| Ring::circle(22.0, radius, z));

    let (sphere_mm, height_mm) = (13.0_f32, 6.0);
    let rim_angle = (1.0 - height_mm / sphere_mm).acos();
    let latitudes = (0..=24).rev().map(|step| {
        let (sin, cos) = (rim_angle * step as f32 / 24.0).sin_cos();
        Ring::circle(-18.0, sphere_mm * sin, PLATE_TOP_MM + height_mm - sphere_mm * (1.0 - cos))
    });
    let dome: Vec<_> = [Ring::circle(-18.0, 0.0, PLATE_TOP_MM)].into_iter().chain(latitudes).collect();

    [loft(&plate), loft(&boss), loft(&dome)].concat()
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
