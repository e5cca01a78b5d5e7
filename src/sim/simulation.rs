//! Following the interpreter's events through every check, a batch at a time, so that no program is too long to hold.

use super::batch::{Batch, Chord, Drive};
use super::findings::Findings;
use super::gauge::{MOST_GOUGE_MM, Obstacles};
use super::load::{LoadMeter, MOST_FEED};
use super::remains::Remains;
use super::rules::Rules;
use super::stock::{Stock, Tally};
use super::timing::Clock;
use super::{Check, Options, Quality, Verdict, clearance, finish, holding, reading_options};
use crate::gcode::motion::{Event, Move};
use crate::gcode::read::{self, Listener, Reached, Reading};
use crate::job::Job;
use crate::maps::{Backend, Cpu};
use crate::progress::Progress;
use crate::refusal::Refusal;
use std::sync::{Arc, OnceLock};

const STAGE: &str = "simulating the cut";
const ARC_SAG_MM: f64 = 0.001;
/// The rind of a sawn blank may not be there at all, so a fast move may brush it.
const MOST_RIND_MM: f64 = 0.1;

/// What holds for every program on one job.
#[derive(Default)]
pub(super) struct Known {
    obstacles: OnceLock<Obstacles>,
    positions: finish::Positions,
    /// As the set-up finds it, with its rind.
    stock: OnceLock<(Stock, Option<Stock>)>,
}

impl Known {
    fn obstacles(&self, job: &Job) -> &Obstacles {
        self.obstacles.get_or_init(|| Obstacles::new(job))
    }

    /// Works out what is not yet known of the set-up's start.
    pub(super) fn start(&self, job: &Job, before: &Remains, foreign: bool) -> &(Stock, Option<Stock>) {
        let stock = || self.stock.get_or_init(|| (before.stock(job), (!foreign).then(|| before.rind(job)).flatten()));
        rayon::join(stock, || self.obstacles(job)).0
    }
}

/// Give it to the interpreter as its listener, with [`reading_options`], and then call [`Simulation::finish`].
pub struct Simulation<'a> {
    job: &'a Job,
    options: Options<'a>,
    progress: &'a dyn Progress,
    backend: &'a dyn Backend,
    before: Remains,
    known: Arc<Known>,
    stock: Stock,
    rind: Option<Stock>,
    clock: Clock,
    rules: Rules<'a>,
    meter: LoadMeter<'a>,
    findings: Findings,
    batch: Batch,
    /// The corner into a feed waits for that feed, so that it is blamed only for stock that the feed leaves.
    corner: Vec<Move>,
    /// Read so far, and in all.
    bytes: [usize; 2],
    cancelled: Option<Refusal>,
}

impl<'a> Simulation<'a> {
    /// `program_bytes` is only for reporting progress.
    pub fn new(job: &'a Job, options: Options<'a>, program_bytes: usize, progress: &'a dyn Progress) -> Simulation<'a> {
        Simulation::knowing(Arc::default(), job, options, program_bytes, progress)
    }

    pub(super) fn knowing(
        known: Arc<Known>,
        job: &'a Job,
        options: Options<'a>,
        program_bytes: usize,
        progress: &'a dyn Progress,
    ) -> Simulation<'a> {
        progress.report(STAGE, 0.0);
        let before = options.before.cloned().unwrap_or_else(|| Remains::blank(job));
        let (stock, rind) = known.start(job, &before, options.foreign).clone();
        let mut simulation = Simulation {
            job,
            options,
            progress,
            backend: options.backend.unwrap_or(&Cpu),
            rind,
            before,
            known,
            stock,
            clock: Clock::new(&job.machine),
            rules: Rules::new(job, options.foreign),
            meter: LoadMeter::new(job, options),
            findings: Findings::default(),
            batch: Batch::default(),
            corner: Vec::new(),
            bytes: [0, program_bytes.max(1)],
            cancelled: None,
        };
        if let Some((program, lines)) = options.already_run {
            simulation.cut_unchecked(program, lines);
        }
        holding::watch(&mut simulation.stock, job, &simulation.before, options.foreign);
        simulation
    }

    pub fn finish(self, reading: &Reading) -> Result<Verdict, Refusal> {
        Ok(self.conclude(reading, |_| ())?.0)
    }

    /// What the program that had already run left.
    pub(super) fn remains(self) -> Result<Remains, Refusal> {
        self.cancelled.map_or_else(|| Ok(self.before.after(&self.stock, self.job)), Err)
    }

    /// `keep` may ask for what the program leaves, which is worked out only if it is wanted.
    pub(super) fn conclude<T>(
        mut self,
        reading: &Reading,
        keep: impl FnOnce(&dyn Fn() -> Remains) -> T,
    ) -> Result<(Verdict, T), Refusal> {
        self.run_batch();
        let Simulation { job, options, progress, backend, before, known, stock, mut meter, mut findings, .. } = self;
        self.cancelled.map_or(Ok(()), Err)?;
        meter.tapping.leave_hole(&mut findings);
        self.rules.check_text(reading, &mut findings);
        // So that they are listed even where nothing touched.
        for check in [Check::Gouge, Check::BodyIntoStock] {
            findings.note(check, 0.0, MOST_GOUGE_MM, None, None);
        }
        let warnings = holding::check_pieces(&stock, job, &before, &mut findings).into_iter().collect();
        let after = std::cell::LazyCell::new(|| before.after(&stock, job));
        if let Some(jaws) = job.jaws {
            holding::check_jaws(jaws, job, [&before, &after], &mut findings);
        }
        let done = (&reading.tools[..], &meter.tapping.tapped[..]);
        let left = (!options.safety_only).then(|| {
            finish::check(
                job,
                (&stock, backend),
                (known.obstacles(job), &known.positions),
                done,
                &mut findings,
                progress,
            )
        });
        let (out_of_reach, misses, surface) = match left.transpose()? {
            Some(left) => (left.out_of_reach, left.misses, Some(left.surface)),
            None => Default::default(),
        };
        let quality = Quality { standoff_mm: findings.worst_value(Check::Standoff), ..meter.quality() };
        let (faults, margins) = findings.sorted(job.shown_units);
        let verdict = Verdict {
            faults,
            margins,
            warnings,
            quality,
            out_of_reach,
            misses,
            time: self.clock.finish(),
            removed_mm3: meter.removed_mm3,
            air_share: meter.air_share(),
            sample_step_mm: stock.layout.step_mm,
            surface,
        };
        Ok((verdict, keep(&|| after.clone())))
    }

    fn cut_unchecked(&mut self, program: &str, lines: usize) {
        let job = self.job;
        let options = read::Options { stop_before_line: Some(lines.saturating_add(1)), ..reading_options(job) };
        let cut = |simulation: &mut Simulation| {
            if simulation.is_wanted() {
                for stock in std::iter::once(&mut simulation.stock).chain(&mut simulation.rind) {
                    stock.cut(&simulation.batch.pieces, simulation.backend);
                }
            }
            simulation.batch.clear();
        };
        read::interpret(program.as_bytes(), &options, &mut |event| {
            if let Event::Move(step) = event {
                self.add_to_batch(&step, false, cut);
            }
        });
        cut(self);
    }

    fn follow(&mut self, step: &Move, is_shortcut: bool) {
        self.rules.check_move(step, is_shortcut, &mut self.findings);
        self.add_to_batch(step, is_shortcut, Simulation::run_batch);
    }

    fn add_to_batch(&mut self, step: &Move, is_shortcut: bool, when_full: impl Fn(&mut Simulation<'a>)) {
        let Some(tool) = self.job.crib.tools.iter().position(|tool| Some(tool.number) == step.tool) else { return };
        let Move { line, spindle_rpm, .. } = *step;
        let drive = Drive { feed_mm_min: step.feed_mm_min(), spindle_rpm, is_loose: self.rules.is_rounding_loose() };
        let (diameter_mm, top_mm) = (self.job.crib.tools[tool].diameter_mm(), self.stock.top_mm());
        step.for_each_segment(ARC_SAG_MM, |from, to| {
            self.batch.add(Chord { from, to, tool, line, is_shortcut }, drive, diameter_mm, top_mm);
            if self.batch.is_full() {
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
            let Simulation { job, known, stock, rind, meter, findings, batch, backend, .. } = self;
            let obstacles = known.obstacles(job);
            let ((tallies, rind_tallies), contact) = rayon::join(
                || (stock.cut(&batch.pieces, *backend), rind.as_mut().map(|rind| rind.cut(&batch.pieces, *backend))),
                || clearance::check(batch, job, obstacles, findings),
            );
            meter.judge((batch, &tallies, &contact), (&stock.layout, &obstacles.part), findings);
            judge_rind(batch, &rind_tallies.unwrap_or_default(), job, findings);
        }
        self.batch.clear();
    }
}

/// Any cutting feed may meet the rind, which is a few more chips. Nothing faster may.
fn judge_rind(batch: &Batch, tallies: &[Tally], job: &Job, findings: &mut Findings) {
    for ((piece, drive), tally) in batch.pieces.iter().zip(batch.piece_drives()).zip(tallies) {
        let most_mm_min = MOST_FEED * job.crib.tools[piece.tool].max_feed_mm_min;
        if piece.is_shortcut || drive.feed_mm_min.is_none_or(|feed_mm_min| feed_mm_min > most_mm_min) {
            findings.note(Check::SawnBlank, tally.thickest_mm.into(), MOST_RIND_MM, Some(piece.line), Some(piece.to));
        }
    }
}

impl Listener for Simulation<'_> {
    fn event(&mut self, event: Event) {
        self.clock.event(&event);
        match event {
            Event::Move(_) | Event::CutCorner(_) if self.cancelled.is_some() => {}
            Event::Move(step) => {
                self.follow(&step, false);
                std::mem::take(&mut self.corner).iter().for_each(|piece| self.follow(piece, true));
            }
            Event::CutCorner(piece) if piece.feed_mm_min().is_some() => self.corner.push(piece),
            Event::CutCorner(piece) => self.follow(&piece, true),
            Event::CornerRounding { mm, .. } => self.rules.corner_rounding_mm = mm,
            _ => {}
        }
    }

    fn block(&mut self, block: &Reached<'_>) {
        self.clock.receive(block.bytes);
        self.bytes[0] += block.bytes;
    }
}
