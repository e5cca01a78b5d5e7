//! Picking a program up after an interruption: a preamble that rebuilds the control's state, then the rest unchanged.

mod cutters;
mod preamble;
mod proof;
mod survey;
#[cfg(test)]
mod tests;

use crate::gcode::post::headings;
use crate::gcode::read::{Modal, Options, Spindle, state_before};
use crate::job::Job;
use crate::machine::{Machine, Offsets};
use crate::progress::Progress;
use crate::refusal::Refusal;
use crate::sim::Remains;
use survey::Survey;

/// Stands in for Z home. No programmed move is this high, so the moves to home can be told from the rest.
const HOME_Z_MM: f64 = 10_000.0;
/// For the descent when the crib is not known: slow enough for a small cutter that meets stock.
const BLIND_PLUNGE_MM_MIN: f64 = 250.0;
/// Each try reads the program several times, so only this many of each kind of point are tried.
const MOST_TRIES: usize = 6;

/// How far the cut can be behind the last line sent.
#[derive(Clone, Copy, Debug)]
pub struct Lag {
    pub buffer_bytes: usize,
    pub look_ahead_blocks: usize,
}

#[derive(Clone, Debug)]
pub struct Restart {
    /// Ends with the same lines as the whole program.
    pub text: String,
    /// The first of those lines, in the whole program's numbering.
    pub line: usize,
    /// Sentences for the job's log.
    pub notes: Vec<String>,
}

/// The latest line that is surely behind the cut, where the tool is clear of the work and a restart is possible.
pub fn suggest(program: &str, last_line_sent: usize, lag: Lag, machine: &Machine) -> usize {
    let sent_bytes = offset_of(program, last_line_sent.saturating_add(1));
    let surely_read = &program.as_bytes()[..sent_bytes.saturating_sub(lag.buffer_bytes)];
    let lines_read = memchr::memchr_iter(b'\n', surely_read).count();
    // Look-ahead may not count lines that move nothing, so neither does this.
    let mut moves =
        program[..offset_of(program, lines_read + 1)].lines().rev().enumerate().filter(|(_, line)| {
            line.split('(').next().is_some_and(|code| code.contains(['X', 'Y', 'Z', 'x', 'y', 'z']))
        });
    let surely_cut = moves.nth(lag.look_ahead_blocks).map_or(0, |(back, _)| lines_read - back);
    Source::new(program, machine).safe_line(surely_cut)
}

/// The line of the latest change to `tool` among the lines sent.
pub fn tool_change_line(program: &str, tool: u32, last_line_sent: usize, machine: &Machine) -> Result<usize, Refusal> {
    let survey = Source::new(program, machine).survey(last_line_sent.saturating_add(1));
    let change = survey.tool_changes.iter().rev().find(|change| change.tool == tool);
    change.map(|change| change.line).ok_or_else(|| {
        let mut tools: Vec<_> = survey.tool_changes.iter().map(|change| change.tool).collect();
        tools.sort_unstable();
        tools.dedup();
        let choices: String = tools.iter().map(|tool| format!("T{tool}, ")).collect();
        Refusal::new(
            format!("the lines sent hold no change to tool {tool}"),
            format!("restart from {choices}a line, or the suggested point"),
        )
    })
}

/// Makes and proves the program that continues from `line`, taking all earlier lines as cut.
///
/// With a job, the restart is also simulated on the stock that those lines leave of its blank.
pub fn make(
    program: &str,
    line: usize,
    machine: &Machine,
    job: Option<&Job>,
    progress: &dyn Progress,
) -> Result<Restart, Refusal> {
    build(program, line, machine, job.map(|job| (job, None)), progress)
}

/// The same for a set-up that starts from what earlier ones left.
pub fn make_after(
    program: &str,
    line: usize,
    (job, before): (&Job, &Remains),
    progress: &dyn Progress,
) -> Result<Restart, Refusal> {
    build(program, line, &job.machine, Some((job, Some(before))), progress)
}

fn build(
    program: &str,
    line: usize,
    machine: &Machine,
    work: Option<(&Job, Option<&Remains>)>,
    progress: &dyn Progress,
) -> Result<Restart, Refusal> {
    progress.checkpoint("building the restart", 0.0)?;
    let source = Source::new(program, machine);
    let draft = source.draft(line, work.map(|work| work.0)).map_err(|problem| {
        let remedy = format!("restart from line {} instead", source.safe_line(line.saturating_sub(1)));
        Refusal::new(format!("the program cannot restart at line {line}: {problem}"), remedy)
    })?;
    let text = draft.text();
    proof::check_alarms(&text, machine)?;
    let mut notes = vec![format!("From line {} on, the restart moves exactly as the whole program does.", draft.line)];
    let within = headings(program).into_iter().rfind(|heading| heading.line <= draft.line);
    notes.extend(within.map(|heading| format!("That is in operation {}, {}.", heading.number, heading.name)));
    if let Some((job, before)) = work {
        let job = cutters::as_programmed(job, &draft.survey, draft.first_tool)?;
        proof::check_stock(program, &draft, (&job, before), progress)?;
        notes.push("It is verified against the stock that the earlier lines leave.".into());
    } else {
        notes
            .push("There is no part to simulate, so the way to the restart point is not checked against stock.".into());
    }
    if draft.descends_into_work {
        notes.push("The tool feeds straight down into the cut, which an undercutting tool must not do.".into());
    }
    if draft.taps {
        notes.push("Tapping a hole twice can spoil its thread: check that none from this line on is tapped.".into());
    }
    Ok(Restart { text, line: draft.line, notes })
}

/// Where `line` begins, or the program's length if it has no such line.
fn offset_of(program: &str, line: usize) -> usize {
    line.checked_sub(2).map_or(0, |breaks_before| {
        memchr::memchr_iter(b'\n', program.as_bytes()).nth(breaks_before).map_or(program.len(), |at| at + 1)
    })
}

/// A restart program in its parts.
struct Draft {
    line: usize,
    /// The `%` and the O number.
    opening: String,
    preamble: String,
    rest: String,
    descends_into_work: bool,
    taps: bool,
    /// The one that makes the first move.
    first_tool: Option<u32>,
    survey: Survey,
}

impl Draft {
    fn text(&self) -> String {
        [&self.opening[..], &self.preamble, &self.rest].concat()
    }

    /// The line of `text` at which `rest` begins.
    fn first_line_of_rest(&self) -> usize {
        self.opening.lines().count() + self.preamble.lines().count() + 1
    }
}

struct Source<'a> {
    program: &'a str,
    /// Without its offsets, which may be out of date and must not find their way into a preamble.
    machine: Machine,
}

impl<'a> Source<'a> {
    fn new(program: &'a str, machine: &Machine) -> Source<'a> {
        Source { program, machine: Machine { offsets: Offsets::default(), ..machine.clone() } }
    }

    fn options(&self) -> Options<'_> {
        Options { home_z_mm: HOME_Z_MM, ..Options::new(&self.machine) }
    }

    fn survey(&self, line: usize) -> Survey {
        Survey::of(self.program, line, &self.options())
    }

    fn safe_line(&self, latest: usize) -> usize {
        let survey = self.survey(latest);
        let changes = survey.tool_changes.iter().rev().map(|change| change.line);
        let clear = survey.clear_lines.iter().rev().copied();
        let mut lines: Vec<_> = changes.take(MOST_TRIES).chain(clear.take(MOST_TRIES)).collect();
        lines.sort_unstable();
        lines.into_iter().rev().find(|&line| self.draft(line, None).is_ok()).unwrap_or(1)
    }

    /// The error is a clause that says what stands in the way.
    fn draft(&self, line: usize, job: Option<&Job>) -> Result<Draft, String> {
        let survey = self.survey(line);
        let line = line.max(survey.header_line + 1);
        if survey.next_change.is_none() && !survey.moves_later {
            return Err("nothing is left to cut from there".into());
        }
        let modal = state_before(self.program.as_bytes(), line, &self.options());
        if let Some(problem) = survey.obstacle(line).or_else(|| modal_obstacle(&modal, &survey)) {
            return Err(problem);
        }
        let tool = job.zip(modal.tool).and_then(|(job, tool)| job.crib.tool(tool));
        let plunge_mm_min = tool.map_or(BLIND_PLUNGE_MM_MIN, |tool| tool.plunge_feed_mm_min.min(tool.feed_mm_min));
        let in_work =
            survey.next_change.is_none() && !modal.position_assumed[2] && survey.clear_lines.back() != Some(&line);
        let descends_into_work = in_work && modal.position_mm.is_some_and(|at| at.z < survey.highest_z_mm);
        let line_end = if self.program.contains('\r') { "\r\n" } else { "\n" };
        let blocks = preamble::blocks(line, &modal, &survey, plunge_mm_min, descends_into_work);
        let draft = Draft {
            line,
            opening: self.program[..offset_of(self.program, survey.header_line + 1)].to_owned(),
            preamble: blocks.join(line_end) + line_end,
            rest: self.rest(line, &modal, &survey),
            descends_into_work,
            taps: survey.taps_later || modal.cycle.is_some_and(|cycle| matches!(cycle.code, 74 | 84)),
            first_tool: survey.next_change.or(modal.tool),
            survey,
        };
        let switch_positions: &[bool] = if draft.survey.has_optional_blocks { &[false, true] } else { &[false] };
        for &block_delete in switch_positions {
            proof::check_motion(self.program, &draft, &Options { block_delete, ..self.options() })?;
        }
        Ok(draft)
    }

    /// G02 or G03 is restored in the first block that relies on it, since a control may not take one alone.
    fn rest(&self, line: usize, modal: &Modal, survey: &Survey) -> String {
        let start = offset_of(self.program, line);
        let mut rest = self.program[start..].to_owned();
        if let (2 | 3, Some(relying)) = (modal.motion, survey.relies_on_motion_mode.filter(|_| modal.cycle.is_none())) {
            let at = offset_of(self.program, relying) - start;
            let numbered = rest[at..].trim_start_matches(['/', ' ', 'N', 'n']);
            let words = numbered.trim_start_matches(|c: char| c.is_ascii_digit() || c == ' ').len();
            rest.insert_str(rest.len() - words, &format!("G{:02} ", modal.motion));
        }
        rest
    }
}

fn modal_obstacle(modal: &Modal, survey: &Survey) -> Option<String> {
    let needs_position = survey.next_change.is_none() && !modal.position_assumed[2];
    let below_clearance = modal.position_mm.is_some_and(|at| at.z < survey.highest_z_mm);
    Some(if let Some(code) = modal.compensation {
        format!("cutter compensation (G{code}) is on there")
    } else if modal.transformed {
        "a shift, scaling, rotation or mirror is in force there".into()
    } else if needs_position && (modal.position_mm.is_none() || modal.position_assumed.contains(&true)) {
        "only the machine knows where the tool is at that point".into()
    } else if needs_position && below_clearance && modal.spindle == Spindle::Stopped {
        "the tool is down in the work with the spindle stopped there".into()
    } else {
        return None;
    })
}
