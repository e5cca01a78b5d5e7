//! Whether a tool that comes from above can touch a point of the part.

use crate::contact::MeshIndex;
use crate::cutter::{Profile, Shape, Tool};
use crate::geometry::{Point2, Point3};
use crate::job::Job;
use crate::maps::Backend;
use crate::maps::drops::{Drops, NO_TRIANGLE, Sounding};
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
    index: &'a MeshIndex,
    /// The cutter and then its shank and holder, each with its height above the tip.
    solids: Vec<(Profile, f64)>,
    slack_mm: f64,
}

impl<'a> Trial<'a> {
    /// A cutter of any length.
    pub fn endless(index: &'a MeshIndex, profile: Profile, tolerance_mm: f64) -> Trial<'a> {
        Trial { index, solids: vec![(profile, 0.0)], slack_mm: SLACK_SHARE * tolerance_mm }
    }

    pub fn new(index: &'a MeshIndex, tool: &Tool, tolerance_mm: f64) -> Trial<'a> {
        let mut trial = Trial::endless(index, tool.profile, tolerance_mm);
        trial.solids.extend(bodies(tool));
        trial
    }

    pub fn needle(index: &'a MeshIndex) -> Trial<'a> {
        Trial { slack_mm: SIGHT_MM, ..Trial::endless(index, Profile::flat(0.1 * SIGHT_MM), 0.0) }
    }

    /// For each point, given with its normal, where the tool can stand to touch it.
    pub fn touch(&self, points: &[[Point3; 2]], backend: &dyn Backend) -> Vec<Option<Reach>> {
        let (mut reaches, mut open) = (vec![None; points.len()], Vec::from_iter(0..points.len()));
        for turn in 0.. {
            let mut tips =
                Vec::from_iter(open.iter().filter_map(|point| Some((*point, self.tip(points[*point], turn)?))));
            open = tips.iter().map(|(point, _)| *point).collect();
            if open.is_empty() {
                break;
            }
            for (profile, lift_mm) in &self.solids {
                let sounding = |(_, tip): &(usize, Point3)| Sounding {
                    at: self.index.centred(tip.xy()),
                    lowest: (tip.z + lift_mm) as f32,
                    hint: NO_TRIANGLE,
                };
                let soundings = &Vec::from_iter(tips.iter().map(sounding));
                let mut rests = backend
                    .drop_cutter(&Drops { index: self.index, profile, soundings, first_is_enough: true })
                    .into_iter();
                tips.retain(|_| rests.next().is_some_and(|rest| rest.support == NO_TRIANGLE));
            }
            for (point, tip) in tips {
                reaches[point] = Some(Reach { tip, radius_mm: self.solids[0].0.radius_mm, is_drilled: false });
            }
            open.retain(|point| reaches[*point].is_none());
        }
        reaches
    }

    /// The places to try, one at each turn.
    fn tip(&self, [at, normal]: [Point3; 2], turn: usize) -> Option<Point3> {
        let Profile { arc_centre_out_mm, arc_centre_up_mm, arc_radius_mm, flat_end_mm, .. } = self.solids[0].0;
        let near = at + normal * self.slack_mm;
        if normal.z < -SQUARE {
            return None;
        }
        if normal.xy().length() > 1e-3 {
            let on_arc = near + normal * arc_radius_mm - Point3::new(0.0, 0.0, arc_centre_up_mm);
            return (turn == 0).then(|| on_arc + (normal.xy().unit() * arc_centre_out_mm).at_z(0.0));
        }
        // Any point of a flat end finishes a floor.
        let Some(eighth) = turn.checked_sub(1) else { return Some(near) };
        let (sin, cos) = (eighth as f64 * std::f64::consts::FRAC_PI_4).sin_cos();
        (eighth < 8 && flat_end_mm > SIGHT_MM).then(|| near + (Point2::new(cos, sin) * flat_end_mm).at_z(0.0))
    }
}

/// Each with its height above the tip.
fn bodies(tool: &Tool) -> impl Iterator<Item = (Profile, f64)> + use<> {
    tool.bodies().into_iter().map(|body| (Profile::flat(body.radius_mm), body.lift_mm - BODY_ROOM_MM))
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
        let is_long_enough = hole.depth_mm + point_mm <= tool.flute_length_mm
            && bodies(tool)
                .all(|(body, lift_mm)| !index.dropper(&body, NO_FLOOR_MM).blocks(tip.with_z(tip.z + lift_mm)));
        is_long_enough.then_some(Reach { tip, radius_mm: tool.radius_mm(), is_drilled: true })
    })
}
