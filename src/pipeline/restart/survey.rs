//! One reading of a program, for all that a restart at one line needs to know beyond the modal state.

use super::HOME_Z_MM;
use crate::gcode::motion::{Event, Move, Path};
use crate::gcode::read::{Listener, Options, Reached, Statement, interpret};
use crate::gcode::tool_comments::ToolComments;
use std::collections::{BTreeSet, VecDeque};

/// M codes that switch something the modal state leaves out: gears, the chip auger, and two air blasts.
const SWITCHES: [[u32; 2]; 4] = [[41, 42], [31, 33], [73, 74], [83, 84]];
/// G codes that may still be in force from the interrupted run. Each is an option, or alarms where it is not fitted,
/// so it is cancelled only if the program uses it.
const CANCELS: [(f64, &str); 4] = [(51.0, "G50"), (52.0, "G52 X0. Y0. Z0."), (68.0, "G69"), (101.0, "G100")];

pub struct ToolChange {
    pub tool: u32,
    pub line: usize,
}

/// The first and last lines that do something.
#[derive(Clone, Copy, Default)]
struct Span(Option<(usize, usize)>);

impl Span {
    fn add(&mut self, line: usize) {
        self.0 = Some((self.0.map_or(line, |(first, _)| first), line));
    }

    fn starts_before(self, line: usize) -> Option<usize> {
        self.0.map(|(first, _)| first).filter(|&first| first < line)
    }
}

#[derive(Default)]
pub struct Survey {
    line: usize,
    /// The line of the O number, or 0.
    pub header_line: usize,
    /// Up to and including the restart line.
    pub tool_changes: Vec<ToolChange>,
    /// Loaded from the restart line on.
    pub later_tools: BTreeSet<u32>,
    pub tool_comments: ToolComments,
    pub taps_later: bool,
    /// The latest lines, up to the restart line, that follow a move which left the tool clear of the work.
    pub clear_lines: VecDeque<usize>,
    /// Of the tool that is in the spindle at the restart line, since it last left home.
    pub highest_z_mm: f64,
    /// The tool that is loaded next, if that comes before any move but going home.
    pub next_change: Option<u32>,
    pub moves_later: bool,
    /// The first block from the restart line on that moves, if no G00 to G03 comes before or in it.
    pub relies_on_motion_mode: Option<usize>,
    pub has_optional_blocks: bool,
    pub cancels: BTreeSet<&'static str>,
    /// The last M code of each pair in `SWITCHES` before the restart line.
    pub switches: [Option<u32>; SWITCHES.len()],
    motion_mode_settled: bool,
    approach_z_mm: Option<f64>,
    highest_cut_z_mm: Option<f64>,
    incremental: bool,
    macros: Span,
    calls: Span,
    rotary_words: Span,
    turns: bool,
    relative_offsets: Span,
}

impl Survey {
    pub fn of(program: &str, line: usize, options: &Options<'_>) -> Survey {
        let mut survey = Survey { line, ..Survey::default() };
        interpret(program.as_bytes(), options, &mut survey);
        survey
    }

    /// What the program does that a preamble cannot put back.
    pub fn obstacle(&self, line: usize) -> Option<String> {
        let macros_later = self.macros.0.is_some_and(|(_, last)| last >= line);
        if let Some((first, _)) = self.relative_offsets.0.filter(|_| line > self.header_line + 1) {
            Some(format!("line {first} moves an offset by a distance, and nothing says how often that has run"))
        } else if let Some(first) = self.macros.starts_before(line).filter(|_| macros_later) {
            Some(format!("it relies on macro variables, from line {first} on"))
        } else if let Some(first) = self.calls.starts_before(line) {
            Some(format!("line {first} calls a program in the control, whose effects are unknown"))
        } else {
            let first = self.rotary_words.starts_before(line).filter(|_| self.turns)?;
            Some(format!("a rotary axis is positioned from line {first} on"))
        }
    }

    /// The tool is clear at the height of its first approach, and after a rapid to above all that it has cut.
    fn note_move(&mut self, made: &Move) {
        if made.to.z >= HOME_Z_MM {
            self.approach_z_mm = None;
            return;
        }
        if self.approach_z_mm.is_none() {
            (self.approach_z_mm, self.highest_z_mm) = (Some(made.to.z), made.to.z);
        }
        self.highest_z_mm = self.highest_z_mm.max(made.to.z);
        let rapid = made.feed_mm_min().is_none();
        if !rapid && (made.from.xy() != made.to.xy() || matches!(made.path, Path::Arc { .. })) {
            self.highest_cut_z_mm = Some(self.highest_cut_z_mm.map_or(made.to.z, |z| z.max(made.to.z)));
        }
        // A block such as a drilling cycle makes several moves, and only its last says where it leaves the tool.
        if self.clear_lines.back() == Some(&(made.line + 1)) {
            self.clear_lines.pop_back();
        }
        let above_cuts = rapid && self.highest_cut_z_mm.is_some_and(|z| made.to.z > z);
        if above_cuts || self.approach_z_mm.is_some_and(|z| made.to.z >= z) {
            if self.clear_lines.len() > super::MOST_TRIES {
                self.clear_lines.pop_front();
            }
            self.clear_lines.push_back(made.line + 1);
        }
    }
}

impl Listener for Survey {
    fn event(&mut self, event: Event) {
        match event {
            Event::Move(made) if made.line < self.line => self.note_move(&made),
            Event::Move(made) => self.moves_later |= made.to.z < HOME_Z_MM,
            Event::ToolChange { tool, line } => {
                if line <= self.line {
                    self.tool_changes.push(ToolChange { tool, line });
                    self.highest_cut_z_mm = None;
                }
                self.later_tools.extend((line >= self.line).then_some(tool));
                if line >= self.line && !self.moves_later {
                    self.next_change.get_or_insert(tool);
                }
            }
            _ => {}
        }
    }

    fn block(&mut self, reached: &Reached<'_>) {
        let &Reached { line, block, .. } = reached;
        self.tool_comments.read(reached);
        let has = |code: f64| block.g_codes().contains(&code);
        if block.has_any(b"O") && self.header_line == 0 {
            self.header_line = line;
        }
        self.taps_later |= line >= self.line && (has(74.0) || has(84.0));
        self.has_optional_blocks |= block.optional;
        self.incremental = has(91.0) || (self.incremental && !has(90.0));
        self.cancels.extend(CANCELS.iter().filter(|(code, _)| has(*code)).map(|(_, cancel)| *cancel));
        if has(92.0) || (has(10.0) && self.incremental) {
            self.relative_offsets.add(line);
        }
        if block.uses_macros || matches!(block.statement, Statement::Assign { .. }) {
            self.macros.add(line);
        }
        let m_code = block.count(b'M');
        if has(65.0) || m_code == Some(98) {
            self.calls.add(line);
        } else if block.has_any(b"ABC") {
            self.rotary_words.add(line);
            self.turns |= block.words().any(|(letter, value)| b"ABC".contains(&letter) && value != 0.0);
        }
        if line < self.line {
            if let Some(index) = SWITCHES.iter().position(|pair| m_code.is_some_and(|code| pair.contains(&code))) {
                self.switches[index] = m_code;
            }
        } else if !self.motion_mode_settled {
            let sets_mode = [0.0, 1.0, 2.0, 3.0].into_iter().any(has);
            let only_modes = block.g_codes().iter().all(|code| [17.0, 18.0, 19.0, 90.0, 91.0].contains(code));
            let relies = !sets_mode && only_modes && block.has_any(b"XYZIJK");
            self.motion_mode_settled = sets_mode || relies;
            self.relies_on_motion_mode = relies.then_some(line);
        }
    }
}
