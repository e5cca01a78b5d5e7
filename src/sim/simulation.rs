//! Following the interpreter's events through every check, a batch at a time, so that memory does not grow with
//! the program.

use super::clearance::{Chord, MOST_GOUGE_MM, Obstacles};
use super::findings::Findings;
use super::load::{Drive, LoadMeter};
use super::stock::Stock;
use super::timing::Clock;
use super::{Check, Options, Quality, Verdict, finish, reading_options};
use crate::gcode::motion::{Event, Move};
use crate::gcode::read::{self, Framing, Listener, Reached, Reading, Severity};
use crate::geometry::{MM_PER_INCH, Units};
use crate::job::{ErrorBudget, Job};
use crate::progress::Progress;
use crate::refusal::Refusal;

const STAGE: &str = "simulating the cut";
const ARC_SAG_MM: f64 = 0.001;
const BATCH_PIECES: usize = 1 << 14;
/// Keeps a move to an absurd place from taking for ever.
const MOST_PIECES_OF_A_CHORD: f64 = 20_000.0;

/// Give it to the interpreter as its listener, with [`reading_options`], and then call [`Simulation::finish`].
pub struct Simulation<'a> {
    job: &'a Job,
    options: Options<'a>,
    progress: &'a dyn Progress,
    obstacles: Obstacles,
    stock: Stock,
    clock: Clock,
    meter: LoadMeter,
    findings: Findings,
    /// The batch: its chords, and those chords in pieces of at most a quarter of the tool's diameter.
    chords: Vec<Chord>,
    pieces: Vec<Chord>,
    drives: Vec<Drive>,
    corner_rounding_mm: f64,
    unknown_tools: Vec<Option<u32>>,
    /// Read so far, and in all.
    bytes: [usize; 2],
    cancelled: Option<Refusal>,
}

impl<'a> Simulation<'a> {
    /// `program_bytes` is only for reporting progress.
    pub fn new(job: &'a Job, options: Options<'a>, program_bytes: usize, progress: &'a dyn Progress) -> Simulation<'a> {
        progress.report(STAGE, 0.0);
        let (obstacles, stock) = rayon::join(|| Obstacles::new(job), || Stock::new(job));
        let mut simulation = Simulation {
            job,
            options,
            progress,
            obstacles,
            stock,
            clock: Clock::new(&job.machine),
            meter: LoadMeter::default(),
            findings: Findings::default(),
            chords: Vec::new(),
            pieces: Vec::new(),
            drives: Vec::new(),
            corner_rounding_mm: job.machine.settings.corner_rounding_mm,
            unknown_tools: Vec::new(),
            bytes: [0, program_bytes.max(1)],
            cancelled: None,
        };
        if let Some((program, lines)) = options.already_run {
            simulation.cut_unchecked(program, lines);
        }
        simulation
    }

    pub fn finish(self, reading: &Reading) -> Result<Verdict, Refusal> {
        Ok(self.conclude(reading)?.0)
    }

    pub(super) fn conclude(mut self, reading: &Reading) -> Result<(Verdict, Stock), Refusal> {
        self.run_batch();
        self.check_text(reading);
        // So that they are listed even where nothing touched.
        for check in [Check::Gouge, Check::BodyIntoStock] {
            self.findings.note(check, 0.0, MOST_GOUGE_MM, None, None);
        }
        if let Some(refusal) = self.cancelled {
            return Err(refusal);
        }
        let left = (!self.options.safety_only)
            .then(|| {
                finish::check(self.job, &self.stock, &self.obstacles, &reading.tools, &mut self.findings, self.progress)
            })
            .transpose()?;
        let (out_of_reach, misses, surface) = match left {
            Some(left) => (left.out_of_reach, left.misses, Some(left.surface)),
            None => Default::default(),
        };
        let quality = Quality { standoff_mm: self.findings.worst_value(Check::Standoff), ..Quality::default() };
        let (faults, margins) = self.findings.sorted();
        let verdict = Verdict {
            warnings: Vec::new(),
            quality,
            faults,
            margins,
            out_of_reach,
            misses,
            time: self.clock.finish(),
            removed_mm3: self.meter.removed_mm3,
            air_share: self.meter.air_share(),
            sample_step_mm: self.stock.layout.step_mm,
            surface,
        };
        Ok((verdict, self.stock))
    }

    fn cut_unchecked(&mut self, program: &str, lines: usize) {
        let job = self.job;
        let options = read::Options { stop_before_line: Some(lines.saturating_add(1)), ..reading_options(job) };
        let cut = |simulation: &mut Simulation| {
            if simulation.is_wanted() {
                simulation.stock.cut(&simulation.pieces);
            }
            simulation.clear_batch();
        };
        read::interpret(program.as_bytes(), &options, &mut |event| {
            let Event::Move(step) = event else { return };
            if let Some(tool) = self.crib_index(step.tool) {
                self.add_to_batch(&step, tool, cut);
            }
        });
        cut(self);
    }

    fn check_text(&mut self, reading: &Reading) {
        // A program of dripmill's own has no excuse for anything doubtful.
        let counts = |severity| severity == Severity::Error || !self.options.foreign;
        for diagnostic in reading.diagnostics.iter().filter(|diagnostic| counts(diagnostic.severity)) {
            self.findings.state(Check::Program, Some(diagnostic.line), diagnostic.message.clone());
        }
        if self.options.foreign {
            return;
        }
        let Framing { opening_percent, closing_percent, number, ended, .. } = reading.framing;
        if !(opening_percent && closing_percent && number.is_some() && ended) {
            let message = "the program must open with % and an O number, and close with M30 and %";
            self.findings.state(Check::Program, None, message.into());
        }
        let (span, travel) =
            (reading.extents.map(|extents| extents.size()).unwrap_or_default(), self.job.machine.travel_mm);
        for (span_mm, travel_mm) in [(span.x, travel.x), (span.y, travel.y), (span.z, travel.z)] {
            self.findings.note(Check::Travel, span_mm, travel_mm, None, None);
        }
    }

    fn crib_index(&self, number: Option<u32>) -> Option<usize> {
        self.job.crib.tools.iter().position(|tool| Some(tool.number) == number)
    }

    fn follow(&mut self, step: &Move) {
        let (job, line) = (self.job, Some(step.line));
        let mut lowest = step.to;
        step.for_each_extreme(|point| lowest = if point.z < lowest.z { point } else { lowest });
        self.findings.note(Check::BelowFloor, job.floor_mm - lowest.z, MOST_GOUGE_MM, line, Some(lowest));
        if !self.options.foreign && step.feed_mm_min().is_some() {
            if step.spindle_rpm <= 0.0 {
                self.findings.note(Check::SpindleStopped, step.length_mm(), 0.0, line, Some(step.to));
            }
            let least_digit_mm = if job.machine.units == Units::Inch { MM_PER_INCH / 1e4 } else { 0.001 };
            let allowed_mm = ErrorBudget::for_tolerance(job.tolerance_mm).corner_mm.max(least_digit_mm);
            let [set_mm, allowed_mm] = [self.corner_rounding_mm, allowed_mm].map(|mm| (mm * 1e6).round() / 1e6);
            self.findings.note(Check::CornerRounding, set_mm, allowed_mm, line, None);
        }
        if let Some(tool) = self.crib_index(step.tool) {
            return self.add_to_batch(step, tool, Simulation::run_batch);
        }
        if lowest.z < reading_options(job).home_z_mm && !self.unknown_tools.contains(&step.tool) {
            self.unknown_tools.push(step.tool);
            let cause =
                step.tool.map_or("no tool has been loaded".into(), |tool| format!("T{tool} is not in the crib"));
            self.findings.state(Check::UnknownTool, line, format!("{cause}, so these moves are not simulated"));
        }
    }

    fn add_to_batch(&mut self, step: &Move, tool: usize, when_full: impl Fn(&mut Simulation<'a>)) {
        let drive = Drive { feed_mm_min: step.feed_mm_min(), spindle_forward: step.spindle_rpm > 0.0 };
        let (diameter_mm, top_mm) = (self.job.crib.tools[tool].diameter_mm(), self.job.stock.max.z);
        step.for_each_segment(ARC_SAG_MM, |mut from, to| {
            let chord = Chord { from, to, tool, line: step.line };
            self.chords.push(chord);
            // Above the stock, only the last diameter of a move bears on the load that follows it.
            if from.z.min(to.z) >= top_mm && from.distance(to) > 2.0 * diameter_mm {
                from = to + (from - to).unit() * diameter_mm;
                self.pieces.push(Chord { to: from, ..chord });
            }
            let count = (4.0 * from.distance(to) / diameter_mm).ceil().clamp(1.0, MOST_PIECES_OF_A_CHORD);
            let point = |piece: usize| if piece as f64 == count { to } else { from.lerp(to, piece as f64 / count) };
            self.pieces.extend((0..count as usize).map(|piece| Chord {
                from: point(piece),
                to: point(piece + 1),
                ..chord
            }));
            self.drives.resize(self.pieces.len(), drive);
            if self.pieces.len() >= BATCH_PIECES {
                when_full(self);
            }
        });
    }

    fn is_wanted(&mut self) -> bool {
        if self.cancelled.is_none() {
            self.cancelled =
                self.progress.checkpoint(STAGE, (self.bytes[0] as f64 / self.bytes[1] as f64).min(1.0)).err();
        }
        self.cancelled.is_none()
    }

    fn run_batch(&mut self) {
        if self.is_wanted() {
            let (tallies, ()) = rayon::join(
                || self.stock.cut(&self.pieces),
                || self.obstacles.check(&self.chords, &self.job.crib.tools, &mut self.findings),
            );
            for ((piece, drive), tally) in self.pieces.iter().zip(&self.drives).zip(&tallies) {
                self.meter.judge((piece, drive, tally), self.job, &self.stock.layout, &mut self.findings);
            }
        }
        self.clear_batch();
    }

    fn clear_batch(&mut self) {
        self.chords.clear();
        self.pieces.clear();
        self.drives.clear();
    }
}

impl Listener for Simulation<'_> {
    fn event(&mut self, event: Event) {
        self.clock.event(&event);
        match event {
            Event::Move(step) if self.cancelled.is_none() => self.follow(&step),
            Event::CornerRounding { mm, .. } => self.corner_rounding_mm = mm,
            _ => {}
        }
    }

    fn block(&mut self, block: &Reached<'_>) {
        self.clock.receive(block.bytes);
        self.bytes[0] += block.bytes;
    }
}
