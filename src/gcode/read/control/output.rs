//! The last step of every event: compensation, the travel limits and the totals.

use super::compensation::Interference;
use super::overlap::Overlap;
use super::{Control, axes, point};
use crate::gcode::motion::{Event, Move, Path};
use crate::gcode::read::Listener;
use crate::gcode::read::diagnostic::Gravity;
use crate::geometry::{Box3, Point3};

/// Travel is known no better than this.
const TRAVEL_SLACK_MM: f64 = 0.1;
const NOWHERE: (f64, f64) = (f64::INFINITY, f64::NEG_INFINITY);

pub struct Output<'a> {
    pub listener: &'a mut dyn Listener,
    /// Whether any move has been made in work coordinates, and on which line first.
    pub has_moved: bool,
    pub first_line: usize,
    /// Whether the move in hand goes to a machine position, and so is no part of the work's extents.
    pub parking: bool,
    pub feed_length_mm: f64,
    overlap: Overlap,
    /// Whether a move has been delivered since the machine last stood still.
    is_moving: bool,
    /// The least and greatest coordinate along each axis: in all, and under one known work zero and tool.
    extents: [(f64, f64); 3],
    spans: [(f64, f64); 3],
}

impl<'a> Output<'a> {
    pub fn new(listener: &'a mut dyn Listener) -> Output<'a> {
        Output {
            listener,
            has_moved: false,
            first_line: 0,
            parking: false,
            feed_length_mm: 0.0,
            overlap: Overlap::default(),
            is_moving: false,
            extents: [NOWHERE; 3],
            spans: [NOWHERE; 3],
        }
    }

    pub fn restart_span(&mut self, axis: usize) {
        self.spans[axis] = NOWHERE;
    }

    pub fn extents(&self) -> Option<Box3> {
        let ranges = self.extents.map(|range| if range == NOWHERE { (0.0, 0.0) } else { range });
        let (min, max) = (point(ranges.map(|range| range.0)), point(ranges.map(|range| range.1)));
        (self.extents != [NOWHERE; 3]).then_some(Box3 { min, max })
    }
}

fn is_known(made: &Move) -> bool {
    let path = match made.path {
        Path::Rapid | Path::StraightRapid => 0.0,
        Path::Line { feed_mm_min } => 1.0 / feed_mm_min,
        Path::Arc { feed_mm_min, centre, sweep_radians, .. } => 1.0 / feed_mm_min + centre.dot(centre) + sweep_radians,
    };
    (made.from.dot(made.from) + made.to.dot(made.to) + path).is_finite()
}

impl Control<'_> {
    #[inline]
    pub(super) fn emit(&mut self, event: Event) {
        match &event {
            Event::Move(made) if !is_known(made) => {
                self.flush();
                self.note_position(made.to);
            }
            _ if self.compensation_mm == 0.0 && self.compensator.is_idle() => self.deliver(event),
            _ => {
                let left_mm = self.compensation_to_left_mm();
                let outcome = self.compensator.push(event, left_mm);
                self.deliver_compensated(outcome);
            }
        }
    }

    /// Delivers the move that compensation holds back while it waits for the next.
    pub fn flush(&mut self) {
        let outcome = self.compensator.finish();
        self.deliver_compensated(outcome);
    }

    fn deliver_compensated(&mut self, outcome: Result<(), Interference>) {
        if let Err(Interference(problem)) = outcome {
            self.log.error(problem);
        }
        while let Some(event) = self.compensator.ready.pop_front() {
            if !matches!(&event, Event::Move(made) if !is_known(made)) {
                self.deliver(event);
            }
        }
    }

    #[inline]
    fn deliver(&mut self, event: Event) {
        let Output { listener, overlap, is_moving, feed_length_mm, .. } = &mut self.output;
        match &event {
            Event::Move(made) => {
                *is_moving = true;
                *feed_length_mm += made.feed_mm_min().map_or(0.0, |_| made.length_mm());
                overlap.follow(made, self.machine, |piece| listener.event(Event::CutCorner(piece)));
                made.for_each_extreme(|reached| self.note_position(reached));
            }
            Event::ExactStop { .. } if !*is_moving => return,
            Event::CornerRounding { .. } => {}
            _ => {
                *is_moving = false;
                overlap.stop();
            }
        }
        self.output.listener.event(event);
    }

    #[inline]
    pub(super) fn note_position(&mut self, tip: Point3) {
        if self.output.parking {
            return;
        }
        if !self.output.has_moved {
            (self.output.has_moved, self.output.first_line) = (true, self.log.line);
        }
        for (axis, coordinate) in axes(tip).into_iter().enumerate() {
            let span = self.output.spans[axis];
            if (coordinate < span.0 || coordinate > span.1) && !self.assumed[axis] && coordinate.is_finite() {
                self.widen_span(axis, coordinate);
            }
        }
    }

    /// With the offsets known, the tip must be within the travel. Without, it must at least be able to fit in it.
    fn widen_span(&mut self, axis: usize, coordinate: f64) {
        for range in [&mut self.output.spans[axis], &mut self.output.extents[axis]] {
            *range = (range.0.min(coordinate), range.1.max(coordinate));
        }
        let (span, travel) = (self.output.spans[axis], axes(self.machine.travel_mm)[axis]);
        let in_machine = coordinate + self.tables.to_machine_mm()[axis];
        if in_machine.is_finite() && !self.unplaced[axis] {
            self.check_machine_coordinate(axis, in_machine);
        } else if span.1 - span.0 > travel + TRAVEL_SLACK_MM {
            self.report_span(axis, span.1 - span.0);
        } else if coordinate.abs() > travel + TRAVEL_SLACK_MM {
            let message = format_args!("{} is further from the work zero than the axis can travel", name(axis));
            self.log.add(Gravity::Warning, Some(316 + axis as u16), || message.to_string());
        }
    }

    pub(super) fn report_span(&mut self, axis: usize, span_mm: f64) {
        let [span, travel] = [span_mm, axes(self.machine.travel_mm)[axis]].map(|mm| self.modal.units.length(mm));
        self.log.add(Gravity::of_limit(self.machine.unconfirmed.travel[axis]), Some(316 + axis as u16), || {
            format!("the program spans {span} of {}, but the axis travels {travel}", name(axis))
        });
    }

    pub(super) fn check_machine_coordinate(&mut self, axis: usize, coordinate_mm: f64) {
        let travel = axes(self.machine.travel_mm)[axis];
        if coordinate_mm > TRAVEL_SLACK_MM || coordinate_mm < -travel - TRAVEL_SLACK_MM {
            let in_doubt = coordinate_mm < 0.0 && self.machine.unconfirmed.travel[axis];
            let [reached, end] = [coordinate_mm, -travel].map(|mm| self.modal.units.length(mm));
            self.log.add(Gravity::of_limit(in_doubt), Some(316 + axis as u16), || {
                format!("machine {} would be {reached}, outside its travel of {end} to 0", name(axis))
            });
        }
    }
}

fn name(axis: usize) -> char {
    char::from(super::AXIS_LETTERS[axis])
}
