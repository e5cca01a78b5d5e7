//! Closed solids with pockets and holes, and a small shop to make them in.

use crate::cutter::{Profile, Shape, Tool};
use crate::fixtures::{job, tool};
use crate::geometry::{Box3, Placement, Point2, Point3};
use crate::job::{Job, Origin, Setups};
use crate::part::{self, Mesh, Up};
use crate::plan::setups::spare::{edges, outline};
use earcut::Earcut;

/// A pocket or hole in the face that is on top with `side` up, measured from the middle of the part as it then lies.
#[derive(Clone)]
pub struct Cavity {
    pub side: Up,
    pub ring: Vec<Point2>,
    /// `None` goes through.
    pub depth_mm: Option<f64>,
}

/// Anticlockwise. With no size it is a circle.
pub fn rounded_rectangle([x, y]: [f64; 2], [width, depth]: [f64; 2], radius: f64) -> Vec<Point2> {
    let corners = [(1.0, 1.0), (-1.0, 1.0), (-1.0, -1.0), (1.0, -1.0)].into_iter().enumerate();
    let arcs = corners.flat_map(|(quarter, (right, back))| {
        (0..=8).map(move |step| {
            let (sin, cos) = (f64::from(8 * quarter as u32 + step) * std::f64::consts::PI / 16.0).sin_cos();
            let inset = |size: f64| (size / 2.0 - radius).max(0.0);
            Point2::new(x + right * inset(width) + radius * cos, y + back * inset(depth) + radius * sin)
        })
    });
    let mut ring: Vec<Point2> = arcs.collect();
    ring.dedup_by(|a, b| a.distance(*b) < 1e-9);
    ring.pop_if(|last| (last.y - y).abs() < 1e-9);
    ring
}

pub fn hole(side: Up, at: [f64; 2], diameter: f64, depth_mm: Option<f64>) -> Cavity {
    Cavity { side, ring: rounded_rectangle(at, [0.0; 2], diameter / 2.0), depth_mm }
}

pub fn pocket(side: Up, size: [f64; 2], radius: f64, depth_mm: Option<f64>) -> Cavity {
    Cavity { side, ring: rounded_rectangle([0.0; 2], size, radius), depth_mm }
}

fn add(mesh: &mut Mesh, back: &Placement, corners: [Point3; 3]) {
    mesh.triangles.push(corners.map(|at| back.apply(at)).map(|at| [at.x as f32, at.y as f32, at.z as f32]));
}

/// A level face that looks up. The first ring is its rim.
fn add_face(mesh: &mut Mesh, back: &Placement, rings: &[Vec<Point2>], z: f64) {
    let starts: Vec<u32> = (1..rings.len()).map(|ring| rings[..ring].concat().len() as u32).collect();
    let (points, mut indices) = (rings.concat(), Vec::<u32>::new());
    Earcut::new().earcut(points.iter().map(|at| [at.x, at.y]), &starts, &mut indices);
    for [a, b, c] in indices.as_chunks::<3>().0.iter().map(|triple| triple.map(|index| points[index as usize])) {
        add(mesh, back, if (b - a).cross(c - a) > 0.0 { [a, b, c] } else { [a, c, b] }.map(|at| at.at_z(z)));
    }
}

/// It looks outward if it runs up from `from_z`, and inward if it runs down.
fn add_wall(mesh: &mut Mesh, back: &Placement, ring: &[Point2], from_z: f64, to_z: f64) {
    for [one, other] in edges(ring) {
        add(mesh, back, [one.at_z(from_z), other.at_z(from_z), other.at_z(to_z)]);
        add(mesh, back, [one.at_z(from_z), other.at_z(to_z), one.at_z(to_z)]);
    }
}

fn add_side(mesh: &mut Mesh, side: Up, rim: Vec<Point2>, z: f64, cavities: &[Cavity]) {
    let (back, mut rings) = (side.placement().inverse(), vec![rim]);
    for cavity in cavities {
        let across = cavity.side.placement().inverse().then(&side.placement());
        if cavity.side == side {
            let bottom_z = cavity.depth_mm.map_or(-z, |depth_mm| z - depth_mm);
            add_wall(mesh, &back, &cavity.ring, z, bottom_z);
            cavity
                .depth_mm
                .into_iter()
                .for_each(|_| add_face(mesh, &back, std::slice::from_ref(&cavity.ring), bottom_z));
            rings.push(cavity.ring.clone());
        } else if cavity.depth_mm.is_none() && across.axes[2].z < -0.5 {
            rings.push(cavity.ring.iter().map(|at| across.apply(at.at_z(0.0)).xy()).collect());
        }
    }
    add_face(mesh, &back, &rings, z);
}

/// Centred on zero. The cavities must not meet.
pub fn block([x, y, z]: [f64; 3], cavities: &[Cavity]) -> Mesh {
    let (half, mut mesh) = (Point3::new(x, y, z) * 0.5, Mesh::default());
    for side in Up::ALL {
        let turned = side.placement().apply_to_box(Box3 { min: half * -1.0, max: half });
        add_side(&mut mesh, side, outline(turned), turned.max.z, cavities);
    }
    mesh
}

/// A plate with any outline, and cavities from above and below.
pub fn plate(rim: &[Point2], thickness: f64, cavities: &[Cavity]) -> Mesh {
    let mut mesh = Mesh::default();
    add_side(&mut mesh, Up::PlusZ, rim.to_vec(), thickness / 2.0, cavities);
    add_side(&mut mesh, Up::MinusZ, rim.iter().map(|at| Point2::new(at.x, -at.y)).collect(), thickness / 2.0, cavities);
    add_wall(&mut mesh, &Placement::IDENTITY, rim, -thickness / 2.0, thickness / 2.0);
    mesh
}

/// A plate with no straight wall.
pub fn egg(length: f64, thickness: f64, cavities: &[Cavity]) -> Mesh {
    let rim = (0..60).map(|step| {
        let (sin, cos) = (f64::from(step) * std::f64::consts::TAU / 60.0).sin_cos();
        Point2::new(cos, sin * (0.6 + 0.15 * cos)) * (length / 2.0)
    });
    plate(&rim.collect::<Vec<_>>(), thickness, cavities)
}

/// A job with `setups: auto`, as it would be loaded, with two end mills and a 3 mm drill.
pub fn whole(mesh: Mesh) -> Job {
    let part = mesh.bounds().unwrap();
    let stock = Box3 { min: part.min - Point3::new(2.0, 2.0, 5.0), max: part.max + Point3::new(2.0, 2.0, 1.0) };
    let held =
        |tool: Tool| Tool { stickout_mm: Some(tool.flute_length_mm + 10.0), holder_diameter_mm: Some(24.0), ..tool };
    let drill = Tool {
        shape: Shape::Drill,
        profile: Profile::cone(1.5, 0.6),
        flute_length_mm: 30.0,
        ..tool(3, Shape::Flat, 3.0)
    };
    let tools = [tool(1, Shape::Flat, 10.0), tool(2, Shape::Flat, 4.0), drill].map(held);
    Job {
        holes: part::holes::find(&mesh),
        setups: Setups::Auto,
        stock_is_given: false,
        origin: Origin::TopCentre,
        floor_mm: part.min.z,
        drill_floor_mm: part.min.z,
        tolerance_mm: 0.2,
        ..job(mesh, stock, tools.into())
    }
}
