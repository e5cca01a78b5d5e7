//! Strips of square cells, each with a turned hole, and a crib for them.

use crate::cutter::Crib;
use crate::fixtures::{self, solid};
use crate::job::Job;
use crate::part::{Mesh, holes};
use crate::yaml::Document;
use std::f64::consts::TAU;

pub const CELL_MM: f64 = 16.0;

const CRIB: &str = "material: aluminium
tools:
  - { number: 1, shape: flat, diameter: 10, flute_length: 26, stickout: 40, holder_diameter: 30, depth_of_cut: 12,
      width_of_cut: 3, feed: 1700, max_feed: 3400, plunge_feed: 550, spindle: 7500 }
  - { number: 2, shape: flat, diameter: 4, flute_length: 14, stickout: 24, holder_diameter: 20, depth_of_cut: 5,
      width_of_cut: 1.2, feed: 650, max_feed: 1300, plunge_feed: 200, spindle: 7500 }
  - { number: 3, shape: cone, diameter: 12, angle: 90, tip_diameter: 0.8, flute_length: 7, stickout: 30,
      holder_diameter: 30, depth_of_cut: 5.5, width_of_cut: 1.5, feed: 1400, plunge_feed: 350, spindle: 7500 }
  - { number: 4, shape: spot, diameter: 6, angle: 120, flute_length: 8, stickout: 30, feed: 500, spindle: 6000 }
  - { number: 5, shape: drill, diameter: 5, angle: 118, flute_length: 40, stickout: 50, holder_diameter: 30, feed: 450, spindle: 5000 }
  - { number: 6, shape: drill, diameter: 3, angle: 118, flute_length: 18, stickout: 26, holder_diameter: 30, feed: 380, spindle: 7000 }
  - { number: 7, shape: tap, diameter: 6, pitch: 1, flute_length: 25, stickout: 40, holder_diameter: 30, spindle: 800 }
  - { number: 8, shape: spot, diameter: 12, angle: 82, flute_length: 9, stickout: 30, feed: 120, spindle: 1200 }
";

/// Radius and Z from the mouth down. It ends on the axis if the hole is blind, and else at the underside.
pub type Bore = Vec<(f64, f64)>;

pub fn through(diameter_mm: f64, thickness_mm: f64) -> Bore {
    vec![(diameter_mm / 2.0, 0.0), (diameter_mm / 2.0, -thickness_mm)]
}

pub fn blind(diameter_mm: f64, depth_mm: f64, point_mm: f64) -> Bore {
    vec![(diameter_mm / 2.0, 0.0), (diameter_mm / 2.0, -depth_mm), (0.0, -depth_mm - point_mm)]
}

pub fn sunk(bore: Bore, diameter_mm: f64, degrees: f64) -> Bore {
    let depth_mm = (diameter_mm / 2.0 - bore[0].0) / (degrees / 2.0).to_radians().tan();
    [&[(diameter_mm / 2.0, 0.0), (bore[0].0, -depth_mm)], &bore[1..]].concat()
}

/// Its top is at Z 0, and hole n is at X n cells. `chamfer_mm` runs round the top of a strip of one cell.
pub fn strip(bores: &[Bore], thickness_mm: f64, sides: usize, chamfer_mm: f64) -> Mesh {
    let (mut mesh, half_mm) = (Mesh::default(), CELL_MM / 2.0);
    for (cell, bore) in bores.iter().enumerate() {
        let mut outline = vec![(true, half_mm, -thickness_mm), (true, half_mm, -chamfer_mm)];
        outline.extend((chamfer_mm > 0.0).then_some((true, half_mm - chamfer_mm, 0.0)));
        outline.extend(bore.iter().map(|&(radius_mm, z)| (false, radius_mm, z)));
        outline.extend((bore[bore.len() - 1].0 == 0.0).then_some((false, 0.0, -thickness_mm)));
        let corner = |ring: usize, side: usize| {
            let (is_square, size_mm, z) = outline[ring % outline.len()];
            let (sin, cos) = (TAU * (side % sides) as f64 / sides as f64).sin_cos();
            let out_mm = if is_square { size_mm / cos.abs().max(sin.abs()) } else { size_mm };
            [cell as f64 * CELL_MM + cos * out_mm, sin * out_mm, z].map(|mm| ((mm * 1e5).round() / 1e5 + 0.0) as f32)
        };
        for (ring, side) in (0..outline.len()).flat_map(|ring| (0..sides).map(move |side| (ring, side))) {
            let [a, b, c, d] = [(0, 0), (0, 1), (1, 1), (1, 0)].map(|(up, on)| corner(ring + up, side + on));
            let is_between_cells =
                a[0] == c[0] && ring == 0 && (0.0..(bores.len() - 1) as f64 * CELL_MM).contains(&a[0].into());
            let faces = [[a, b, c], [a, c, d]].into_iter().filter(|[a, b, c]| a != b && b != c && c != a);
            mesh.triangles.extend(faces.filter(|_| !is_between_cells));
        }
    }
    mesh
}

/// The stock is the part's own box and 8 mm under it, so only the holes and chamfers are left to cut.
pub fn job_for(mesh: Mesh) -> Job {
    let part = mesh.bounds().unwrap();
    let stock = solid([part.min.x, part.min.y, part.min.z - 8.0], [part.max.x, part.max.y, part.max.z]);
    let crib = Crib::parse(&Document::new("crib.yaml".as_ref(), CRIB)).unwrap();
    let job = Job { holes: holes::find(&mesh), crib, ..fixtures::job(mesh, stock, vec![]) };
    Job { floor_mm: part.min.z, drill_floor_mm: part.min.z - 7.0, ..job }
}
