//! What the whole crib could have done about stock that is left.

use super::lattice::{CLEARANCE_MM, Found, Lattice, SPARE_CLEARANCE_MM};
use crate::contact::Dropper;
use crate::cutter::{Profile, Tool};
use crate::geometry::{Point2, Point3, larger, smaller};
use crate::job::Job;
use crate::maps::tiles::Outline;
use crate::sim::gauge::{NO_FLOOR_MM, Obstacles};
use crate::sim::stock::{Layout, SIDE};
use crate::sim::{LongerTool, Miss};
use multiversion::multiversion;
use std::f64::consts::TAU;
use std::sync::{Mutex, PoisonError};

/// A place is in reach if some tool comes within this share of the tolerance of the part there.
const REACH_SHARE: f64 = 0.5;
/// Where reach ends, the best surface has a cliff, and no program is asked to place that more exactly than this.
const FRINGE_TOLERANCES: f64 = 1.5;

/// Tells whether a point is within a set distance, past the stock to leave, of the floor, the part, the spare stock or
/// what lies in their shadow.
pub struct Nearness<'a> {
    part: Dropper<'a>,
    spare: Option<Dropper<'a>>,
    distance_mm: f64,
}

impl<'a> Nearness<'a> {
    pub fn new(job: &Job, obstacles: &'a Obstacles, distance_mm: f64) -> Nearness<'a> {
        let distance_mm = distance_mm + job.stock_to_leave_mm;
        let room = Profile::flat(distance_mm + SPARE_CLEARANCE_MM);
        Nearness {
            part: obstacles.part.index.dropper(&Profile::ball(distance_mm), job.floor_mm),
            spare: obstacles.spare.as_ref().map(|spare| spare.index.dropper(&room, NO_FLOOR_MM)),
            distance_mm,
        }
    }

    pub fn holds(&mut self, point: Point3) -> bool {
        let tip = point.with_z(point.z - self.distance_mm);
        self.part.blocks(tip) || self.spare.as_mut().is_some_and(|spare| spare.blocks(tip))
    }
}

/// The best that any tool does at one point of the stock's surface.
#[derive(Clone, Copy)]
pub struct Attempt {
    /// No higher than the point itself.
    pub lowest_mm: f64,
    /// The furthest that the point is inside any cutter: how clearly it could have been removed.
    pub bite_mm: f64,
}

/// Points in single precision, from a centre and the floor, padded to whole registers.
struct Probes {
    x: Vec<f32>,
    y: Vec<f32>,
    z: Vec<f32>,
    lowest: Vec<f32>,
    bite: Vec<f32>,
}

/// The tools' positions that were worked out for earlier programs on the same job.
#[derive(Default)]
pub struct Positions(Mutex<Vec<Found>>);

pub struct Reach<'a> {
    job: &'a Job,
    obstacles: &'a Obstacles,
    /// Smallest tool first.
    lattices: Vec<Lattice<'a>>,
    /// The tools that have holders, as if they had none.
    unheld: Vec<Lattice<'a>>,
}

impl<'a> Reach<'a> {
    pub fn new(job: &'a Job, obstacles: &'a Obstacles, layout: &Layout, known: &Positions) -> Reach<'a> {
        // Beside end mills, a cone is there for chamfers.
        let has_end_mills = job.crib.tools.iter().any(|tool| tool.shape.is_end_mill());
        let counts = |tool: &&Tool| if has_end_mills { tool.shape.is_end_mill() } else { tool.shape.mills() };
        let mut tools: Vec<&Tool> = job.crib.tools.iter().filter(counts).collect();
        tools.sort_by(|a, b| a.radius_mm().total_cmp(&b.radius_mm()));
        let lattice = |tool: &'a Tool, bodies| Lattice::new(job, obstacles, tool, bodies, layout);
        let without_holder = |tool: &'a Tool| lattice(tool, Tool { stickout_mm: None, ..tool.clone() }.bodies());
        let mut reach = Reach {
            job,
            obstacles,
            lattices: tools.iter().map(|tool| lattice(tool, tool.bodies())).collect(),
            unheld: tools.into_iter().filter(|tool| tool.stickout_mm.is_some()).map(without_holder).collect(),
        };
        let known = std::mem::take(&mut *known.0.lock().unwrap_or_else(PoisonError::into_inner));
        let lattices = reach.lattices.iter_mut().chain(&mut reach.unheld);
        lattices.zip(known).for_each(|(lattice, found)| lattice.found = found);
        reach
    }

    pub fn keep(self, known: &Positions) {
        let found = self.lattices.into_iter().chain(self.unheld).map(|lattice| lattice.found);
        *known.0.lock().unwrap_or_else(PoisonError::into_inner) = found.collect();
    }

    pub fn smallest_radius_mm(&self) -> f64 {
        self.lattices.first().map_or(0.0, |lattice| lattice.tool.radius_mm())
    }

    /// Tells whether a cut down to a point would count as finishing it.
    pub fn finishing(&self) -> Nearness<'a> {
        Nearness::new(self.job, self.obstacles, REACH_SHARE * self.job.tolerance_mm)
    }

    pub fn bound_memory(&mut self) {
        self.lattices.iter_mut().for_each(Lattice::bound_memory);
    }

    /// For points that lie close together. Positions that gain less than `least_gain_mm` may be passed over.
    pub fn attempt(&self, points: &[Point3], least_gain_mm: f64) -> Vec<Attempt> {
        if points.is_empty() {
            return Vec::new();
        }
        let floor_mm = self.job.floor_mm;
        let centre = points.iter().fold(Point2::default(), |sum, point| sum + point.xy()) * (1.0 / points.len() as f64);
        let spread_mm = points.iter().fold(0.0, |spread: f64, point| spread.max(point.xy().distance(centre)));
        let lanes = |value: &dyn Fn(&Point3) -> f64| -> Vec<f32> {
            points.iter().cycle().take(points.len().next_multiple_of(SIDE)).map(|point| value(point) as f32).collect()
        };
        let z = lanes(&|point| point.z - floor_mm);
        let useful_below = z.iter().fold(f32::MIN, |highest, z| highest.max(*z)) - least_gain_mm as f32;
        let (x, y) = (lanes(&|point| point.x - centre.x), lanes(&|point| point.y - centre.y));
        let mut probes = Probes { x, y, lowest: z.clone(), bite: vec![0.0; z.len()], z };

        let mut unhindered: Vec<&Lattice> = Vec::new();
        for lattice in &self.lattices {
            if unhindered.iter().any(|smaller| smaller.can_fill(lattice)) {
                continue;
            }
            let mut held_up = false;
            for (patch, corner, gap_mm) in lattice.patches_near(centre, spread_mm) {
                held_up |= patch.held_up;
                if patch.lowest + lattice.outline.height(gap_mm as f32) < useful_below {
                    let shift = [(corner.x - centre.x) as f32, (corner.y - centre.y) as f32];
                    stamp(&lattice.outline, &patch.tips, shift, [spread_mm as f32, useful_below], &mut probes);
                }
            }
            unhindered.extend((!held_up).then_some(lattice));
        }
        let attempt = |(lowest, bite): (&f32, &f32)| Attempt {
            lowest_mm: floor_mm + f64::from(*lowest),
            bite_mm: (*bite).into(),
        };
        probes.lowest.iter().zip(&probes.bite).take(points.len()).map(attempt).collect()
    }

    /// For each of some points that lie close together, whether a place beside it is out of every tool's reach.
    pub fn on_fringe(&self, points: &[Point3], finishing: &mut Nearness) -> Vec<bool> {
        const DIRECTIONS: usize = 8;
        let around: [Point3; DIRECTIONS] = std::array::from_fn(|direction| {
            let (sin, cos) = (direction as f64 * TAU / DIRECTIONS as f64).sin_cos();
            Point3::new(cos, sin, 0.0) * (FRINGE_TOLERANCES * self.job.tolerance_mm)
        });
        let beside: Vec<Point3> = points.iter().flat_map(|point| around.map(|offset| *point + offset)).collect();
        let attempts = self.attempt(&beside, 0.0);
        let mut is_finished = |(place, attempt): (&Point3, &Attempt)| finishing.holds(place.with_z(attempt.lowest_mm));
        let rings = beside.chunks(DIRECTIONS).zip(attempts.chunks(DIRECTIONS));
        rings.map(|(places, attempts)| !places.iter().zip(attempts).all(&mut is_finished)).collect()
    }

    /// Whether the crib could remove all of a ball, so that its centre is further than `radius_mm` from the best
    /// surface that the crib can leave.
    pub fn could_remove_ball(&self, centre: Point3, radius_mm: f64) -> bool {
        const POINTS: usize = 256;
        const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
        // Evenly spread over the ball's underside.
        let point = |index: usize| {
            let down = index as f64 / (POINTS - 1) as f64;
            let (sin, cos) = (index as f64 * GOLDEN_ANGLE).sin_cos();
            centre + (Point2::new(cos, sin) * (1.0 - down * down).sqrt()).at_z(-down) * radius_mm
        };
        let points: Vec<Point3> = (0..POINTS).map(point).collect();
        self.attempt(&points, 0.0).iter().zip(&points).all(|(attempt, point)| attempt.lowest_mm < point.z - 1e-3)
    }

    /// `used` is the program's tools, which are preferred, the later the more.
    pub fn remedy(&self, at: Point3, used: &[u32], finishing: &mut Nearness) -> Option<Miss> {
        let mut lattices: Vec<&Lattice> = self.lattices.iter().collect();
        lattices.sort_by_key(|lattice| std::cmp::Reverse(used.iter().position(|tool| *tool == lattice.tool.number)));
        let (mut best, mut lowest_mm) = (None, at.z);
        for lattice in lattices {
            let Some((tip, underside_mm)) = lattice.lowest_over(at.xy()).filter(|found| found.1 < lowest_mm) else {
                continue;
            };
            // The real cutter fits anywhere inside the widened one.
            let toward = at.xy() - tip.xy();
            let cutter_at = tip + (toward.unit() * toward.length().min(lattice.margin_mm)).at_z(0.0);
            (best, lowest_mm) = (Some(Miss { at, tool_number: lattice.tool.number, cutter_at }), underside_mm);
            if finishing.holds(at.with_z(underside_mm)) {
                break;
            }
        }
        best
    }

    /// The tool that would finish the most of these places if it stuck out further, and the stickout for them all.
    pub fn longer_tool(&self, places: &[Point2]) -> Option<LongerTool> {
        let offers = self.unheld.iter().filter_map(|lattice| {
            let (holder, mut finishing) = (lattice.tool.bodies().pop()?, self.finishing());
            let room = Profile::flat(holder.radius_mm + lattice.margin_mm + CLEARANCE_MM);
            let mut holder_rest = self.obstacles.part.index.dropper(&room, NO_FLOOR_MM);
            // No tip that finishes a place is lower than this under the part there.
            let (mut plumb_line, below_mm) = (
                self.obstacles.part.index.dropper(&Profile::flat(1e-4), self.job.floor_mm),
                lattice.profile.height_mm(lattice.profile.radius_mm),
            );
            let top_mm = self.obstacles.part.top_mm;
            let needs: Vec<f64> = (places.iter())
                .filter(|place| top_mm + CLEARANCE_MM - (plumb_line.at(**place) - below_mm) > holder.lift_mm)
                .filter_map(|place| lattice.lowest_over(*place).filter(|found| finishing.holds(place.at_z(found.1))))
                .map(|(tip, _)| holder_rest.at(tip.xy()) + CLEARANCE_MM - tip.z)
                .filter(|stickout_mm| *stickout_mm > holder.lift_mm)
                .collect();
            let stickout_mm = (2.0 * needs.iter().copied().reduce(f64::max)?).ceil() / 2.0;
            let stoutness = lattice.tool.diameter_mm() / stickout_mm;
            Some((needs.len(), stoutness, LongerTool { tool_number: lattice.tool.number, stickout_mm }))
        });
        offers.max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|offer| offer.2)
    }
}

/// Puts the cutter at each tip that is within `spread` of a probe and can get under `useful_below`.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq+avx512bw", "x86_64+avx2"))]
fn stamp(outline: &Outline, tips: &[[f32; 3]], shift: [f32; 2], bounds: [f32; 2], probes: &mut Probes) {
    let ([spread, useful_below], outline) = (bounds, *outline);
    let Probes { x, y, z, lowest, bite } = probes;
    for tip in tips {
        let tip = [tip[0] + shift[0], tip[1] + shift[1], tip[2]];
        let gap = larger((tip[0] * tip[0] + tip[1] * tip[1]).sqrt() - spread, 0.0);
        if gap >= outline.radius || tip[2] + outline.height(gap) >= useful_below {
            continue;
        }
        let places = x.as_chunks::<SIDE>().0.iter().zip(y.as_chunks::<SIDE>().0).zip(z.as_chunks::<SIDE>().0);
        let results = lowest.as_chunks_mut::<SIDE>().0.iter_mut().zip(bite.as_chunks_mut::<SIDE>().0);
        for (((x, y), z), (lowest, bite)) in places.zip(results) {
            let (x, y, z, mut new_lowest, mut new_bite) = (*x, *y, *z, *lowest, *bite);
            for lane in 0..SIDE {
                let from_axis = ((x[lane] - tip[0]).powi(2) + (y[lane] - tip[1]).powi(2)).sqrt();
                let (underside, from_side) = (tip[2] + outline.height(from_axis), outline.radius - from_axis);
                let (rise, run) = outline.slope_squared(from_axis);
                let from_end = (z[lane] - underside) * (run / (rise + run)).sqrt();
                // Well inside the cutter its side is no bound, because it could have stood further over.
                let inside = if from_side > outline.radius / 2.0 { from_end } else { smaller(from_end, from_side) };
                new_lowest[lane] = smaller(new_lowest[lane], if from_side > 0.0 { underside } else { f32::MAX });
                new_bite[lane] = larger(new_bite[lane], inside);
            }
            (*lowest, *bite) = (new_lowest, new_bite);
        }
    }
}
