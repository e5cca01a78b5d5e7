//! Programs with their expected motion and diagnostics.

mod alarms;
mod blending;
mod doubts;
mod files;
mod macros;
mod motion;
mod rs274;

use super::{Options, Reading, Severity, interpret};
use crate::gcode::motion::{Event, Move};
use crate::geometry::Point3;
use crate::machine::{Description, Machine};
use std::path::Path;

/// Four lines, which leave T1 turning at X0 Y0 Z10 with a feed of 100.
const SET_UP: &str = "G21 G90 G17\nT1 M06\nS1000 M03 F100.\nG00 G43 H1 X0. Y0. Z10.\n";
const SET_UP_LINES: usize = 4;

struct Run {
    events: Vec<Event>,
    reading: Reading,
}

fn machine(profile: &str) -> Machine {
    Description::from_texts(&[(Path::new("test.profile"), profile.into())]).unwrap().machine
}

fn run_whole(text: &[u8], options: &Options<'_>) -> Run {
    let mut events = Vec::new();
    let reading = interpret(text, options, &mut |event| events.push(event));
    Run { events, reading }
}

/// Runs `body`, whose blocks are parted by `|`, between the set-up and an M30.
fn run_on(machine: &Machine, body: &str) -> Run {
    let body = body.replace('|', "\n");
    let ending = if body.contains("M30") { "" } else { "\nM30" };
    let options = Options { most_repeats: 20_000, ..Options::new(machine) };
    run_whole(format!("{SET_UP}{body}{ending}\n").as_bytes(), &options)
}

fn run(body: &str) -> Run {
    run_on(&Machine::shipped(), body)
}

fn rounded(point: Point3) -> [f64; 3] {
    [point.x, point.y, point.z].map(|mm| (mm * 1e4).round() / 1e4 + 0.0)
}

impl Run {
    /// The moves after the set-up.
    fn moves(&self) -> Vec<Move> {
        let moves =
            self.events.iter().filter_map(|event| if let Event::Move(made) = event { Some(*made) } else { None });
        moves.filter(|made| made.line > SET_UP_LINES).collect()
    }

    /// Where each move ends, in a run with no error.
    #[track_caller]
    fn ends(&self) -> Vec<[f64; 3]> {
        assert_eq!(self.reading.first_error(), None);
        self.moves().iter().map(|made| rounded(made.to)).collect()
    }

    /// Each move as its Z, after `r` for a rapid or `f` for a feed.
    #[track_caller]
    fn heights(&self) -> String {
        let kinds = self.moves().into_iter().map(|made| if made.feed_mm_min().is_some() { 'f' } else { 'r' });
        kinds.zip(self.ends()).map(|(kind, end)| format!("{kind}{}", end[2])).collect::<Vec<_>>().join(" ")
    }

    fn is_fully_simulated(&self) -> bool {
        !self.reading.diagnostics.iter().any(|found| found.not_simulated)
    }

    fn says(&self, severity: Severity, words: &str) -> bool {
        self.reading.diagnostics.iter().any(|found| found.severity == severity && found.message.contains(words))
    }
}
