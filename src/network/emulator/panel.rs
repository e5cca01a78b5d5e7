//! The emulated control's offsets and cycle, on whatever clock the caller keeps.

use crate::gcode::read::{Options, interpret};
use crate::geometry::Point3;
use crate::machine::{Machine, TOOL_OFFSETS, WORK_OFFSETS};
use crate::network::reading::Activity;
use crate::sim::timing::Clock;
use std::time::Duration;

const TOOL_LENGTH_MM: f64 = 100.0;
/// The share of the Z travel that lies between home and the work zero.
const WORK_ZERO_DEPTH: f64 = 0.8;

pub(super) struct Loaded {
    pub file_name: String,
    pub number: Option<u32>,
    seconds: f64,
}

pub struct Panel {
    /// The real mill, which may differ from the daemon's profile of it.
    pub machine: Machine,
    /// By offset number. The first is not used.
    pub lengths_mm: Vec<f64>,
    pub diameters_mm: Vec<f64>,
    pub work_mm: Vec<Point3>,
    pub is_on: bool,
    pub(super) loaded: Option<Loaded>,
    pub(super) activity: Activity,
    pub(super) parts: u32,
    pub(super) cycle_seconds: f64,
    /// The last, then the one before.
    pub(super) earlier_cycles_seconds: [f64; 2],
    clock: Duration,
}

impl Panel {
    /// Every tool has a length and no diameter, and every work zero is over the middle of the table.
    pub fn new(machine: Machine) -> Panel {
        let travel = machine.travel_mm;
        let zero = Point3::new(-travel.x / 2.0, -travel.y / 2.0, -travel.z * WORK_ZERO_DEPTH);
        Panel {
            machine,
            lengths_mm: vec![TOOL_LENGTH_MM; TOOL_OFFSETS as usize + 1],
            diameters_mm: vec![0.0; TOOL_OFFSETS as usize + 1],
            work_mm: vec![zero; WORK_OFFSETS],
            is_on: true,
            loaded: None,
            activity: Activity::Idle,
            parts: 0,
            cycle_seconds: 0.0,
            earlier_cycles_seconds: [0.0; 2],
            clock: Duration::ZERO,
        }
    }

    pub fn activity(&self) -> Activity {
        self.activity
    }

    /// How many cycles have ended, and the time of the last.
    pub fn cycles(&self) -> (u32, f64) {
        (self.parts, self.earlier_cycles_seconds[0])
    }

    pub fn advance(&mut self, now: Duration) {
        let passed = now.saturating_sub(std::mem::replace(&mut self.clock, now));
        let Some(loaded) = self.loaded.as_ref().filter(|_| self.activity == Activity::Running) else { return };
        self.cycle_seconds += passed.as_secs_f64();
        if self.cycle_seconds >= loaded.seconds {
            self.earlier_cycles_seconds = [loaded.seconds, self.earlier_cycles_seconds[0]];
            (self.activity, self.parts, self.cycle_seconds) = (Activity::Idle, self.parts + 1, 0.0);
        }
    }

    /// Returns false in mid-cycle, when no other program can be selected.
    pub fn select(&mut self, file_name: &str, program: &[u8]) -> bool {
        if self.activity != Activity::Idle {
            return false;
        }
        let mut clock = Clock::new(&self.machine);
        let reading = interpret(program, &Options::new(&self.machine), &mut |event| clock.event(&event));
        let seconds = clock.finish().seconds;
        self.loaded = Some(Loaded { file_name: file_name.into(), number: reading.framing.number, seconds });
        true
    }

    pub fn cycle_start(&mut self) {
        if self.loaded.is_some() && self.activity != Activity::Alarm {
            self.activity = Activity::Running;
        }
    }

    pub fn feed_hold(&mut self) {
        if self.activity == Activity::Running {
            self.activity = Activity::FeedHold;
        }
    }

    pub fn alarm(&mut self) {
        self.activity = Activity::Alarm;
    }

    pub fn reset(&mut self) {
        (self.activity, self.cycle_seconds) = (Activity::Idle, 0.0);
    }
}
