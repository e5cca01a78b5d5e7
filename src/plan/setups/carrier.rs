//! Holding by a carrier of spare stock under the part, and then by the part's own finished faces.

use super::grip::{self, Grip, IN_PLANE_MM, LEAST_CONTACT_MM2, Span};
use super::scheme::{Fixture, Method, OVER_JAWS_MM, OVERLAP_MM, Scheme, Stage};
use super::sides::{Pose, Side};
use super::survey::Survey;
use super::{blank, round};
use crate::geometry::{Box3, Placement, Point3};
use crate::job::{Blank, Holding};
use std::cell::{LazyCell, OnceCell};

/// Enough to clean up the sawn underside.
const UNDER_PART_MM: f64 = 1.0;
/// A blank is gripped by about this share of its longest side, or of its height if that gives more.
const GRIP_OF_LENGTH: f64 = 1.0 / 25.0;
const GRIP_OF_HEIGHT: f64 = 1.0 / 8.0;
const DEEPEST_BLANK_GRIP_MM: f64 = 5.0;
/// Of the faces that touch the vice, the share that must be finished. The rest may lie in tight corners.
const FINISHED_TO_TOUCH: f64 = 0.9;
/// Where tools were too short for the outline, the step that they left is ragged by about this much.
const RAGGED_MM: f64 = 3.0;
/// The finished area that a firm grip is worth, as a share of the surface.
const WEAK_GRIP_SHARE: f64 = 0.001;

/// The grips that the part offers in each pose, found when first asked for.
pub struct Grips<'a> {
    survey: &'a Survey<'a>,
    by_pose: [[OnceCell<Vec<Grip>>; 6]; 6],
}

/// The first set-up.
pub fn begin(survey: &Survey, top: Side) -> Option<Scheme> {
    let (job, given) = (survey.job, blank::given(survey));
    if let Blank::Bar { from, to, .. } = job.blank {
        ((to - from).unit().dot(top.direction()).abs() > 0.999).then_some(())?;
    }
    let pose = Pose::lengthwise(top, given.unwrap_or(survey.bounds).size());
    let (turn, wanted_z) = (pose.turn(), blank::floor_z(survey, pose));
    let (part, [beside_mm, above_mm]) = (turn.apply_to_box(survey.bounds), blank::margins_mm(job));
    let wanted_mm = (GRIP_OF_LENGTH * part.size().x).min(DEEPEST_BLANK_GRIP_MM).max(GRIP_OF_HEIGHT * part.size().z);
    let held_by = |depth_mm: f64| {
        let bottom_z = (wanted_z - OVER_JAWS_MM - depth_mm).min(part.min.z - UNDER_PART_MM);
        let sawn = || blank::around(job, part, [beside_mm; 2], [bottom_z, part.max.z + above_mm]);
        let block = given.map_or_else(sawn, |given| turn.apply_to_box(given));
        let grip = Grip::on_block(&job.vice, block, depth_mm).filter(|_| blank::fits_machine(job, block))?;
        let floor_z = wanted_z.max(grip.top_z() + OVER_JAWS_MM);
        let is_firm = matches!(job.blank, Blank::Block(_)) || round::is_firm(job, &grip);
        (is_firm && floor_z < part.max.z - OVERLAP_MM).then_some((block, grip, floor_z))
    };
    // A given blank is gripped more lightly if that lets the whole outline be cut at once.
    let holds: Vec<_> = grip::depths_mm(&job.vice).into_iter().filter_map(held_by).collect();
    let is_free = |hold: &&(Box3, Grip, f64)| hold.2 <= wanted_z + 1e-6;
    let firm = holds.iter().filter(is_free).find(|hold| hold.1.depth_mm >= wanted_mm);
    let (block, grip, floor_z) = firm.or(holds.iter().rfind(is_free)).or(holds.first())?.clone();
    let stage = Stage { pose, fixture: Fixture::Vice(grip), floor_z, kept: None };
    Some(Scheme::new(survey, Method::Carrier, turn.inverse().apply_to_box(block)).followed_by(survey, stage))
}

/// The stock under the first set-up's floor, in the survey's frame, until a set-up from the other side removes it.
pub fn carrier(scheme: &Scheme) -> Option<Box3> {
    let first = scheme.stages.first().filter(|_| scheme.method == Method::Carrier)?;
    let (turn, is_gone) = (first.pose.turn(), scheme.sides().any(|side| side == first.pose.top.opposite()));
    let block = turn.apply_to_box(scheme.blank);
    (!is_gone).then(|| turn.inverse().apply_to_box(Box3 { max: block.max.with_z(first.floor_z), ..block }))
}

impl<'a> Grips<'a> {
    pub fn new(survey: &'a Survey<'a>) -> Grips<'a> {
        Grips { survey, by_pose: Default::default() }
    }

    fn of(&self, pose: Pose) -> &[Grip] {
        let (Survey { job, mesh, bounds, .. }, turn) = (self.survey, pose.turn());
        let find = || grip::on_part(&job.vice, mesh, &turn, turn.apply_to_box(*bounds), job.stock_to_leave_mm);
        self.by_pose[pose.top.index()][pose.back.index()].get_or_init(find)
    }

    /// The scheme with one more set-up, in the grip that finishes most.
    pub fn extend(&self, scheme: &Scheme, top: Side) -> Option<Scheme> {
        let (survey, first, last) = (self.survey, scheme.stages.first()?, scheme.stages.last()?.pose);
        let offered = scheme.offered_by(survey, top);
        // The fixed jaw takes the face that it had, or the first one that was finished, where it can.
        let backs = top.neighbours().map(|side| {
            [first.pose.top, last.back].into_iter().find(|known| known.axis() == side.axis()).unwrap_or(side)
        });
        let stages = backs.into_iter().flat_map(|back| self.stages(scheme, Pose { top, back }, &offered));
        let priced = stages.map(|stage| {
            let done = stage.finishes(survey, &offered);
            let weakness = if let Fixture::Vice(grip) = &stage.fixture { grip.weakness } else { 0.0 };
            (WEAK_GRIP_SHARE * weakness - done.len() as f64 / survey.samples.len() as f64, stage)
        });
        priced.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, stage)| scheme.followed_by(survey, stage))
    }

    fn stages(&self, scheme: &Scheme, pose: Pose, offered: &[usize]) -> Vec<Stage> {
        let (survey, first, turn) = (self.survey, &scheme.stages[0], pose.turn());
        let (vice, part) = (&survey.job.vice, turn.apply_to_box(survey.bounds));
        let is_flip = pose.top == first.pose.top.opposite();
        let carrier = carrier(scheme);
        let kept = carrier.filter(|_| !is_flip);
        if kept.is_some() && pose.back != first.pose.top {
            return vec![];
        }
        let is_ragged = first.floor_z <= part.max.z - blank::longest_mm(survey.job) + RAGGED_MM;
        // The carrier overhangs the jaws, and tools must get under its edge.
        let highest_z = match carrier.filter(|_| is_flip).map(|carrier| turn.apply_to_box(carrier).min.z) {
            Some(edge_z) if edge_z > part.max.z => part.max.z - OVER_JAWS_MM,
            Some(edge_z) if is_ragged => edge_z - OVER_JAWS_MM - RAGGED_MM,
            Some(edge_z) => edge_z - OVER_JAWS_MM - OVERLAP_MM,
            None => part.max.z,
        };
        // Not every shop has V-blocks, so they are used only where the job leaves no other way.
        let may_be_round =
            is_flip && (matches!(survey.job.blank, Blank::Bar { .. }) || survey.job.holding == Holding::Vice);
        let exits = self.drills_exits(&turn, offered);
        let points = LazyCell::new(|| Vec::from_iter(survey.samples.iter().map(|sample| turn.apply(sample.at))));
        let usable = self.of(pose).iter().filter(|grip| grip.top_z() <= highest_z).filter_map(|grip| {
            let is_tried_round = may_be_round && !grip.is_sound(vice, part.size().x);
            let mut grip =
                if is_tried_round { round::on_diameter(survey, &turn, grip, offered)? } else { grip.clone() };
            if let Some(carrier) = kept.map(|kept| turn.apply_to_box(kept)) {
                // The moving jaw takes the carrier's sawn face, and the carrier's edge hangs beside the parallels.
                let stands_on_part = carrier.min.z > grip.bed_z(vice) + OVER_JAWS_MM && carrier.max.y < part.min.y;
                stands_on_part.then_some(())?;
                grip.jaws_y[0] = carrier.min.y;
                grip.contacts[0] = (LEAST_CONTACT_MM2, [carrier.min.x, carrier.max.x]);
                grip.left_x = grip.left_x.max(part.min.x);
            }
            let is_usable = grip.is_sound(vice, part.size().x) && self.touches_finished(scheme, &grip, &points);
            grip.clear_of(&exits);
            is_usable.then_some(grip)
        });
        let floor_z = |grip: &Grip| (part.min.z - OVERLAP_MM).max(grip.bed_z(vice) + OVER_JAWS_MM);
        usable.map(|grip| Stage { pose, floor_z: floor_z(&grip), fixture: Fixture::Vice(grip), kept }).collect()
    }

    /// The spans of Y in which holes that are still to be made come out underneath.
    fn drills_exits(&self, turn: &Placement, offered: &[usize]) -> Vec<Span> {
        let mut holes: Vec<usize> = offered.iter().filter_map(|sample| self.survey.samples[*sample].hole).collect();
        holes.sort_unstable();
        holes.dedup();
        let placed = holes.into_iter().map(|hole| self.survey.holes[hole].placed(turn));
        let through = placed.filter(|hole| hole.axis.z.abs() > 0.999 && hole.reversed().is_some());
        through.map(|hole| [-1.0, 1.0].map(|way| hole.at.y + way * (hole.diameter_mm / 2.0 + OVER_JAWS_MM))).collect()
    }

    /// Whether earlier set-ups have finished the faces that the jaws and the parallels touch.
    fn touches_finished(&self, scheme: &Scheme, grip: &Grip, points: &[Point3]) -> bool {
        let near_mm = 2.0 * IN_PLANE_MM + self.survey.job.stock_to_leave_mm;
        let on_jaw = |at: Point3, y: f64| (at.y - y).abs() < near_mm && at.z < grip.top_z();
        let mut sums = [[0.0; 2]; 3];
        for (at, is_done) in
            points.iter().zip(&scheme.finished).filter(|(at, _)| at.z < grip.top_z().max(grip.seat_z + near_mm))
        {
            let touches =
                [on_jaw(*at, grip.jaws_y[0]), on_jaw(*at, grip.jaws_y[1]), (at.z - grip.seat_z).abs() < near_mm];
            for ([count, finished], _) in sums.iter_mut().zip(touches).filter(|(_, touches)| *touches) {
                (*count, *finished) = (*count + 1.0, *finished + f64::from(*is_done));
            }
        }
        sums.into_iter().all(|[count, finished]| finished >= FINISHED_TO_TOUCH * count)
    }
}
