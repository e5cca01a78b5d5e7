//! Parts, tools and jobs that unit tests share.

pub mod bores;

use crate::cutter::{Crib, Material, Profile, Shape, Tool};
use crate::gcode::toolpath::{Operation, OperationKind, Role, Step};
use crate::geometry::{Box3, Point3};
use crate::job::Job;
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

/// A tool rated as for aluminium, with no holder. Bulls get a corner of an eighth of the diameter, cones 90 degrees,
/// drills and spots 118. A tap still needs its pitch.
pub fn tool(number: u32, shape: Shape, diameter: f64) -> Tool {
    let radius = diameter / 2.0;
    let profile = match shape {
        Shape::Flat | Shape::Tap => Profile::flat(radius),
        Shape::Ball => Profile::ball(radius),
        Shape::Bull => Profile::bull(radius, radius / 4.0),
        Shape::Cone => Profile::cone(radius, 1.0),
        Shape::Drill | Shape::Spot => Profile::cone(radius, 0.6),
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
        max_feed_mm_min: 180.0 * diameter,
        plunge_feed_mm_min: 60.0 * diameter,
        spindle_rpm: 7000.0,
        pitch_mm: None,
        flutes: 3,
        coolant: Default::default(),
    }
}

/// A job at 0.1 mm whose floor is the bottom of the stock.
pub fn job(mesh: Mesh, stock: Box3, tools: Vec<Tool>) -> Job {
    let job = Job::new(mesh, stock, Crib { tools, ..Crib::default() }, Machine::shipped());
    Job { name: "fixture.stl".into(), ..job }
}

/// Steps at one feed through some points. No feed means rapids.
pub fn steps(feed_mm_min: Option<f64>, points: impl IntoIterator<Item = [f64; 3]>) -> Vec<Step> {
    let role = if feed_mm_min.is_some() { Role::Finishing } else { Role::Link };
    points.into_iter().map(|[x, y, z]| Step::new(Point3::new(x, y, z), feed_mm_min, role)).collect()
}

/// A finishing operation of T1.
pub fn operation(start: Point3, steps: Vec<Step>) -> Operation {
    Operation::milling(OperationKind::FinishSlopes, 1, start, steps)
}

/// A 6 mm square boss, 3 mm high, in the middle of 20 mm stock, and rings of a 4 mm flat cutter that make it.
pub fn boss_with_toolpath() -> (Job, Operation) {
    let stock = solid([0.0, 0.0, -8.0], [20.0, 20.0, 0.0]);
    let part = mesh_of(&[solid([0.0, 0.0, -8.0], [20.0, 20.0, -3.0]), solid([7.0, 7.0, -3.0], [13.0, 13.0, 0.0])]);
    let ring = |half: f64| {
        [(-1.0, -1.0), (-1.0, 1.0), (1.0, 1.0), (1.0, -1.0), (-1.0, -1.0)]
            .map(|(x, y)| [10.0 + x * half, 10.0 + y * half, -3.0])
    };
    let rings = (5..=11).rev().flat_map(|half| ring(half.into()));
    let steps = [steps(None, [[-3.0, -3.0, -3.0]]), steps(Some(700.0), rings), steps(None, [[5.0, 5.0, 5.0]])].concat();
    let job =
        Job { floor_mm: -4.0, material: Material::ToolingBoard, ..job(part, stock, vec![tool(1, Shape::Flat, 4.0)]) };
    (job, operation(Point3::new(-3.0, -3.0, 5.0), steps))
}
