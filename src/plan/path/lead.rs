//! Arcs that bring a cutter onto the part and off it again, so that it neither dwells there nor rises against a wall.

use super::load::Excess;
use super::motion::Motion;
use crate::geometry::{Point2, Point3};
use crate::plan::field::distance::RING;
use crate::plan::field::line::{arc, subdivided};
use crate::plan::reach::probe::UP;
use crate::plan::reach::rating::Allowance;

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    In,
    Out,
}

impl Motion<'_> {
    /// A line, in the order of travel, between `tip` on the part and a door that is off it. `heading` is the pass's.
    pub fn lead(&mut self, tip: Point3, heading: Point3, way: Way) -> Option<Vec<Point3>> {
        let away = heading * if way == Way::In { -1.0 } else { 1.0 };
        let mut lines = if heading.length() > 0.5 { self.arcs(tip, away, heading.xy().left().unit()) } else { vec![] };
        lines.extend(self.escapes(tip, away));
        let mut second_best = None;
        let best = lines.into_iter().find_map(|mut line| {
            let door = line[line.len() - 1];
            if self.is_on_part(door) || !line.windows(2).all(|pair| self.probe.is_clear(pair[0], pair[1])) {
                return None;
            }
            if way == Way::In {
                line.reverse();
            }
            let line = subdivided(&line, self.tool.radius_mm() / 2.0);
            let slices = (way == Way::Out || self.may_come_down_to(door)).then(|| self.survey(&line))?;
            if Excess::of(&slices, self.tool, &self.rating, 0.7).is_some() {
                return None;
            }
            // Layers over the pass would not take what stands over its door.
            if way == Way::In && !self.is_light(&[door.with_z(self.fast_height_mm(door)), door], 1.0) {
                return None;
            }
            second_best.get_or_insert_with(|| line.clone());
            (way == Way::In || self.may_follow_on(&slices)).then_some(line)
        });
        best.or(second_best)
    }

    /// How far a door should be from a wall and from a floor, for a fast move to reach it past their allowances.
    fn door_gaps_mm(&self) -> [f64; 2] {
        const FAST_ROOM_MM: f64 = 0.12;
        const SOFT_ROOM_MM: f64 = 0.02;
        let (allowance, unseen_mm) = (Allowance::for_job(self.job), 2.0 * self.material.stock.narrowing_mm);
        if self.rating.may_reverse {
            // There is no allowance to get past: the stock beside the tool is whole, or gone.
            let off_part_mm = 1.2 * self.job.tolerance_mm;
            return [unseen_mm, FAST_ROOM_MM].map(|mm| mm.max(off_part_mm) + SOFT_ROOM_MM);
        }
        [allowance.wall_mm + unseen_mm + FAST_ROOM_MM, allowance.floor_mm + FAST_ROOM_MM]
    }

    /// Tangent arcs from the tip outward, the best first.
    fn arcs(&mut self, tip: Point3, away: Point3, left: Point2) -> Vec<Vec<Point3>> {
        // Off the part, an arc that no plane of the control holds may be coarse.
        const COARSE_CHORD_MM: f64 = 0.03;
        let ([wall_mm, floor_mm], tool_mm) = (self.door_gaps_mm(), self.tool.radius_mm());
        let nudge_mm = self.job.tolerance_mm;
        let [on_left, on_right] =
            [1.0, -1.0].map(|side| !self.probe.is_free(tip + (left * (side * nudge_mm)).at_z(nudge_mm)));
        let (aside, upward) =
            ((left * if on_left && !on_right { -1.0 } else { 1.0 }).at_z(0.0), (UP - away * away.z).unit());
        let chord_mm = if away.z == 0.0 { self.rating.budget.chord_mm / 2.0 } else { COARSE_CHORD_MM };
        let bend = |inward: Point3, radius_mm: f64, offset_mm: f64, rise_mm: f64, chord_mm: f64| {
            let angle = (1.0 - offset_mm.min(1.8 * radius_mm) / radius_mm).acos();
            let points = arc(tip, [away, inward], radius_mm, angle, chord_mm);
            let risen =
                |(index, point): (usize, &Point3)| *point + UP * (rise_mm * (index + 1) as f64 / points.len() as f64);
            std::iter::once(tip).chain(points.iter().enumerate().map(risen)).collect::<Vec<Point3>>()
        };
        // Where a change of load leaves no mark, an arc need only reach the door.
        let usual_mm = if self.rating.may_reverse { floor_mm } else { 0.5 * tool_mm };
        let tightest_mm = 0.8 * self.job.tolerance_mm + 0.01;
        let widest_mm = usual_mm.max(wall_mm);
        let radii = [widest_mm, (0.2 * tool_mm).max(0.55 * wall_mm), 2.0 * tightest_mm, tightest_mm];
        let radii = radii.map(|radius_mm| radius_mm.min(widest_mm));
        let beside = radii.map(|radius_mm| bend(aside, radius_mm, wall_mm.max(0.4 * radius_mm), floor_mm, chord_mm));
        let over = [(radii[0], floor_mm), (radii[1], floor_mm), (tool_mm, 0.5 * tool_mm)]
            .map(|(radius_mm, rise_mm)| bend(upward, radius_mm, rise_mm.min(radius_mm), 0.0, COARSE_CHORD_MM));
        if on_left || on_right { [&beside[..], &over].concat() } else { [&over[..], &beside].concat() }
    }

    /// Straight ways off the part, for a corner where no arc fits. Those that turn least come first.
    fn escapes(&self, tip: Point3, away: Point3) -> Vec<Vec<Point3>> {
        let [wall_mm, floor_mm] = self.door_gaps_mm();
        let mut ways = RING.map(|(x, y)| Point2::new(x as f64, y as f64).unit());
        ways.sort_by(|a, b| b.dot(away.xy()).total_cmp(&a.dot(away.xy())));
        let spans_mm = [1.4 * wall_mm, 2.0 * self.job.tolerance_mm, 1.2 * self.job.tolerance_mm];
        let slants = spans_mm.into_iter().flat_map(|span_mm| ways.map(|way| (way * span_mm).at_z(floor_mm)));
        slants.chain([UP * (2.0 * floor_mm)]).map(|step| vec![tip, tip + step]).collect()
    }
}
