//! Parts, tools and jobs that unit tests share.

use crate::cutter::{Crib, Profile, Shape, Tool};
use crate::geometry::{Box3, Point3};
use crate::job::{Job, Origin};
use crate::machine::Machine;
use crate::part::Mesh;

pub fn solid(min: [f64; 3], max: [f64; 3]) -> Box3 {
    Box3 { min: Point3::new(min[0], min[1], min[2]), max: Point3::new(max[0], max[1], max[2]) }
}

pub fn mesh_of(boxes: &[Box3]) -> Mesh {
    let mut mesh = Mesh::default();
    boxes.iter().for_each(|solid| mesh.add_box(*solid));
    mesh
}

/// The surface `z(x, y)` from the origin to (`width`, `depth`), in squares of about `step`.
pub fn relief(width: f64, depth: f64, step: f64, z: impl Fn(f64, f64) -> f64) -> Mesh {
    let (columns, rows) = ((width / step).ceil() as usize, (depth / step).ceil() as usize);
    let corner = |i: usize, j: usize| {
        let (x, y) = (width * i as f64 / columns as f64, depth * j as f64 / rows as f64);
        [x as f32, y as f32, z(x, y) as f32]
    };
    let mut mesh = Mesh::default();
    for (i, j) in (0..rows).flat_map(|j| (0..columns).map(move |i| (i, j))) {
        mesh.triangles.push([corner(i, j), corner(i + 1, j), corner(i + 1, j + 1)]);
        mesh.triangles.push([corner(i, j), corner(i + 1, j + 1), corner(i, j + 1)]);
    }
    mesh
}

/// A tool rated as for aluminium, with no holder. Bulls get a corner of an eighth of the diameter, cones 90 degrees.
pub fn tool(number: u32, shape: Shape, diameter: f64) -> Tool {
    let radius = diameter / 2.0;
    let profile = match shape {
        Shape::Flat => Profile::flat(radius),
        Shape::Ball => Profile::ball(radius),
        Shape::Bull => Profile::bull(radius, radius / 4.0),
        Shape::Cone => Profile::cone(radius, 1.0),
        Shape::General => Profile::cone(radius * 0.8, 0.5).widened(radius * 0.2),
    };
    Tool {
        number,
        shape,
        profile,
        flute_length_mm: 3.0 * diameter,
        shank_diameter_mm: None,
        stickout_mm: None,
        holder_diameter_mm: None,
        depth_of_cut_mm: diameter,
        width_of_cut_mm: 0.3 * diameter,
        feed_mm_min: 180.0 * diameter,
        plunge_feed_mm_min: 60.0 * diameter,
        spindle_rpm: 7000.0,
    }
}

/// A job at 0.1 mm whose floor is the bottom of the stock.
pub fn job(mesh: Mesh, stock: Box3, tools: Vec<Tool>) -> Job {
    Job {
        name: "fixture.stl".into(),
        mesh,
        origin: Origin::Model,
        stock,
        floor_mm: stock.min.z,
        tolerance_mm: 0.1,
        keep_out: vec![],
        crib: Crib { tools },
        machine: Machine::shipped(),
        notes: vec![],
    }
}
