//! The quickest safe way from one pass to the next: along the surface, just above it, or up and over.

use super::feeds::{cut_line, feeds_mm_min, too_deep};
use super::pass::{Pass, length_mm, subdivided};
use super::run::Run;
use crate::gcode::toolpath::{Role, Step};
use crate::geometry::{Point2, Point3};
use crate::plan::field::distance::RING;
use crate::sim::timing::steps_seconds;

/// Room that a rapid keeps from the stock, beside and below the cutter.
const RAPID_BESIDE_MM: f64 = 0.3;
const RAPID_BELOW_MM: f64 = 0.6;
/// Raw stock is less exact than a machined face.
const RAW_TOP_MM: f64 = 1.0;
/// Room under the cutter at full machine feed.
const FAST_BELOW_MM: f64 = 0.1;
/// A shorter traverse is quicker as a feed move, which is also straight.
const SHORTEST_RAPID_MM: f64 = 10.0;

struct Link {
    steps: Vec<Step>,
    seconds: f64,
}

impl Run<'_> {
    /// How far real stock may stand beyond the dexels. Half of it is already in the envelope.
    pub fn margin_mm(&self) -> f64 {
        2.0 * (self.stock.lattice.gap_mm() + self.rating.budget.fit_mm)
    }

    fn is_hazardous(&self, from: Point2, to: Point2) -> bool {
        // Each further hazard shows that there are more than have been found.
        let reach_mm = 0.25 * self.tool.diameter_mm() * 6.0_f64.powi(self.hazards.len() as i32);
        self.hazards.iter().any(|hazard| hazard.distance_to_segment(from, to) < reach_mm)
    }

    fn clear_height_mm(&self, from: Point2, to: Point2, beside_mm: f64, below_mm: f64, at_least_mm: f64) -> f64 {
        let wider = self.tool.profile.widened(self.margin_mm() / 2.0 + beside_mm);
        if self.is_hazardous(from, to) {
            return at_least_mm.max(self.job.stock.max.z + RAW_TOP_MM);
        }
        let touching_mm = self.envelope.clear_height_mm(&wider, from, to, at_least_mm - below_mm.max(RAW_TOP_MM));
        let is_raw = touching_mm > self.job.stock.max.z - 1e-3;
        at_least_mm.max(touching_mm + if is_raw { below_mm.max(RAW_TOP_MM) } else { below_mm })
    }

    /// How low the tool may come over `tip` at full machine feed.
    pub fn fast_height_mm(&self, tip: Point3) -> f64 {
        self.clear_height_mm(tip.xy(), tip.xy(), 0.0, FAST_BELOW_MM, tip.z)
    }

    /// Brings the tip to the start of a pass, and returns the pass as it is then to be cut.
    pub fn go_to(&mut self, mut pass: Pass) -> Pass {
        let at = self.at();
        if let Some(at) = at.filter(|_| pass.is_loop()) {
            let gap_mm = pass.points.iter().map(|point| point.distance(at)).fold(f64::MAX, f64::min);
            let is_next_turn =
                gap_mm < 1.1 * self.tool.diameter_mm() && self.buried_mm(pass.start().with_z(at.z)).is_some();
            pass = pass.restarted_near(at, if is_next_turn { 1.5 * gap_mm } else { 0.0 });
        }
        let start = pass.start();
        let staying_down = at.filter(|at| self.may_feed_down(*at, start)).and_then(|at| self.low_link(at, start));
        // No hop is quicker than this.
        if let Some(link) = staying_down.as_ref().filter(|link| link.seconds < 0.08) {
            self.take(link);
            return pass;
        }
        let entry = self.entry(pass.clone());
        let door = entry.points[0];
        let from = at.unwrap_or_else(|| {
            self.begin_at(door.with_z(self.safe_z_mm));
            door.with_z(self.safe_z_mm)
        });
        let hop = self.hop(from, door);
        let is_just_below = from.xy().distance(door.xy()) < 0.2 * self.tool.diameter_mm();
        let low = if at.is_some() && (door != start || is_just_below) { self.low_link(from, door) } else { None };
        let to_door = low.filter(|low| low.seconds < hop.seconds).unwrap_or(hop);
        let entry_seconds = length_mm(&entry.points) / self.rating.feed_mm_min * 60.0;
        if let Some(link) = staying_down.filter(|link| link.seconds <= to_door.seconds + entry_seconds) {
            self.take(&link);
            return pass;
        }
        self.take(&to_door);
        self.feed_along(&entry.points, Role::Entry, true);
        entry.pass
    }

    /// Whether going straight to a point is no plunge into stock.
    fn may_feed_down(&self, from: Point3, to: Point3) -> bool {
        let steepest = if self.rating.makes_floors { self.rating.ramp_slope } else { 1.0 };
        from.z - to.z <= steepest * from.xy().distance(to.xy()) + 1e-6 || self.buried_mm(to).is_none()
    }

    fn take(&mut self, link: &Link) {
        for step in &link.steps {
            if let (Some(from), Some(_)) = (self.at(), step.feed_mm_min) {
                cut_line(self.stock, self.tool, &self.rating, &[from, step.to]);
            }
            self.push(*step);
        }
    }

    fn timed(&self, from: Point3, steps: Vec<Step>) -> Link {
        Link { seconds: steps_seconds(from, &steps, &self.job.machine), steps }
    }

    /// The quicker of following the surface and skimming straight over it, if either is safe.
    fn low_link(&mut self, from: Point3, to: Point3) -> Option<Link> {
        const LONGEST_FOLLOW_SECONDS: f64 = 0.2;
        const SKIM_MM: f64 = 0.25;
        let span_mm = from.xy().distance(to.xy());
        let follow_mm = (self.rating.feed_mm_min / 60.0 * LONGEST_FOLLOW_SECONDS).max(1.5 * self.tool.diameter_mm());
        let mut lines = vec![];
        if span_mm < follow_mm {
            lines.push(self.probe.secured(&[from, to]));
            lines.retain(|line| length_mm(line) < (2.0 * follow_mm).max(from.distance(to) + 1e-6));
        }
        let rise_mm = (4.0 * self.margin_mm()).max(2.0 * SKIM_MM);
        if span_mm > 2.5 * rise_mm {
            let over = |share: f64| from.lerp(to, share) + Point3::new(0.0, 0.0, SKIM_MM);
            let line = vec![from, over(rise_mm / span_mm), over(1.0 - rise_mm / span_mm), to];
            if line.windows(2).all(|pair| self.probe.is_clear(pair[0], pair[1])) {
                lines.push(line);
            }
        }
        lines.iter().filter_map(|line| self.fed_link(line)).min_by(|a, b| a.seconds.total_cmp(&b.seconds))
    }

    /// Feeds for a link that may brush the stock; `None` if it would do real work.
    fn fed_link(&mut self, line: &[Point3]) -> Option<Link> {
        let points = subdivided(line, self.tool.radius_mm() / 2.0);
        let slices = self.survey(&points);
        let working_mm2 = 0.1 * self.rating.removal_mm3_min / self.rating.feed_mm_min;
        let working = slices.iter().filter(|slice| slice.bite.volume_mm3 > working_mm2 * slice.length_mm);
        let working_mm: f64 = working.map(|slice| slice.length_mm).sum();
        if working_mm > 1.7 * self.tool.diameter_mm() || too_deep(&slices, self.tool, &self.rating, 0.3).contains(&true)
        {
            return None;
        }
        let feeds = feeds_mm_min(&slices, self.tool, &self.rating);
        let step = |index: usize| {
            let (from, to) = (points[index], points[index + 1]);
            let lowest_mm = from.z.min(to.z);
            let is_in_air = slices[index].bite.volume_mm3 == 0.0
                && self.clear_height_mm(from.xy(), to.xy(), 0.0, FAST_BELOW_MM, lowest_mm) <= lowest_mm;
            Step {
                to,
                feed_mm_min: Some(if is_in_air { self.job.machine.max_feed_mm_min } else { feeds[index] }),
                role: Role::Link,
                compensated: false,
            }
        };
        Some(self.timed(points[0], (0..slices.len()).map(step).collect()))
    }

    /// Up, across and down.
    fn hop(&mut self, from: Point3, to: Point3) -> Link {
        let fast = to.with_z(self.fast_height_mm(to));
        // In a close fit, only the last stretch can be a plunge.
        let touch_mm =
            self.stock.clear_height_mm(&self.tool.profile, to.xy(), to.xy(), to.z - RAPID_BELOW_MM) + RAPID_BELOW_MM;
        let near = if self.is_hazardous(to.xy(), to.xy()) { fast } else { to.with_z(touch_mm.min(fast.z)) };
        let landing = self.landing_beside(near, fast.z).unwrap_or(fast);
        let mut steps = self.flight(from, landing);
        let feed = Some(self.rating.feed_mm_min);
        steps.extend([link(to.with_z(landing.z), feed), link(near, feed)]);
        let descent = subdivided(&[near, to], self.tool.radius_mm() / 2.0);
        let feeds = feeds_mm_min(&self.survey(&descent), self.tool, &self.rating);
        steps.extend(descent[1..].iter().zip(feeds).map(|(to, feed)| link(*to, Some(feed))));
        let mut last = from;
        steps.retain(|step| std::mem::replace(&mut last, step.to) != step.to);
        self.timed(from, steps)
    }

    /// Where a wall keeps a fast move as high as `fast_mm` over `near`: a place just off the wall that is much lower.
    fn landing_beside(&mut self, near: Point3, fast_mm: f64) -> Option<Point3> {
        const WORTH_SECONDS: f64 = 0.1;
        let aside_mm = 2.0 * self.margin_mm();
        let highest_mm = fast_mm - aside_mm - WORTH_SECONDS * self.rating.feed_mm_min / 60.0;
        if highest_mm < near.z {
            return None;
        }
        let mut landings = RING.map(|(x, y)| {
            let at = near.xy() + Point2::new(x as f64, y as f64).unit() * aside_mm;
            at.at_z(self.clear_height_mm(at, at, 0.0, FAST_BELOW_MM, near.z))
        });
        landings.sort_by(|a, b| a.z.total_cmp(&b.z));
        landings.into_iter().take_while(|landing| landing.z < highest_mm).find(|landing| {
            let touch_mm = self.stock.clear_height_mm(&self.tool.profile, landing.xy(), near.xy(), landing.z);
            touch_mm <= landing.z && self.probe.is_clear(*landing, near.with_z(landing.z))
        })
    }

    /// Fast moves over everything, to a point that is no lower than its fast height.
    fn flight(&mut self, from: Point3, to: Point3) -> Vec<Step> {
        let (span, fast) = ((to - from).xy(), Some(self.job.machine.max_feed_mm_min));
        let is_rapid = span.length() > SHORTEST_RAPID_MM;
        let mut legs = vec![(from.xy(), to.xy())];
        if is_rapid {
            // Both axes run flat out until the nearer arrives. Newer controls can go straight instead.
            let diagonal_mm = span.x.abs().min(span.y.abs());
            let knee = from.xy() + Point2::new(diagonal_mm.copysign(span.x), diagonal_mm.copysign(span.y));
            legs.extend([(from.xy(), knee), (knee, to.xy())]);
        }
        let mut over_mm = from.z.max(to.z);
        for (a, b) in legs {
            over_mm = self.clear_height_mm(a, b, RAPID_BESIDE_MM, RAPID_BELOW_MM, over_mm);
            let shortfall_mm = self.probe.shortfall_mm(a.at_z(over_mm), b.at_z(over_mm));
            over_mm += if shortfall_mm > 0.0 { shortfall_mm + RAPID_BELOW_MM } else { 0.0 };
        }
        let rapid_mm = self.clear_height_mm(to.xy(), to.xy(), RAPID_BESIDE_MM, RAPID_BELOW_MM, to.z).min(over_mm);
        let mut steps =
            vec![link(from.with_z(over_mm), None), link(to.with_z(over_mm), if is_rapid { None } else { fast })];
        if over_mm - rapid_mm > SHORTEST_RAPID_MM / 2.0 {
            steps.push(link(to.with_z(rapid_mm), None));
        }
        steps.push(link(to, fast));
        steps
    }
}

fn link(to: Point3, feed_mm_min: Option<f64>) -> Step {
    Step::new(to, feed_mm_min, Role::Link)
}
