//! G41 and G42: moves the path aside by the cutter's radius, looking one move ahead.
//!
//! The tool rolls round outside corners, and stops short in inside ones.

use crate::gcode::motion::{Event, Move, Path, Plane};
use crate::geometry::{Point2, Point3};
use std::collections::VecDeque;

/// Offset ends this close count as meeting, since rounded coordinates are never quite tangent.
const SMOOTH_MM: f64 = 0.002;
const NEARLY_SMOOTH_MM: f64 = 0.03;
/// How many moves in Z alone, dwells and the like may part two compensated moves.
const MOST_WAITING: usize = 64;

pub struct Interference(pub &'static str);

const TOO_BIG: Interference = Interference("the cutter is too big for a compensated corner or arc here");
const TOO_SHORT: Interference =
    Interference("the move that starts or ends compensation is shorter than the cutter's radius");

/// A move whose end depends on the next.
struct Held {
    programmed: Move,
    start: Point2,
    left_mm: f64,
    is_entry: bool,
}

#[derive(Default)]
pub struct Compensator {
    pub ready: VecDeque<Event>,
    held: Option<Held>,
    waiting: Vec<Event>,
    /// Where the tool is, while that is not where the program has it.
    displaced: Option<Point2>,
}

impl Compensator {
    #[inline]
    pub fn is_idle(&self) -> bool {
        self.held.is_none() && self.displaced.is_none()
    }

    /// `left_mm` is how far the tool should be to the left of the path.
    pub fn push(&mut self, event: Event, left_mm: f64) -> Result<(), Interference> {
        let mut outcome = Ok(());
        if self.held.as_ref().is_some_and(|held| held.left_mm != left_mm) || self.waiting.len() == MOST_WAITING {
            outcome = self.finish();
        }
        let next = match event {
            Event::Move(next) if next.from.xy() != next.to.xy() || circle(&next).is_some() => next,
            _ => {
                self.waiting.push(event);
                if self.held.is_none() {
                    self.release_waiting();
                }
                return outcome;
            }
        };
        if let Some(held) = self.held.take() {
            let joined = self.join(&held, &next);
            let start = self.displaced.unwrap_or(next.from.xy());
            self.held = Some(Held { programmed: next, start, left_mm, is_entry: false });
            return outcome.and(joined);
        }
        let start = self.displaced.take().unwrap_or(next.from.xy());
        let radius = left_mm.abs().max(start.distance(next.from.xy()));
        if circle(&next).is_none() && next.from.xy().distance(next.to.xy()) < radius - SMOOTH_MM {
            outcome = outcome.and(Err(TOO_SHORT));
        }
        if left_mm == 0.0 {
            self.ready.push_back(Event::Move(Move { from: start.at_z(next.from.z), ..next }));
        } else {
            self.held = Some(Held { programmed: next, start, left_mm, is_entry: true });
        }
        outcome
    }

    /// Ends the held move square to its own end.
    pub fn finish(&mut self) -> Result<(), Interference> {
        let Some(held) = self.held.take() else { return Ok(()) };
        self.release(&held, beside(&held.programmed, held.programmed.to, held.left_mm))
    }

    fn join(&mut self, held: &Held, next: &Move) -> Result<(), Interference> {
        let (first, left_mm, corner) = (&held.programmed, held.left_mm, next.from);
        let (end, start) = (beside(first, first.to, left_mm), beside(next, corner, left_mm));
        if held.is_entry {
            return self.release(held, start);
        }
        if end.distance(start) < SMOOTH_MM {
            return self.release(held, end);
        }
        let (before, after) = (direction(first, first.to), direction(next, corner));
        let turn = before.cross(after) * left_mm.signum();
        if turn > 1e-9 {
            let meeting = meeting_point(Track::of(first, end), Track::of(next, start), corner.xy());
            let meeting = meeting.or((end.distance(start) < NEARLY_SMOOTH_MM).then_some(end));
            return self.release(held, meeting.unwrap_or(end)).and(meeting.map(|_| ()).ok_or(TOO_BIG));
        }
        let outcome = self.release(held, end);
        let sweep_radians = -left_mm.signum() * turn.abs().atan2(before.dot(after));
        let arc = |feed_mm_min| Path::Arc { feed_mm_min, centre: corner, plane: Plane::Xy, sweep_radians };
        let path = next.feed_mm_min().map_or(next.path, arc);
        self.ready.push_back(Event::Move(Move { from: end.at_z(corner.z), to: start.at_z(corner.z), path, ..*next }));
        self.displaced = Some(start);
        outcome
    }

    fn release(&mut self, held: &Held, end: Point2) -> Result<(), Interference> {
        let programmed = held.programmed;
        let mut made = Move { from: held.start.at_z(programmed.from.z), to: end.at_z(programmed.to.z), ..programmed };
        let mut fits = held.is_entry || (end - held.start).dot(direction(&programmed, programmed.to)) > -SMOOTH_MM;
        if let Path::Arc { feed_mm_min, centre, plane: Plane::Xy, sweep_radians } = programmed.path {
            let angle = |from: Point2, to: Point2| {
                let (from, to) = (from - centre.xy(), to - centre.xy());
                from.cross(to).atan2(from.dot(to))
            };
            let radius = programmed.from.xy().distance(centre.xy()) - held.left_mm * sweep_radians.signum();
            let sweep = sweep_radians + angle(programmed.to.xy(), end) - angle(programmed.from.xy(), held.start);
            let forward_mm = sweep * sweep_radians.signum() * radius;
            fits = radius > -SMOOTH_MM && (radius < SMOOTH_MM || forward_mm > -SMOOTH_MM);
            made.path = match radius > SMOOTH_MM && forward_mm > SMOOTH_MM {
                true => Path::Arc { feed_mm_min, centre, plane: Plane::Xy, sweep_radians: sweep },
                false => Path::Line { feed_mm_min },
            };
        }
        if made.from != made.to || circle(&made).is_some() {
            self.ready.push_back(Event::Move(made));
        }
        self.displaced = Some(end);
        self.release_waiting();
        if fits { Ok(()) } else { Err(TOO_BIG) }
    }

    fn release_waiting(&mut self) {
        for mut event in self.waiting.drain(..) {
            if let (Event::Move(made), Some(at)) = (&mut event, self.displaced) {
                (made.from, made.to) = (at.at_z(made.from.z), at.at_z(made.to.z));
            }
            self.ready.push_back(event);
        }
    }
}

/// The centre and the sense of turning, of an arc in G17.
fn circle(made: &Move) -> Option<(Point2, f64)> {
    match made.path {
        Path::Arc { centre, plane: Plane::Xy, sweep_radians, .. } => Some((centre.xy(), sweep_radians.signum())),
        _ => None,
    }
}

fn direction(made: &Move, end: Point3) -> Point2 {
    circle(made).map_or((made.to - made.from).xy(), |(centre, turn)| (end.xy() - centre).left() * turn).unit()
}

fn beside(made: &Move, end: Point3, left_mm: f64) -> Point2 {
    end.xy() + direction(made, end).left() * left_mm
}

/// The endless line or whole circle that an offset move lies on.
#[derive(Clone, Copy)]
enum Track {
    Line { through: Point2, along: Point2 },
    Circle { centre: Point2, radius: f64 },
}

impl Track {
    fn of(made: &Move, through: Point2) -> Track {
        match circle(made) {
            Some((centre, _)) => Track::Circle { centre, radius: through.distance(centre) },
            None => Track::Line { through, along: direction(made, made.to) },
        }
    }
}

/// Where two tracks cross, nearest to the programmed corner.
fn meeting_point(first: Track, second: Track, corner: Point2) -> Option<Point2> {
    let (middle, along, half_chord_squared) = match (first, second) {
        (Track::Line { through, along }, Track::Line { through: other, along: other_along }) => {
            return Some(through + along * ((other - through).cross(other_along) / along.cross(other_along)));
        }
        (Track::Line { through, along }, Track::Circle { centre, radius })
        | (Track::Circle { centre, radius }, Track::Line { through, along }) => {
            let foot = through + along * (centre - through).dot(along);
            (foot, along, radius * radius - foot.distance(centre).powi(2))
        }
        (Track::Circle { centre, radius }, Track::Circle { centre: other, radius: other_radius }) => {
            let (apart, toward) = (centre.distance(other), (other - centre).unit());
            let reach = (apart * apart + radius * radius - other_radius * other_radius) / (2.0 * apart);
            (centre + toward * reach, toward.left(), radius * radius - reach * reach)
        }
    };
    let side = (corner - middle).dot(along).signum();
    (half_chord_squared >= 0.0).then(|| middle + along * (side * half_chord_squared.sqrt()))
}
