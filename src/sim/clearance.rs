//! Exact collisions of the cutter, shank and holder with the part, the spare stock and the keep-out boxes, and which
//! cuts are on the part.

use super::Check;
use super::batch::{Batch, Chord};
use super::findings::Findings;
use super::gauge::{Deepest, Gauge, MOST_GOUGE_MM, Obstacle, Obstacles, Solid};
use crate::cutter::{Body, Shape, Tool};
use crate::geometry::Point3;
use crate::job::{ErrorBudget, Job};
use rayon::prelude::*;
use std::ops::Range;

/// Anything less is rounding, and is not measured.
const LEAST_MM: f64 = 0.001;
/// A rise up a wall counts as a scuff if the tool is still on the wall this far up.
const SCUFF_MM: f64 = 1.0;
/// The sine of the shallowest climb that counts as straight up.
const UPRIGHT: f64 = 0.998;
/// A thread's depth is 0.54 pitches, so a hole of the right size clears a core this many pitches inside the tap.
const THREAD_PITCHES: f64 = 0.6;

/// Where the tool was on the part: within the tolerance of it.
#[derive(Default)]
pub struct Contact {
    /// For each piece of the batch.
    pub on_part: Vec<bool>,
    pub scuffs: usize,
}

struct Entry {
    check: Check,
    depth_mm: f64,
    limit_mm: f64,
    line: usize,
    at: Point3,
}

/// A tap that a comment describes may have no pitch, and is then taken as coarse.
pub fn pitch_mm(tap: &Tool) -> f64 {
    tap.pitch_mm.unwrap_or(tap.diameter_mm() / 5.0)
}

/// The part of a tap that cuts nothing, and so must find its hole empty.
pub fn tap_core(tap: &Tool) -> Body {
    Body { radius_mm: (tap.radius_mm() - THREAD_PITCHES * pitch_mm(tap)).max(tap.radius_mm() / 4.0), lift_mm: 0.0 }
}

/// How far into the part this tool's flank may go to break an edge.
pub fn edge_break_mm(tool: &Tool, job: &Job) -> Option<f64> {
    job.break_edges_mm.filter(|_| matches!(tool.shape, Shape::Cone | Shape::Spot))
}

pub fn check(batch: &Batch, job: &Job, obstacles: &Obstacles, findings: &mut Findings) -> Contact {
    let known = &*findings;
    let tasks: Vec<_> = batch.tasks().into_par_iter().map(|task| run(batch, task, job, obstacles, known)).collect();
    let mut whole = Contact::default();
    for (entries, contact) in tasks {
        for Entry { check, depth_mm, limit_mm, line, at } in entries {
            findings.note(check, depth_mm, limit_mm, Some(line), Some(at));
        }
        whole.on_part.extend(contact.on_part);
        whole.scuffs += contact.scuffs;
    }
    whole
}

fn run(batch: &Batch, task: Range<usize>, job: &Job, obstacles: &Obstacles, known: &Findings) -> (Vec<Entry>, Contact) {
    let tool = &job.crib.tools[batch.chords[task.start].tool];
    let within = |mm: f64| Solid::around(&tool.profile, mm + job.stock_to_leave_mm);
    let mut near = Gauge::new(&obstacles.part, &within(job.tolerance_mm), 0.0);
    let watches = |rules: Vec<_>| rules.into_iter().map(|rule| Watch::new(rule, known)).collect::<Vec<_>>();
    let mut near_watches = watches(cutter_rules(tool, job, &obstacles.part));
    let mut far_watches = watches(other_rules(tool, obstacles));
    let rounded = within(ErrorBudget::for_tolerance(job.tolerance_mm).rough_corner_mm);
    let mut rounding = Watch::new((Check::RoundedIntoPart, &obstacles.part, rounded, MOST_GOUGE_MM), known);

    let (mut entries, mut contact) = (Vec::new(), Contact::default());
    for (chord, (drive, pieces)) in batch.chords[task.clone()].iter().zip(&batch.drives[task]) {
        let mut touches = |chord: &Chord| near.blocks(chord.to) || near.hit(chord.from, chord.to).is_some();
        let is_near = touches(chord);
        let is_cut = is_near && drive.feed_mm_min.is_some() && !chord.is_shortcut;
        let pieces = &batch.pieces[pieces.clone()];
        contact.on_part.extend(pieces.iter().map(|piece| is_cut && (pieces.len() == 1 || touches(piece))));
        entries.extend(far_watches.iter_mut().filter_map(|watch| watch.entry(chord)));
        if !is_near {
            continue;
        }
        entries.extend(near_watches.iter_mut().filter_map(|watch| watch.entry(chord)));
        if is_cut && drive.is_loose && tool.shape.mills() {
            entries.extend(rounding.entry(chord));
        }
        let span = chord.to - chord.from;
        if tool.shape.is_end_mill() && !chord.is_shortcut && span.z > SCUFF_MM.max(UPRIGHT * span.length()) {
            contact.scuffs += usize::from(near.blocks(chord.from + span.unit() * SCUFF_MM));
        }
    }
    (entries, contact)
}

/// How far a solid may enter an obstacle.
type Rule<'a> = (Check, &'a Obstacle, Solid, f64);

/// The cutter against the part. Each solid lies within the cutter and the stock to leave.
fn cutter_rules<'a>(tool: &Tool, job: &Job, part: &'a Obstacle) -> Vec<Rule<'a>> {
    let (profile, cutter) = (&tool.profile, Solid::around(&tool.profile, 0.0));
    // A round drill takes the flats off a hole that the mesh gives as a polygon.
    let (check, limit_mm) = match tool.shape.mills() {
        true => (Check::Gouge, MOST_GOUGE_MM),
        false => (Check::DrillIntoPart, job.tolerance_mm),
    };
    if let Some(edge_mm) = edge_break_mm(tool, job) {
        // Only the flank breaks an edge: neither the tip nor the side above the flank may enter.
        let tip = Body { radius_mm: profile.flat_end_mm.max(2.0 * limit_mm), lift_mm: 0.0 };
        let side = Body { radius_mm: profile.radius_mm, lift_mm: profile.height_mm(profile.radius_mm) };
        let rest = [tip, side].map(|body| (check, part, body.into(), limit_mm));
        return [(Check::EdgeBreak, part, cutter, edge_mm + limit_mm)].into_iter().chain(rest).collect();
    }
    let solid = match tool.shape {
        Shape::Tap => tap_core(tool).into(),
        Shape::Drill | Shape::Spot => cutter,
        _ => Solid::around(profile, job.stock_to_leave_mm),
    };
    vec![(check, part, solid, limit_mm)]
}

fn other_rules<'a>(tool: &Tool, obstacles: &'a Obstacles) -> Vec<Rule<'a>> {
    let cutter = Solid::around(&tool.profile, 0.0);
    let bodies: Vec<Solid> = tool.bodies().into_iter().map(Solid::from).collect();
    let mut rules: Vec<Rule> =
        bodies.iter().map(|body| (Check::BodyIntoPart, &obstacles.part, *body, MOST_GOUGE_MM)).collect();
    if let Some(boxes) = &obstacles.keep_out {
        rules.extend(bodies.iter().chain([&cutter]).map(|solid| (Check::KeepOut, boxes, *solid, LEAST_MM)));
    }
    // A drill's point has to pass into the carrier under a through hole.
    let spare = obstacles.spare.as_ref().filter(|_| tool.shape.mills());
    rules.extend(spare.map(|spare| (Check::SpareCut, spare, cutter, MOST_GOUGE_MM)));
    rules
}

struct Watch<'a> {
    check: Check,
    solid: Solid,
    deepest: Deepest<'a>,
    gauge: Gauge<'a>,
}

impl<'a> Watch<'a> {
    fn new((check, obstacle, solid, limit_mm): Rule<'a>, known: &Findings) -> Watch<'a> {
        let deepest = Deepest { obstacle, limit_mm, worst_mm: known.worst_value(check).max(LEAST_MM) };
        Watch { check, solid, gauge: deepest.gauge(&solid), deepest }
    }

    fn entry(&mut self, chord: &Chord) -> Option<Entry> {
        let (_, at) = self.gauge.hit(chord.from, chord.to)?;
        let depth_mm = self.deepest.depth_mm(&self.solid, chord.from, chord.to);
        self.gauge = self.deepest.gauge(&self.solid);
        Some(Entry { check: self.check, depth_mm, limit_mm: self.deepest.limit_mm, line: chord.line, at })
    }
}
