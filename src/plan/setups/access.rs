//! Whether a tool that comes from above can touch a point of the part.

use crate::contact::{Dropper, MeshIndex};
use crate::cutter::{Profile, Shape, Tool};
use crate::geometry::{Point2, Point3};
use crate::job::Job;
use crate::part::Hole;

/// How far off the surface, as a share of the tolerance, a tool may stand and still finish it.
const SLACK_SHARE: f64 = 0.6;
/// Kept between a shank or holder and the part.
const BODY_ROOM_MM: f64 = 1.0;
const NO_FLOOR_MM: f64 = -1e6;
/// Normals nearer than this to level or upright belong to walls and floors.
const SQUARE: f64 = 0.02;
/// A point is in sight if a needle can come this near.
const SIGHT_MM: f64 = 0.05;

/// Where a tool stands to finish a point.
#[derive(Clone, Copy, Debug)]
pub struct Reach {
    pub tip: Point3,
    pub radius_mm: f64,
    pub is_drilled: bool,
}

/// One tool over the part.
pub struct Trial<'a> {
    profile: Profile,
    cutter: Dropper<'a>,
    /// With the height of each above the tip.
    bodies: Vec<(Dropper<'a>, f64)>,
    slack_mm: f64,
}

impl<'a> Trial<'a> {
    /// A cutter of any length.
    pub fn endless(index: &'a MeshIndex, profile: Profile, tolerance_mm: f64) -> Trial<'a> {
        let cutter = index.dropper(&profile, NO_FLOOR_MM);
        Trial { profile, cutter, bodies: vec![], slack_mm: SLACK_SHARE * tolerance_mm }
    }

    pub fn new(index: &'a MeshIndex, tool: &Tool, tolerance_mm: f64) -> Trial<'a> {
        Trial { bodies: bodies(index, tool), ..Trial::endless(index, tool.profile, tolerance_mm) }
    }

    pub fn needle(index: &'a MeshIndex) -> Trial<'a> {
        Trial { slack_mm: SIGHT_MM, ..Trial::endless(index, Profile::flat(0.1 * SIGHT_MM), 0.0) }
    }

    pub fn touch(&mut self, at: Point3, normal: Point3) -> Option<Reach> {
        if normal.z < -SQUARE {
            return None;
        }
        let Profile { arc_centre_out_mm, arc_centre_up_mm, arc_radius_mm, radius_mm, flat_end_mm, .. } = self.profile;
        let near = at + normal * self.slack_mm;
        let on_arc = near + normal * arc_radius_mm - Point3::new(0.0, 0.0, arc_centre_up_mm);
        let mut free = |tip: Point3| {
            let is_free = !self.cutter.blocks(tip) && is_clear(&mut self.bodies, tip);
            is_free.then_some(Reach { tip, radius_mm, is_drilled: false })
        };
        if normal.xy().length() > 1e-3 {
            return free(on_arc + (normal.xy().unit() * arc_centre_out_mm).at_z(0.0));
        }
        // Any point of a flat end finishes a floor.
        let around = (0..8).filter(|_| flat_end_mm > SIGHT_MM).map(|eighth| {
            let (sin, cos) = (f64::from(eighth) * std::f64::consts::FRAC_PI_4).sin_cos();
            near + (Point2::new(cos, sin) * flat_end_mm).at_z(0.0)
        });
        std::iter::once(near).chain(around).find_map(free)
    }
}

fn bodies<'a>(index: &'a MeshIndex, tool: &Tool) -> Vec<(Dropper<'a>, f64)> {
    let dropper = |radius_mm: f64| index.dropper(&Profile::flat(radius_mm), NO_FLOOR_MM);
    tool.bodies().iter().map(|body| (dropper(body.radius_mm), body.lift_mm - BODY_ROOM_MM)).collect()
}

fn is_clear(bodies: &mut [(Dropper<'_>, f64)], tip: Point3) -> bool {
    bodies.iter_mut().all(|(body, lift_mm)| !body.blocks(tip.with_z(tip.z + *lift_mm)))
}

pub fn is_sloped(normal_z: f64) -> bool {
    (SQUARE..1.0 - SQUARE * SQUARE).contains(&normal_z.abs())
}

/// The tools that can finish any face: flat ends first, and the smallest first.
pub fn end_mills(job: &Job) -> Vec<&Tool> {
    let has_end_mill = job.crib.tools.iter().any(|tool| tool.shape.is_end_mill());
    let is_used = |tool: &&Tool| if has_end_mill { tool.shape.is_end_mill() } else { tool.shape.mills() };
    let mut tools: Vec<&Tool> = job.crib.tools.iter().filter(is_used).collect();
    let is_round = |tool: &Tool| tool.shape != Shape::Flat;
    tools.sort_by(|a, b| is_round(a).cmp(&is_round(b)).then(a.radius_mm().total_cmp(&b.radius_mm())));
    tools
}

/// How far down a wall a tool can go.
pub fn depth_mm(tool: &Tool) -> f64 {
    let lowest_body_mm = tool.bodies().iter().map(|body| body.lift_mm).reduce(f64::min);
    lowest_body_mm.map_or(f64::INFINITY, |lift_mm| lift_mm - BODY_ROOM_MM)
}

/// The drills of the crib that make a hole to size.
pub fn drills<'a>(job: &'a Job, hole: &Hole) -> impl Iterator<Item = &'a Tool> {
    let diameter_mm = hole.diameter_mm;
    let fits = move |tool: &&Tool| (tool.diameter_mm() - diameter_mm).abs() <= job.tolerance_mm;
    job.crib.tools.iter().filter(|tool| tool.shape == Shape::Drill).filter(fits)
}

/// Where a drill's point ends, if the hole opens upward and the crib has a drill for it.
pub fn drill(job: &Job, index: &MeshIndex, hole: &Hole) -> Option<Reach> {
    let hole = [Some(*hole), hole.reversed()].into_iter().flatten().find(|hole| hole.axis.z < -0.99999)?;
    let mut probe = index.dropper(&Profile::flat(0.4 * hole.diameter_mm), NO_FLOOR_MM);
    if probe.blocks(hole.at.lerp(hole.end(), 0.5)) {
        return None;
    }
    drills(job, &hole).find_map(|tool| {
        let point_mm = tool.profile.height_mm(tool.radius_mm());
        let tip = hole.end() + hole.axis * point_mm;
        let is_long_enough =
            hole.depth_mm + point_mm <= tool.flute_length_mm && is_clear(&mut bodies(index, tool), tip);
        is_long_enough.then_some(Reach { tip, radius_mm: tool.radius_mm(), is_drilled: true })
    })
}
