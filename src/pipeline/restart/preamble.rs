//! The blocks that take a freshly reset control to the state in which a line expects it.

use super::survey::Survey;
use crate::gcode::motion::Plane;
use crate::gcode::read::{CycleWords, FeedMode, Modal, Spindle};
use crate::geometry::Units;
use crate::machine::work_offset_name;

struct Preamble<'a> {
    modal: &'a Modal,
    blocks: Vec<String>,
}

pub fn blocks(line: usize, modal: &Modal, survey: &Survey, plunge_mm_min: f64, into_work: bool) -> Vec<String> {
    let mut preamble = Preamble { modal, blocks: Vec::new() };
    preamble.announce(line, survey.next_change.or(modal.tool), into_work);
    preamble.retract(survey);
    if survey.next_change.is_none() {
        preamble.load_tool();
    }
    preamble.start_spindle(survey);
    preamble.approach(survey, plunge_mm_min);
    if let Some(cycle) = modal.cycle.filter(|_| survey.next_change.is_none()) {
        preamble.restore_cycle(&cycle);
    } else {
        preamble.restore_modes(modal.incremental);
    }
    preamble.blocks
}

impl Preamble<'_> {
    fn add(&mut self, block: impl Into<String>) {
        self.blocks.push(block.into());
    }

    /// Always with its decimal point, and to the control's last digit.
    fn length(&self, mm: f64) -> String {
        let units = self.modal.units;
        decimal(mm / units.mm_per_unit(), if units == Units::Inch { 4 } else { 3 })
    }

    fn announce(&mut self, line: usize, tool: Option<u32>, into_work: bool) {
        let with_tool = tool.map_or(String::new(), |tool| format!(" WITH T{tool}"));
        self.add(format!("(RESTART FROM LINE {line}{with_tool})"));
        self.add("(THE STOCK AND THE WORK ZERO MUST NOT HAVE MOVED)");
        self.add("(Z GOES STRAIGHT UP FIRST. JOG AN UNDERCUTTING TOOL CLEAR)");
        if into_work {
            self.add("(THE TOOL THEN FEEDS STRAIGHT DOWN INTO THE CUT)");
        }
        self.add("M00");
    }

    fn retract(&mut self, survey: &Survey) {
        self.add(if self.modal.units == Units::Inch { "G20" } else { "G21" });
        self.add("G17 G40 G80 G90 G94");
        self.add("G53 G00 Z0.");
        self.add("G49");
        self.blocks.extend(survey.cancels.iter().map(|&cancel| cancel.into()));
    }

    fn load_tool(&mut self) {
        self.blocks.extend(self.modal.tool.map(|tool| format!("T{tool} M06")));
    }

    /// Before a tool change only the speed is restored, since whatever tool is in the spindle may not stand it.
    fn start_spindle(&mut self, survey: &Survey) {
        let modal = self.modal;
        self.blocks.extend(survey.switches.iter().flatten().map(|code| format!("M{code}")));
        let running = survey.next_change.is_none();
        if let Some(speed) = modal.speed_rpm {
            let start = match modal.spindle {
                Spindle::Forward if running => " M03",
                Spindle::Reverse if running => " M04",
                _ => "",
            };
            self.add(format!("S{speed}{start}"));
        }
        for (on, code) in [(modal.coolant, "M08"), (modal.through_spindle_coolant, "M88")] {
            if on && running {
                self.add(code);
            }
        }
    }

    /// Across at the height of home, down to the tool's own clearance, and at a feed from there.
    fn approach(&mut self, survey: &Survey, plunge_mm_min: f64) {
        let modal = self.modal;
        self.add(work_offset_name(modal.work_offset));
        if modal.smoothness.is_some() || modal.corner_rounding_mm.is_some() {
            let level = modal.smoothness.map_or(String::new(), |level| format!(" P{level}"));
            let rounding = modal
                .corner_rounding_mm
                .map_or(String::new(), |mm| format!(" E{}", decimal(mm / modal.units.mm_per_unit(), 5)));
            self.add(format!("G187{level}{rounding}"));
        }
        let [x, y, z] = modal.position_mm.map_or([None; 3], |at| {
            [0, 1, 2].map(|axis| (!modal.position_assumed[axis]).then_some([at.x, at.y, at.z][axis]))
        });
        let across: String = [('X', x), ('Y', y)]
            .iter()
            .filter_map(|&(letter, mm)| Some(format!(" {letter}{}", self.length(mm?))))
            .collect();
        if !across.is_empty() {
            self.add(format!("G00{across}"));
        }
        if survey.next_change.is_some() {
            return;
        }
        let offset = modal.length_code.zip(modal.h).map(|(code, h)| format!("G{code} H{h}"));
        let Some(z) = z else { return self.blocks.extend(offset) };
        let clearance_mm = survey.highest_z_mm.max(z);
        self.add(format!(
            "G00 G09 {}Z{}",
            offset.map_or(String::new(), |offset| offset + " "),
            self.length(clearance_mm)
        ));
        if z < clearance_mm {
            // Rounded down, so that it cannot pass the tool's rating.
            let feed = (plunge_mm_min / modal.units.mm_per_unit() * 100.0).floor().max(1.0) / 100.0;
            self.add(format!("G01 Z{} F{}", self.length(z), decimal(feed, 2)));
        }
    }

    /// L0 sets the cycle up without drilling where the tool stands.
    fn restore_cycle(&mut self, cycle: &CycleWords) {
        self.restore_modes(false);
        let [i, j, k] = cycle.ijk;
        let lengths = [('Z', cycle.bottom), ('R', cycle.r_plane), ('Q', cycle.q), ('I', i), ('J', j), ('K', k)];
        let mut block = format!("G{}", cycle.code);
        block.extend(lengths.into_iter().filter_map(|(letter, mm)| Some(format!(" {letter}{}", self.length(mm?)))));
        block.extend((cycle.dwell_seconds > 0.0).then(|| format!(" P{}", decimal(cycle.dwell_seconds, 3))));
        self.add(block + " L0");
        self.blocks.extend(self.modal.incremental.then(|| "G91".into()));
    }

    fn restore_modes(&mut self, incremental: bool) {
        let modal = self.modal;
        if let Some(next) = modal.next_tool.filter(|&next| !self.blocks.contains(&format!("T{next} M06"))) {
            self.add(format!("T{next}"));
        }
        let plane = match modal.plane {
            Plane::Xy => 17,
            Plane::Zx => 18,
            Plane::Yz => 19,
        };
        let (feed_code, feed) = match modal.feed_mode {
            // Every block carries its own time.
            FeedMode::InverseTime => (93, None),
            FeedMode::PerMinute => (94, modal.feed),
            FeedMode::PerRevolution => (95, modal.feed),
        };
        let mut words =
            vec![format!("G{:02} G{plane} G{} G{feed_code}", modal.motion.min(1), 90 + u8::from(incremental))];
        words.push(if modal.returns_to_r { "G99" } else { "G98" }.into());
        words.extend(modal.exact_stop.then(|| "G61".into()));
        words.extend(modal.d.map(|d| format!("D{d}")));
        words.extend(
            feed.filter(|feed| feed.is_finite()).map(|mm| format!("F{}", decimal(mm / modal.units.mm_per_unit(), 4))),
        );
        self.add(words.join(" "));
    }
}

fn decimal(value: f64, places: usize) -> String {
    let text = format!("{value:.places$}");
    match text.trim_end_matches('0') {
        "-0." => "0.".into(),
        trimmed => trimmed.into(),
    }
}
