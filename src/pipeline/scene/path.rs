//! A program's moves as one polyline.

use crate::gcode::motion::Event;
use crate::gcode::read::Listener;
use crate::geometry::Point3;
use crate::machine::Machine;

/// More than a tablet can hold.
const MOST_POINTS: usize = 1_500_000;
/// Arcs are drawn within this.
const ARC_SAG_MM: f64 = 0.01;

/// All but `at` is said of the move that ends here.
#[derive(Clone, Copy, Debug, Default)]
pub struct PathPoint {
    pub at: Point3,
    /// From the start of the program.
    pub seconds: f64,
    pub line: usize,
    /// 0 for none.
    pub tool: u32,
    /// 0 for a rapid.
    pub feed_mm_min: f64,
    /// Of the tool's rated removal.
    pub load_share: f64,
    /// The interpreter could not follow the tool here, so nothing is known to be cut.
    pub is_leap: bool,
}

#[derive(Default)]
pub struct Path {
    /// Never empty.
    pub points: Vec<PathPoint>,
    /// The first line that there was no room for.
    pub cut_short_at: Option<usize>,
}

/// Give it to the interpreter as its listener.
pub struct Tracer<'a> {
    machine: &'a Machine,
    path: Path,
}

impl<'a> Tracer<'a> {
    pub fn new(machine: &'a Machine, home_z_mm: f64) -> Tracer<'a> {
        let home = PathPoint { at: Point3::new(0.0, 0.0, home_z_mm), ..PathPoint::default() };
        Tracer { machine, path: Path { points: vec![home], cut_short_at: None } }
    }

    /// Moves are timed by length and feed, and then all stretched alike to fill the cycle.
    pub fn finish(mut self, cycle_seconds: f64) -> Path {
        let traced_seconds = self.last().seconds;
        if self.path.cut_short_at.is_none() && traced_seconds > 0.0 && cycle_seconds.is_finite() {
            self.path.points.iter_mut().for_each(|point| point.seconds *= cycle_seconds / traced_seconds);
        }
        self.path
    }

    fn last(&self) -> PathPoint {
        self.path.points.last().copied().unwrap_or_default()
    }

    fn add(&mut self, point: PathPoint, seconds: f64) {
        if self.path.points.len() < MOST_POINTS {
            self.path.points.push(PathPoint { seconds: self.last().seconds + seconds, ..point });
        } else {
            self.path.cut_short_at.get_or_insert(point.line);
        }
    }
}

impl Listener for Tracer<'_> {
    fn event(&mut self, event: Event) {
        let still = PathPoint { feed_mm_min: 0.0, is_leap: false, ..self.last() };
        match event {
            Event::Move(step) if self.path.cut_short_at.is_none() => {
                let point = PathPoint { line: step.line, tool: step.tool.unwrap_or(0), ..still };
                if step.from != still.at {
                    self.add(PathPoint { at: step.from, is_leap: true, ..point }, 0.0);
                }
                let mm_per_second = step.feed_mm_min().unwrap_or(self.machine.rapid_feed_mm_min).max(1e-3) / 60.0;
                step.for_each_segment(ARC_SAG_MM, |from, at| {
                    let feed_mm_min = step.feed_mm_min().unwrap_or(0.0);
                    self.add(PathPoint { at, feed_mm_min, ..point }, from.distance(at) / mm_per_second);
                });
            }
            Event::ToolChange { tool, line } => {
                self.add(PathPoint { tool, line, ..still }, self.machine.tool_change_seconds)
            }
            Event::Dwell { seconds, line } => self.add(PathPoint { line, ..still }, seconds),
            _ => {}
        }
    }
}

impl Path {
    pub fn seconds(&self) -> f64 {
        self.points.last().map_or(0.0, |point| point.seconds)
    }

    pub fn note(&self) -> Option<String> {
        self.cut_short_at
            .map(|line| format!("The program is too long to draw whole: the picture stops at line {line}."))
    }
}
