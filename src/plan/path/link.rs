//! The way from one pass to the next: a smooth turn that stays down, or else off the part, through air and on again.

use super::feeds::feeds_mm_min;
use super::hop::link;
use super::lead::Way;
use super::load::{Excess, Slice};
use super::motion::Motion;
use super::pass::Pass;
use crate::gcode::toolpath::{Role, Step};
use crate::geometry::Point3;
use crate::plan::field::line::{length_mm, subdivided};
use crate::plan::reach::probe::UP;
use crate::sim::timing::steps_seconds;

/// The straight move that takes up or gives back a wear offset.
const OFFSET_MOVE_MM: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
pub enum Join {
    Quickest,
    Retract,
}

impl Motion<'_> {
    /// Brings the tip to a pass and cuts it. Returns the pass as it was cut, and what its entry and then it removed.
    pub fn cut_pass(&mut self, mut pass: Pass, join: Join) -> (Pass, [Vec<Slice>; 2]) {
        if let Some(at) = self.at().filter(|_| pass.is_loop()) {
            let gap_mm = pass.points.iter().map(|point| point.distance(at)).fold(f64::MAX, f64::min);
            pass = pass.restarted_near(at, if gap_mm < 1.1 * self.tool.diameter_mm() { 1.5 * gap_mm } else { 0.0 });
        }
        if let Some(slices) = pass.is_compensated.then(|| self.cut_compensated(&pass)).flatten() {
            return (pass, slices);
        }
        let mut entering = vec![];
        if let Some(steps) = (join == Join::Quickest).then(|| self.turn_onto(&pass)).flatten() {
            entering = self.take(&steps);
        } else {
            entering = self.leave_part();
            let entry = self.entry(pass);
            entering.extend(self.travel(entry.points[0], join));
            entering.extend(self.feed_along(&entry.points, Role::Entry));
            pass = entry.pass;
        }
        let slices = self.feed_along(&pass.points, pass.role);
        (pass, [entering, slices])
    }

    /// Under G41, if there is room at both ends to switch it.
    fn cut_compensated(&mut self, pass: &Pass) -> Option<[Vec<Slice>; 2]> {
        let mut lead_in = self.lead(pass.start(), pass.heading(), Way::In)?;
        let lead_out = self.lead(pass.end(), pass.reversed().heading() * -1.0, Way::Out)?;
        let mut beyond = |door: Point3, before: Point3| {
            let spans_mm =
                [OFFSET_MOVE_MM, OFFSET_MOVE_MM / 3.0].map(|mm| door + (door - before).with_z(0.0).unit() * mm);
            spans_mm.into_iter().find(|to| *to != door && self.probe.is_clear(door, *to) && !self.is_on_part(*to))
        };
        let [.., before, door] = lead_out[..] else { return None };
        let (on, off) = (beyond(lead_in[0], lead_in[1])?, beyond(door, before)?);
        lead_in.insert(0, on);
        self.leave_part();
        self.travel(on, Join::Quickest);
        self.is_compensating = true;
        let slices = [self.feed_along(&lead_in, Role::Entry), self.feed_along(&pass.points, pass.role)];
        self.feed_along(&lead_out, Role::Link);
        self.is_compensating = false;
        self.feed_along(&[door, off], Role::Link);
        Some(slices)
    }

    /// Leads out, if the tip is on the part.
    pub fn leave_part(&mut self) -> Vec<Slice> {
        let line = self.at().filter(|at| self.is_on_part(*at)).and_then(|at| self.lead(at, self.heading(), Way::Out));
        line.map_or(vec![], |line| self.feed_along(&line, Role::Link))
    }

    /// A curve that leaves along the last move and arrives along the pass, if that is near and the way is light.
    fn turn_onto(&mut self, pass: &Pass) -> Option<Vec<Step>> {
        const PIECES: usize = 8;
        // Outside metal a landing leaves little mark. The tool stays down only where that is quicker than a hop, within
        // these numbers of stepovers, and turns more tightly.
        const HOP_SECONDS: f64 = 0.18;
        const SOFT_STEPS: [f64; 2] = [1.5, 4.0];
        const SOFT_HANDLE_SHARE: f64 = 0.3;
        const DRAG_RADII: f64 = 0.05;
        let (from, to, [leaving, arriving]) = (self.at()?, pass.start(), [self.heading(), pass.heading()]);
        let (span_mm, is_last_cut) = (from.distance(to), self.is_on_part(from) && self.is_on_part(to));
        let near_mm =
            if self.rating.makes_floors { 1.7 * self.tool.diameter_mm() } else { 3.5 * self.rating.finishing_step_mm };
        let is_near = if is_last_cut && self.rating.may_reverse {
            let [least_mm, most_mm] = SOFT_STEPS.map(|steps| steps * self.rating.finishing_step_mm);
            span_mm < (HOP_SECONDS * self.rating.feed_mm_min / 60.0).clamp(least_mm, most_mm)
        } else if is_last_cut {
            span_mm < near_mm.max(0.6 * self.rating.bridge_mm())
        } else {
            span_mm < near_mm && pass.is_loop()
        };
        if !is_near || !self.may_feed_down(from, to) {
            return None;
        }
        // Longer handles make a half circle of a U-turn.
        let widest_mm = span_mm
            * (0.5 - 0.15 * leaving.dot(arriving))
            * if self.rating.may_reverse { SOFT_HANDLE_SHARE } else { 1.0 };
        // In metal, the two corners of a straight link would mark the part more than a landing does.
        let straight = (self.rating.may_reverse || !is_last_cut).then_some(0.0);
        // Where it may not slot, a square end that wandered over the part would drag its corner across finished faces.
        let is_dragged = self.rating.makes_floors && !self.rating.may_reverse;
        let most_off_mm = (0.3 * span_mm).min(if is_dragged { DRAG_RADII * self.tool.radius_mm() } else { f64::MAX });
        [widest_mm, 0.4 * widest_mm].into_iter().chain(straight).find_map(|handle_mm| {
            let handles = [from + leaving * handle_mm, to - arriving * handle_mm];
            let point = |piece: usize| {
                let share = piece as f64 / PIECES as f64;
                let [a, b, c] =
                    [from.lerp(handles[0], share), handles[0].lerp(handles[1], share), handles[1].lerp(to, share)];
                a.lerp(b, share).lerp(b.lerp(c, share), share)
            };
            let mut line: Vec<Point3> = (0..PIECES).map(point).chain([to]).collect();
            if !self.probe.free_all(&mut line[1..PIECES], most_off_mm) {
                return None;
            }
            let line = self.probe.secured(&line);
            let is_direct = length_mm(&line) < 2.2 * span_mm + 1e-6 && !climbs_a_wall(&line);
            if is_direct { self.fed_link(&line) } else { None }
        })
    }

    /// Whether going straight to a point is no plunge into stock.
    fn may_feed_down(&self, from: Point3, to: Point3) -> bool {
        let steepest = if self.rating.makes_floors { self.rating.ramp_slope } else { 1.0 };
        from.z - to.z <= steepest * from.xy().distance(to.xy()) + 1e-6 || self.may_come_down_to(to)
    }

    /// Goes to a door by the quickest of a straight move, a skim just above the floor and a hop.
    fn travel(&mut self, door: Point3, join: Join) -> Vec<Slice> {
        const SKIM_MM: f64 = 0.25;
        let Some(from) = self.at() else {
            let over = door.with_z(self.safe_z_mm);
            self.start = Some(over);
            let steps = self.hop(over, door);
            return self.take(&steps);
        };
        let (span_mm, mut lines) = (from.xy().distance(door.xy()), vec![vec![from, door]]);
        if span_mm > 6.0 * SKIM_MM {
            let over = |share: f64| from.lerp(door, share) + UP * SKIM_MM;
            lines.push(vec![from, over(2.0 * SKIM_MM / span_mm), over(1.0 - 2.0 * SKIM_MM / span_mm), door]);
        }
        if join == Join::Retract {
            let up = from + UP * SKIM_MM;
            let steps = [vec![link(up, None)], self.hop(up, door)].concat();
            return self.take(&steps);
        }
        let mut ways = vec![self.hop(from, door)];
        for line in lines {
            let is_clear = self
                .off_part
                .iter_mut()
                .chain([&mut self.probe])
                .all(|probe| line.windows(2).all(|pair| probe.is_clear(pair[0], pair[1])));
            ways.extend((is_clear && self.may_feed_down(from, door)).then(|| self.fed_link(&line)).flatten());
        }
        let timed = ways.into_iter().map(|steps| (steps_seconds(from, &steps, &self.job.machine), steps));
        let quickest = timed.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(vec![], |(_, steps)| steps);
        self.take(&quickest)
    }

    fn take(&mut self, steps: &[Step]) -> Vec<Slice> {
        let mut slices = vec![];
        for step in steps {
            let from = self.at().unwrap_or(step.to);
            if step.feed_mm_min.is_some_and(|feed| feed <= self.rating.top_feed_mm_min) {
                slices.extend(self.cut_line(&[from, step.to]));
            } else {
                // After a rapid, a load is counted afresh.
                let length_mm = step.feed_mm_min.map_or(self.tool.diameter_mm(), |_| from.distance(step.to));
                slices.push(Slice::in_air(length_mm));
            }
            self.push(*step);
        }
        slices
    }

    /// Feeds for a link that may brush the stock; `None` if it would do real work, or crawl through air.
    fn fed_link(&mut self, line: &[Point3]) -> Option<Vec<Step>> {
        // Of the idle travel that takes as long as a hop.
        const MOST_CRAWL_SHARE: f64 = 0.7;
        let (points, (profile, stock)) =
            (subdivided(line, self.tool.radius_mm() / 2.0), (&self.tool.profile, &self.material.stock));
        let most_work_mm = 1.7 * self.tool.diameter_mm();
        // A long way through stock is seen without cutting it.
        let is_buried = |pair: &&[Point3]| stock.meets(profile, pair[0], pair[1], 0.3 * profile.radius_mm, 0.5);
        if points.windows(2).filter(is_buried).map(length_mm).sum::<f64>() > 2.0 * most_work_mm {
            return None;
        }
        let is_in_air: Vec<bool> = points.windows(2).map(|pair| self.is_in_air(pair[0], pair[1])).collect();
        let slices = self.survey(&points);
        // Where the blank may be larger than the job says, a link must go at a cutting feed although it may cut nothing.
        let crawling = slices
            .iter()
            .zip(&is_in_air)
            .filter(|(slice, is_in_air)| !**is_in_air && !slice.is_idle && slice.bite.volume_mm3 == 0.0);
        if self.rating.may_reverse
            && crawling.map(|(slice, _)| slice.length_mm).sum::<f64>() > MOST_CRAWL_SHARE * self.rating.bridge_mm()
        {
            return None;
        }
        let working_mm2 = 0.1 * self.rating.removal_mm3_min / self.rating.feed_mm_min;
        let working = slices.iter().filter(|slice| slice.bite.volume_mm3 > working_mm2 * slice.length_mm);
        if working.map(|slice| slice.length_mm).sum::<f64>() > most_work_mm
            || Excess::of(&slices, self.tool, &self.rating, 0.8).is_some()
        {
            return None;
        }
        let feeds = feeds_mm_min(&slices, self.tool, &self.rating, false);
        let step = |index: usize| {
            link(
                points[index + 1],
                Some(if is_in_air[index] || slices[index].is_idle {
                    self.job.machine.max_feed_mm_min
                } else {
                    feeds[index]
                }),
            )
        };
        Some((0..slices.len()).map(step).collect())
    }
}

fn climbs_a_wall(line: &[Point3]) -> bool {
    const SCUFF_MM: f64 = 0.5;
    line.windows(2).any(|pair| pair[1].z - pair[0].z > SCUFF_MM.max(8.0 * pair[0].xy().distance(pair[1].xy())))
}
