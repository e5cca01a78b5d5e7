//! Fast moves through air: how low they may go, and the way up, across and down.

use super::feeds::feeds_mm_min;
use super::motion::Motion;
use crate::gcode::toolpath::{Role, Step};
use crate::geometry::{Point2, Point3};
use crate::plan::field::distance::RING;
use crate::plan::field::line::subdivided;
use crate::plan::stock::sweep::Sweep;

/// Room that a rapid keeps from the stock, beside and below the cutter.
const RAPID_ROOM_MM: [f64; 2] = [0.3, 0.6];
/// The same at full machine feed.
const FAST_ROOM_MM: [f64; 2] = [0.0, 0.1];
/// Raw stock is less exact than a machined face.
const RAW_TOP_MM: f64 = 1.0;
/// A shorter traverse is quicker as a feed move, which is also straight and need not stop.
const SHORTEST_RAPID_MM: f64 = 25.0;

pub fn link(to: Point3, feed_mm_min: Option<f64>) -> Step {
    Step::new(to, feed_mm_min, Role::Link)
}

impl Motion<'_> {
    fn is_near_sliver(&self, from: Point2, to: Point2) -> bool {
        self.advice.is_near_sliver(self.tool.diameter_mm(), from, to)
    }

    fn clear_height_mm(&self, ends: [Point2; 2], [beside_mm, below_mm]: [f64; 2], at_least_mm: f64) -> f64 {
        if self.is_near_sliver(ends[0], ends[1]) {
            return at_least_mm.max(self.job.stock.max.z + RAW_TOP_MM);
        }
        let stocks = std::iter::once(&self.material.stock).chain(&self.material.rind);
        let touching_mm = stocks
            .fold(at_least_mm - RAW_TOP_MM, |z, stock| stock.clear_height_mm(&self.tool.profile, ends, beside_mm, z));
        let is_raw = touching_mm > self.job.stock.max.z - 1e-3;
        at_least_mm.max(touching_mm + if is_raw { RAW_TOP_MM } else { below_mm })
    }

    /// How low the tool may come over `tip` at full machine feed.
    pub fn fast_height_mm(&self, tip: Point3) -> f64 {
        self.clear_height_mm([tip.xy(); 2], FAST_ROOM_MM, tip.z)
    }

    /// Whether a straight move may be made at full machine feed.
    pub fn is_in_air(&self, from: Point3, to: Point3) -> bool {
        let lowest_mm = from.z.min(to.z);
        self.clear_height_mm([from.xy(), to.xy()], FAST_ROOM_MM, lowest_mm) <= lowest_mm + 1e-6
    }

    /// Up, across and down.
    pub fn hop(&mut self, from: Point3, to: Point3) -> Vec<Step> {
        let fast = to.with_z(self.fast_height_mm(to));
        // In a close fit, only the last stretch can be a plunge.
        let inner = Sweep::new(&self.tool.profile, to, to).narrowed(self.material.stock.narrowing_mm);
        let buried_mm = self.material.stock.lift_to_clear_mm(&inner, -RAPID_ROOM_MM[1]);
        let near = if self.is_near_sliver(to.xy(), to.xy()) {
            fast
        } else {
            to.with_z(fast.z.min(to.z + buried_mm + RAPID_ROOM_MM[1]))
        };
        let landing = self.landing_beside(near, fast.z).unwrap_or(fast);
        let mut steps = self.flight(from, landing);
        let feed = Some(self.rating.feed_mm_min);
        steps.extend([link(to.with_z(landing.z), feed), link(near, feed)]);
        let descent = subdivided(&[near, to], self.tool.radius_mm() / 2.0);
        let feeds = feeds_mm_min(&self.survey(&descent), self.tool, &self.rating, false);
        steps.extend(
            descent[1..].iter().zip(feeds).map(|(to, feed)| link(*to, Some(feed.min(self.rating.feed_mm_min)))),
        );
        let mut last = from;
        steps.retain(|step| std::mem::replace(&mut last, step.to) != step.to);
        steps
    }

    /// Where a wall keeps a fast move as high as `fast_mm` over `near`: a place just off the wall that is much lower.
    fn landing_beside(&mut self, near: Point3, fast_mm: f64) -> Option<Point3> {
        const WORTH_SECONDS: f64 = 0.1;
        let aside_mm = 4.0 * self.material.stock.narrowing_mm;
        let highest_mm = fast_mm - aside_mm - WORTH_SECONDS * self.rating.feed_mm_min / 60.0;
        if highest_mm < near.z {
            return None;
        }
        let mut landings = RING.map(|(x, y)| {
            let at = near.xy() + Point2::new(x as f64, y as f64).unit() * aside_mm;
            at.at_z(self.fast_height_mm(at.at_z(near.z)))
        });
        landings.sort_by(|a, b| a.z.total_cmp(&b.z));
        landings.into_iter().take_while(|landing| landing.z < highest_mm).find(|landing| {
            let over = near.with_z(landing.z);
            !self.material.stock.meets(&self.tool.profile, *landing, over, 0.0, 0.0)
                && self.probe.is_clear(*landing, over)
        })
    }

    /// Fast moves over everything, to a point that is no lower than its fast height.
    fn flight(&mut self, from: Point3, to: Point3) -> Vec<Step> {
        let (span, fast) = ((to - from).xy(), Some(self.job.machine.max_feed_mm_min));
        // A traverse starts and ends almost at rest, so a rapid gains once it is long enough to pass full feed.
        let run_up_mm = (self.job.machine.max_feed_mm_min / 60.0).powi(2) / self.job.machine.acceleration_mm_s2;
        let is_rapid = span.length() > run_up_mm.min(SHORTEST_RAPID_MM);
        let mut legs = vec![[from.xy(), to.xy()]];
        if is_rapid {
            // Both axes run flat out until the nearer arrives. Newer controls can go straight instead.
            let diagonal_mm = span.x.abs().min(span.y.abs());
            let knee = from.xy() + Point2::new(diagonal_mm.copysign(span.x), diagonal_mm.copysign(span.y));
            legs.extend([[from.xy(), knee], [knee, to.xy()]]);
        }
        let mut over_mm = from.z.max(to.z);
        for [a, b] in legs {
            over_mm =
                self.clear_height_mm([a, b], if is_rapid { RAPID_ROOM_MM } else { [FAST_ROOM_MM[0], 0.3] }, over_mm);
            let probe = self.off_part.iter_mut().chain([&mut self.probe]);
            let shortfall_mm =
                probe.map(|probe| probe.shortfall_mm(a.at_z(over_mm), b.at_z(over_mm))).fold(0.0, f64::max);
            over_mm += if shortfall_mm > 0.0 { shortfall_mm + RAPID_ROOM_MM[1] } else { 0.0 };
        }
        let rapid_mm = self.clear_height_mm([to.xy(); 2], RAPID_ROOM_MM, to.z).min(over_mm);
        let mut steps =
            vec![link(from.with_z(over_mm), None), link(to.with_z(over_mm), if is_rapid { None } else { fast })];
        if over_mm - rapid_mm > SHORTEST_RAPID_MM / 2.0 {
            steps.push(link(to.with_z(rapid_mm), None));
        }
        steps.push(link(to, fast));
        steps
    }
}
