//! What a program makes the machine do, as the interpreter reports it.

use crate::geometry::Point3;
use crate::machine::Smoothness;
use std::f64::consts::FRAC_PI_2;

/// The plane of an arc: G17, G18 or G19.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plane {
    Xy,
    Zx,
    Yz,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Path {
    /// Every axis runs at its own top speed, so the path is a dog-leg.
    Rapid,
    /// The axes arrive together, at the pace of the one with furthest to go.
    StraightRapid,
    Line {
        feed_mm_min: f64,
    },
    /// A helix where the ends differ along the plane's normal. Positive sweeps are G03.
    Arc {
        feed_mm_min: f64,
        centre: Point3,
        plane: Plane,
        sweep_radians: f64,
    },
}

/// A move of the tool's tip, in mm from the work zero.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Move {
    pub from: Point3,
    pub to: Point3,
    pub path: Path,
    /// The tool in the spindle.
    pub tool: Option<u32>,
    /// Zero when stopped, negative in reverse.
    pub spindle_rpm: f64,
    /// Counted from 1.
    pub line: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Event {
    Move(Move),
    /// A straight piece of the way that the tool may take inside the corner after a rapid, because the next move starts
    /// early. It comes ahead of that move, and has its line and feed.
    CutCorner(Move),
    /// The last move comes to rest before the next one starts, as under G09 or G61.
    ExactStop {
        line: usize,
    },
    ToolChange {
        tool: u32,
        line: usize,
    },
    Dwell {
        seconds: f64,
        line: usize,
    },
    /// M00 or M01.
    Stop {
        line: usize,
    },
    /// What G187 has set from here on.
    CornerRounding {
        /// E, as the smoothness scales it.
        mm: f64,
        smoothness: Smoothness,
        line: usize,
    },
}

impl Plane {
    /// The indices of the plane's first and second axes and of its normal, in right-handed order.
    pub fn axes(self) -> [usize; 3] {
        match self {
            Plane::Xy => [0, 1, 2],
            Plane::Zx => [2, 0, 1],
            Plane::Yz => [1, 2, 0],
        }
    }

    /// The point with the plane's axes as X and Y, and its normal as Z.
    pub fn local(self, point: Point3) -> Point3 {
        let [u, v, w] = self.axes().map(|axis| [point.x, point.y, point.z][axis]);
        Point3::new(u, v, w)
    }

    /// The inverse of [`Plane::local`].
    pub fn global(self, local: Point3) -> Point3 {
        match self {
            Plane::Xy => local,
            Plane::Zx => Point3::new(local.y, local.z, local.x),
            Plane::Yz => Point3::new(local.z, local.x, local.y),
        }
    }
}

/// What sets the time of a rapid over `span`.
pub fn longest_axis_mm(span: Point3) -> f64 {
    span.x.abs().max(span.y.abs()).max(span.z.abs())
}

/// Keeps the flattening of an absurdly large arc finite.
const MOST_CHORDS: f64 = 100_000.0;

impl Move {
    /// `None` for a rapid.
    pub fn feed_mm_min(&self) -> Option<f64> {
        match self.path {
            Path::Rapid | Path::StraightRapid => None,
            Path::Line { feed_mm_min } | Path::Arc { feed_mm_min, .. } => Some(feed_mm_min),
        }
    }

    /// Of an arc, at its start.
    pub fn radius_mm(&self) -> Option<f64> {
        let Path::Arc { centre, plane, .. } = self.path else { return None };
        Some(plane.local(self.from - centre).xy().length())
    }

    /// Along the path that the tool really takes.
    pub fn length_mm(&self) -> f64 {
        match self.path {
            Path::Line { .. } | Path::StraightRapid => self.from.distance(self.to),
            Path::Rapid => {
                let [first, second] = self.dog_leg_corners();
                self.from.distance(first) + first.distance(second) + second.distance(self.to)
            }
            Path::Arc { centre, plane, sweep_radians, .. } => {
                let (start, end) = (plane.local(self.from - centre), plane.local(self.to - centre));
                let around = sweep_radians * (start.xy().length() + end.xy().length()) / 2.0;
                (around * around + (end.z - start.z).powi(2)).sqrt()
            }
        }
    }

    /// The distance that sets its time: a feed's whole length, or a rapid's longest axis.
    pub fn paced_length_mm(&self) -> f64 {
        if self.feed_mm_min().is_some() { self.length_mm() } else { longest_axis_mm(self.to - self.from) }
    }

    /// Where the tool is after so much of [`Move::paced_length_mm`].
    pub fn point_after(&self, mm: f64) -> Point3 {
        let length_mm = self.paced_length_mm();
        if mm >= length_mm {
            return self.to;
        }
        if self.path == Path::Rapid { self.dog_leg_point(mm) } else { self.point_at(mm / length_mm) }
    }

    /// Visits the straight pieces of the path in order: an arc's chords, which stray at most `sag_mm` from it,
    /// or a rapid's legs. No piece is empty.
    pub fn for_each_segment(&self, sag_mm: f64, mut visit: impl FnMut(Point3, Point3)) {
        let mut at = self.from;
        let mut reach = |next: Point3| {
            if next != at {
                visit(at, next);
                at = next;
            }
        };
        match self.path {
            Path::Line { .. } | Path::StraightRapid => {}
            Path::Rapid => self.dog_leg_corners().into_iter().for_each(&mut reach),
            Path::Arc { sweep_radians, .. } => {
                let step_radians = (8.0 * sag_mm / self.radius_mm().unwrap_or(0.0)).sqrt().min(FRAC_PI_2);
                let chords = (sweep_radians.abs() / step_radians).ceil().min(MOST_CHORDS);
                (1..chords as usize).for_each(|chord| reach(self.point_at(chord as f64 / chords)));
            }
        }
        reach(self.to);
    }

    /// The point `share` of the way along an arc, or along the straight line between the ends of any other move.
    pub fn point_at(&self, share: f64) -> Point3 {
        let Path::Arc { centre, plane, sweep_radians, .. } = self.path else { return self.from.lerp(self.to, share) };
        let (start, end) = (plane.local(self.from - centre), plane.local(self.to - centre));
        let radius = start.xy().length() + (end.xy().length() - start.xy().length()) * share;
        let (sin, cos) = (sweep_radians * share).sin_cos();
        let outward = start.xy().unit() * radius;
        centre + plane.global((outward * cos + outward.left() * sin).at_z(start.z + (end.z - start.z) * share))
    }

    /// Visits the end, and each point where an arc reaches furthest along an axis.
    pub fn for_each_extreme(&self, mut visit: impl FnMut(Point3)) {
        visit(self.to);
        let Path::Arc { centre, plane, sweep_radians, .. } = self.path else { return };
        let (start, end) = (plane.local(self.from - centre), plane.local(self.to - centre));
        if sweep_radians.abs() < FRAC_PI_2 && start.x * end.x > 0.0 && start.y * end.y > 0.0 {
            return;
        }
        let mut turned = (-start.y.atan2(start.x) * sweep_radians.signum()).rem_euclid(FRAC_PI_2);
        while turned < sweep_radians.abs() {
            visit(self.point_at(turned / sweep_radians.abs()));
            turned += FRAC_PI_2;
        }
    }

    /// Where the first and the second axis to arrive do so.
    fn dog_leg_corners(&self) -> [Point3; 2] {
        let span = self.to - self.from;
        let mut legs = [span.x.abs(), span.y.abs(), span.z.abs()];
        legs.sort_by(f64::total_cmp);
        [legs[0], legs[1]].map(|leg| self.dog_leg_point(leg))
    }

    fn dog_leg_point(&self, mm: f64) -> Point3 {
        let along = |from: f64, to: f64| if (to - from).abs() <= mm { to } else { from + mm.copysign(to - from) };
        Point3::new(along(self.from.x, self.to.x), along(self.from.y, self.to.y), along(self.from.z, self.to.z))
    }
}
