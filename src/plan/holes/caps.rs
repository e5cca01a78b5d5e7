//! Lids that keep end mills out of what other tools will cut.

use super::chamfer::Chamfer;
use super::clearance::{Obstacles, ring};
use super::offer::Offer;
use crate::geometry::Point2;
use crate::part::Mesh;

const SIDES: usize = 48;

pub fn over(obstacles: &Obstacles, accepted: &[Offer], chamfers: &[Chamfer]) -> Mesh {
    let mut mesh = Mesh::default();
    let mut add =
        |corners: [Point2; 3], z: f64| mesh.triangles.push(corners.map(|at| [at.x as f32, at.y as f32, z as f32]));
    for chamfer in chamfers {
        chamfer.face.triangles.iter().for_each(|corners| add(corners.map(|corner| corner.xy()), chamfer.face.top_z_mm));
    }
    for offer in accepted.iter().filter(|offer| offer.finishes) {
        // Its rim lies just inside the part.
        let radius_mm = offer.upright.diameter_mm / 2.0 / (std::f64::consts::PI / SIDES as f64).cos() + 0.005;
        let (rim, z) = (Vec::from_iter(ring(offer.at, radius_mm, SIDES)), height_mm(obstacles, offer, chamfers));
        (0..SIDES).for_each(|side| add([offer.at, rim[side], rim[(side + 1) % SIDES]], z));
    }
    mesh
}

/// Level with the face that the hole is in. Where that is not flat, a ball has to dip into the hole to finish it.
fn height_mm(obstacles: &Obstacles, offer: &Offer, chamfers: &[Chamfer]) -> f64 {
    const LEVEL_MM: f64 = 0.002;
    let hole = &offer.upright;
    let radius_mm = hole.diameter_mm / 2.0;
    if let Some(chamfer) = chamfers.iter().find(|chamfer| chamfer.face.surrounds(hole)) {
        return chamfer.face.top_z_mm;
    }
    let around = ring(offer.at, radius_mm + 0.05, SIDES).map(|at| obstacles.part_top_mm(at, 1e-3));
    // Past an edge or beside a wall there is no face to finish.
    let around: Vec<f64> = around.filter(|z| (hole.end().z..hole.at.z + radius_mm).contains(z)).collect();
    if around.iter().all(|z| (z - hole.at.z).abs() < LEVEL_MM) {
        return hole.at.z;
    }
    let dip_mm = if hole.sloped_entry || hole.countersink.is_some() { 0.5 * radius_mm } else { radius_mm };
    (around.into_iter().fold(hole.at.z, f64::min) - dip_mm).max(hole.end().z)
}
