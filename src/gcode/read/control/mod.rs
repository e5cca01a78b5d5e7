//! The control's state, and what each block of words does to it.

mod arcs;
mod codes;
mod compensation;
mod cycles;
mod frame;
mod modal;
mod moves;
mod numbers;
mod offsets;
mod output;
mod overlap;
mod pockets;
mod spindle;
mod stray_words;
mod tooling;

pub use modal::{CycleWords, FeedMode, Modal, Spindle};

use super::block::Block;
use super::diagnostic::{Gravity, Hindsight, Log};
use super::units::Evidence;
use super::{Framing, Listener, Options, Reached, Reading};
use crate::gcode::motion::{Event, Plane};
use crate::geometry::{Point3, Units};
use crate::machine::{Machine, Smoothness};
use crate::refusal::Refusal;
use codes::{Codes, Group};
use compensation::Compensator;
use frame::Frame;
use offsets::Tables;
use output::Output;

/// X, Y and Z.
type Axes = [f64; 3];
const AXIS_LETTERS: [u8; 3] = *b"XYZ";
const Z: usize = 2;

fn point([x, y, z]: Axes) -> Point3 {
    Point3::new(x, y, z)
}

fn axes(point: Point3) -> Axes {
    [point.x, point.y, point.z]
}

/// Whether a G or M code means something to a Haas mill with no alias for it.
pub fn is_built_in(letter: char, code: u32) -> bool {
    match letter {
        'G' => u16::try_from(code).ok().and_then(codes::group_of).is_some(),
        _ => tooling::is_m_code(code),
    }
}

pub struct Control<'a> {
    pub log: Log,
    options: &'a Options<'a>,
    machine: &'a Machine,
    modal: Modal,
    /// Where the program thinks that the tool is, in mm.
    at: Axes,
    /// The axes whose position is a stand-in: at the start, or at a home whose distance from the work is unknown.
    assumed: [bool; 3],
    /// The axes along which the work zero in force is an unknown distance from the first.
    unplaced: [bool; 3],
    /// From the program's coordinates to those of the events.
    frame: Frame,
    tables: Tables,
    cycle: Option<CycleWords>,
    /// The speed of its last hole, so that a still spindle is reported once.
    cycle_checked_at_rpm: Option<f64>,
    compensator: Compensator,
    /// Whether the next move in X or Y is the first since G41 or G42, or since G40.
    compensation_changing: bool,
    /// Signed: positive puts the tool to the left of the path.
    compensation_mm: f64,
    output: Output<'a>,
    /// The intermediate point of the last G28.
    via: [Option<f64>; 3],
    units_stated: bool,
    units_evidence: Evidence,
    hindsight: Hindsight,
    watch: spindle::Watch,
    /// Whether a word such as `A0.` has been remarked on.
    has_idle_rotary: bool,
    has_changed_tool: bool,
    tools: Vec<u32>,
    repeats_spent: u64,
}

impl<'a> Control<'a> {
    pub fn new(options: &'a Options<'a>, listener: &'a mut dyn Listener) -> Control<'a> {
        let machine = options.machine;
        Control {
            log: Log::default(),
            options,
            machine,
            modal: Modal::at_power_up(machine.units),
            at: [0.0, 0.0, options.home_z_mm],
            assumed: [true; 3],
            unplaced: [false; 3],
            frame: Frame::default(),
            tables: Tables::new(machine, options.zero_wear),
            cycle: None,
            cycle_checked_at_rpm: None,
            compensator: Compensator::default(),
            compensation_changing: false,
            compensation_mm: 0.0,
            output: Output::new(listener),
            via: [None; 3],
            units_stated: false,
            units_evidence: Evidence::default(),
            hindsight: Hindsight::default(),
            watch: spindle::Watch::default(),
            has_idle_rotary: false,
            has_changed_tool: false,
            tools: Vec::new(),
            repeats_spent: 0,
        }
    }

    pub fn announce(&mut self, block: &Reached<'_>) {
        self.output.listener.block(block);
    }

    /// Charges for work that the file's length does not bound. Returns whether more is allowed.
    pub fn spend(&mut self, repeats: u64) -> bool {
        self.repeats_spent += repeats;
        !self.is_exhausted()
    }

    pub fn is_exhausted(&self) -> bool {
        self.repeats_spent > self.options.most_repeats
    }

    pub fn has_changed_tool(&self) -> bool {
        self.has_changed_tool
    }

    /// After motion that could not be simulated.
    pub fn lose_position(&mut self) {
        self.flush();
        self.at = [f64::NAN; 3];
    }

    pub fn into_reading(mut self, is_subprogram: bool, unstreamable: Option<Refusal>, framing: Framing) -> Reading {
        self.report_still_feeds();
        if self.output.has_moved && !self.units_stated && !is_subprogram {
            self.report_unstated_units();
        }
        self.modal.position_mm = Some(point(self.at)).filter(|at| at.length().is_finite());
        self.modal.position_assumed = self.assumed;
        self.modal.cycle = self.cycle;
        self.modal.transformed = self.frame.is_transformed() || self.tables.is_shifted();
        Reading {
            misplaced_from_line: self.log.misplaced_from_line,
            diagnostics: self.log.finish(Hindsight { is_subprogram, ..self.hindsight }),
            tools: self.tools,
            extents: self.output.extents(),
            feed_length_mm: self.output.feed_length_mm,
            unstreamable,
            framing,
            modal: self.modal,
        }
    }

    /// Settings act first, then the motion, then the M code.
    pub fn execute(&mut self, block: &Block) {
        if let Some(letter) = block.repeated {
            self.log.alarm(339, format_args!("the block has more than one {letter} word"));
        }
        if block.has_unknown_word() && !block.arithmetic_failed {
            let cause = block.unknown_variable.map_or("a value".into(), |number| format!("#{number}"));
            self.log.not_simulated(format_args!("only the machine knows {cause}, which this block depends on"));
        }
        if let Some(letter) = block.first_with_point(b"DHLMT") {
            self.log.add(Gravity::Warning, Some(242), || format!("{letter} should have no decimal point"));
        }
        let codes = self.set_up(block);
        if codes.has_stranger {
            self.lose_axes_of(block);
        } else {
            self.report_stray_words(block, &codes);
            self.act(block, &codes);
        }
        if (self.modal.exact_stop || codes.get(Group::StopOnce).is_some()) && block.has_any(b"XYZIJK") {
            self.come_to_rest();
        }
        if block.has_any(b"M") {
            self.m_codes(block, &codes);
        }
    }

    /// Takes the modes from the readable words of a faulty block, so that later blocks are not blamed for their lack.
    pub fn salvage(&mut self, block: &Block) {
        if block.condition.is_some() || block.g_codes().contains(&65.0) {
            return;
        }
        self.log.is_muted = true;
        let codes = self.set_up(block);
        self.lose_axes_of(block);
        self.m_codes(block, &codes);
        self.log.is_muted = false;
    }

    fn lose_axes_of(&mut self, block: &Block) {
        for axis in (0..3).filter(|axis| block.has_any(&[AXIS_LETTERS[*axis]])) {
            self.flush();
            self.at[axis] = f64::NAN;
        }
    }

    #[inline]
    fn set_up(&mut self, block: &Block) -> Codes {
        let codes = Codes::of(block, &mut self.log);
        if self.machine.settings.g91_one_shot {
            self.modal.incremental = false;
        }
        // Under G93, F is the time of its own block alone.
        if self.modal.feed_mode == FeedMode::InverseTime {
            self.modal.feed = None;
        }
        if !block.g_codes().is_empty() {
            self.set_modes(block, &codes);
        }
        if block.has_any(b"F") {
            self.set_feed(block);
        }
        if block.has_any(b"DHST") || !block.g_codes().is_empty() {
            self.set_tooling(block, &codes);
        }
        codes
    }

    fn set_modes(&mut self, block: &Block, codes: &Codes) {
        if let Some(code) = codes.get(Group::Units) {
            self.check_units(code);
        }
        if let Some(code) = codes.get(Group::Motion) {
            (self.modal.motion, self.cycle) = (code, None);
        }
        if let Some(code) = codes.get(Group::Plane) {
            self.modal.plane = [Plane::Xy, Plane::Zx, Plane::Yz][usize::from(code - 17)];
        }
        if let Some(code) = codes.get(Group::FeedMode) {
            let mode = [FeedMode::InverseTime, FeedMode::PerMinute, FeedMode::PerRevolution][usize::from(code - 93)];
            if std::mem::replace(&mut self.modal.feed_mode, mode) != mode {
                self.modal.feed = None;
            }
        }
        let is = |group, code| codes.get(group).map(|given| given == code);
        self.modal.incremental = is(Group::Distance, 91).unwrap_or(self.modal.incremental);
        self.modal.returns_to_r = is(Group::Return, 99).unwrap_or(self.modal.returns_to_r);
        self.modal.exact_stop = is(Group::ExactStop, 61).unwrap_or(self.modal.exact_stop);
        if codes.get(Group::Cycle) == Some(80) {
            self.cycle = None;
        }
        if let Some(code) = codes.get(Group::WorkOffset) {
            self.select_work_offset(block, code);
        }
        if codes.get(Group::OneWay).is_some() {
            self.log.not_simulated("the overshoot of G60, which a setting gives");
        }
        if codes.get(Group::Smoothing).is_some() {
            self.set_smoothing(block);
        }
    }

    /// G20 and G21 convert nothing: they only alarm if setting 9 differs.
    fn check_units(&mut self, code: u16) {
        let (units, alarm, name) = if code == 20 { (Units::Inch, 383, "inches") } else { (Units::Mm, 384, "mm") };
        if units != self.modal.units {
            self.log.alarm(alarm, format_args!("G{code} is for {name}, which the control is not set to"));
        } else if units != self.machine.units && !self.units_stated {
            let message = format!("G{code} needs a control set to {name}, unlike the shipped profile");
            self.log.add(Gravity::Warning, Some(alarm), || message);
        }
        // The rest is checked as it was meant, so that one mistake does not hide behind a thousand.
        (self.modal.units, self.units_stated) = (units, true);
    }

    pub fn weigh_units(&mut self, evidence: Evidence) {
        self.units_evidence = evidence;
        if let (Evidence::Stated(units) | Evidence::Suggested(units), true) =
            (evidence, self.options.units_from_program)
        {
            self.modal.units = units;
        }
    }

    /// In the wrong units, every move is 25 times too long or too short.
    fn report_unstated_units(&mut self) {
        let name = |units| if units == Units::Inch { "inches" } else { "mm" };
        let (is_safe, grounds) = match self.units_evidence {
            Evidence::Stated(units) | Evidence::Suggested(units) if units == self.modal.units => {
                (true, "which its feeds and sizes suggest".into())
            }
            Evidence::Stated(units) | Evidence::Suggested(units) => {
                (false, format!("as the control is set, but its feeds and sizes suggest {}", name(units)))
            }
            Evidence::Unclear => (false, "as the profile is set; its numbers do not show which it means".into()),
        };
        let message = format!("the program has no G20 or G21, so it is read in {}, {grounds}", name(self.modal.units));
        self.log.line = self.output.first_line;
        self.log.add(if is_safe { Gravity::Warning } else { Gravity::Hazard }, None, || message);
    }

    /// P alone keeps E, and E alone keeps P. With neither, both go back to the settings.
    fn set_smoothing(&mut self, block: &Block) {
        let (keeps, blending) = (block.has_any(b"EP"), self.machine.blending);
        if block.get(b'P').is_some_and(|level| !level.is_nan()) && !matches!(block.count(b'P'), Some(1..=3)) {
            self.log.error("G187 takes P1, P2 or P3");
        }
        self.modal.smoothness = block.count(b'P').or(self.modal.smoothness.filter(|_| keeps));
        let given_mm = self.length(block, b'E').map(f64::abs).filter(|mm| mm.is_finite());
        self.modal.corner_rounding_mm = given_mm.or(self.modal.corner_rounding_mm.filter(|_| keeps));
        let smoothness = match self.modal.smoothness {
            Some(1) => Smoothness::Rough,
            Some(2) => Smoothness::Medium,
            Some(3) => Smoothness::Finish,
            _ => blending.smoothness,
        };
        let set_mm = self.modal.corner_rounding_mm.unwrap_or(self.machine.settings.corner_rounding_mm);
        let mm = smoothness.scale(set_mm, blending.smoothness_rounding);
        self.emit(Event::CornerRounding { mm, smoothness, line: self.log.line });
    }

    fn act(&mut self, block: &Block, codes: &Codes) {
        if block.oddities.corner_break {
            self.log.misplaced("the corner that ,C or ,R breaks is taken as sharp");
        }
        if self.transform(block, codes) {
            return;
        }
        let one_shot = codes.get(Group::OneShot);
        if block.has_any(b"ABCUVW") && !matches!(one_shot, Some(10 | 47)) {
            self.other_axes(block);
        }
        match one_shot {
            Some(4) => self.dwell(block),
            Some(10) => self.set_offset(block),
            Some(code @ (12 | 13)) => self.round_pocket(block, code),
            Some(28) => self.go_home(block),
            Some(29) => self.return_from_home(block),
            Some(code @ (52 | 92)) => self.shift_zero(block, code),
            Some(53) => self.move_in_machine_coordinates(block),
            Some(code @ 70..=72) => self.hole_pattern(block, codes, code),
            Some(code) => {
                self.log.not_simulated(format_args!("G{code}, {}", codes::unsimulated_purpose(code)));
                if matches!(code, 31 | 36 | 136) {
                    self.note_probe();
                }
                self.lose_position();
            }
            None => match codes.get(Group::Cycle).filter(|code| *code != 80) {
                None if self.cycle.is_none() => self.ordinary_move(block),
                code => self.cycle_block(block, code),
            },
        }
    }

    /// `A0.` is how many posts say that the part lies flat, so it is taken as no move.
    fn other_axes(&mut self, block: &Block) {
        for (axis, letter) in ['A', 'B', 'C'].into_iter().enumerate() {
            let Some(value) = block.get(letter as u8).filter(|_| !self.machine.rotary_axes[axis]) else { continue };
            let alarm = (axis == 0).then_some(336);
            if !self.machine.unconfirmed.rotary_axes[axis] {
                self.log.add(Gravity::Error, alarm, || format!("the machine's {letter} axis is disabled"));
            } else if value != 0.0 || !std::mem::replace(&mut self.has_idle_rotary, true) {
                let key = letter.to_ascii_lowercase();
                self.log.add(if value == 0.0 { Gravity::Warning } else { Gravity::Hazard }, alarm, || {
                    format!("{letter} needs a rotary axis, and the profile has no `axis_{key} = on`")
                });
            }
        }
        if let Some((letter, _)) = block.words().find(|(letter, value)| b"ABCUVW".contains(letter) && *value != 0.0) {
            self.log.misplaced(format_args!("motion of the {} axis", char::from(letter)));
        }
    }

    fn dwell(&mut self, block: &Block) {
        match self.dwell_seconds(block) {
            None => self.log.error("G04 needs its time in P"),
            Some(seconds) if seconds.is_finite() => self.emit(Event::Dwell { seconds, line: self.log.line }),
            Some(_) => {}
        }
    }
}
