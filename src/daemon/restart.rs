//! Choosing where a job that broke off begins again. The planner makes and verifies the restart program.

use super::Handle;
use super::actions::not_now;
use super::queue::{Queue, can_restart};
use super::view::Place;
use crate::gcode::post::operation_lines;
use crate::machine::Machine;
use crate::pipeline::restart::{self, Lag};
use crate::refusal::Refusal;
use crate::store::{JobId, Record, Restart, State};

impl Handle {
    /// A line of the program sent last that is safely before the cut, which runs behind the last line sent.
    pub fn suggested_restart_line(&self, id: JobId) -> Result<u64, Refusal> {
        let (program, sent_line, machine) = self.what_was_sent(id)?;
        let serial = self.config().serial.clone().unwrap_or_default();
        let lag = Lag {
            buffer_bytes: serial.control_buffer_bytes as usize,
            look_ahead_blocks: serial.look_ahead_blocks as usize,
        };
        Ok(restart::suggest(&program, sent_line, lag, &machine) as u64)
    }

    /// What follows is verified against stock that all earlier lines have cut, so they must have been sent.
    pub(super) fn line_of(&self, id: JobId, place: Place) -> Result<u64, Refusal> {
        let (program, sent_line, machine) = self.what_was_sent(id)?;
        let line = match (place.line, place.tool, place.operation) {
            (None, None, None) => self.suggested_restart_line(id)?,
            (Some(line), None, None) => line,
            (None, Some(tool), None) => restart::tool_change_line(&program, tool, sent_line, &machine)? as u64,
            (None, None, Some(number)) => operation_line(&program, number)? as u64,
            _ => return Err(Refusal::new("more than one place is named", "give a line, a tool or an operation")),
        };
        let latest = sent_line.saturating_add(1).min(program.lines().count()) as u64;
        if !(1..=latest).contains(&line) {
            let problem = format!("job {id} cannot go on from line {line}, which the transfer never reached");
            return Err(Refusal::new(
                problem,
                format!("give a line from 1 to {latest}, or none for the suggested one"),
            ));
        }
        Ok(line)
    }

    /// `None` if the lines sent hold no change to the tool.
    pub(super) fn first_change_to(&self, id: JobId, tool: u32) -> Result<Option<u64>, Refusal> {
        let (program, sent_line, machine) = self.what_was_sent(id)?;
        let latest_until = |line| restart::tool_change_line(&program, tool, line, &machine).ok();
        let earlier = |&line: &usize| latest_until(line.checked_sub(2)?).filter(|found| *found < line);
        Ok(std::iter::successors(latest_until(sent_line), earlier).last().map(|line| line as u64))
    }

    /// The whole program, the last line of it that was sent, and the machine to read it as.
    fn what_was_sent(&self, id: JobId) -> Result<(String, usize, Machine), Refusal> {
        let record = self.queue().record(id)?;
        let sent_line = record.sent_line.ok_or_else(|| not_restartable(&record))?;
        let program = String::from_utf8_lossy(&self.file(id, &record.run.program_name())?).into_owned();
        Ok((program, sent_line as usize, Machine::load(&self.config().job_defaults_now()?.profile)?))
    }

    pub(super) fn restart(&self, id: JobId, place: Place, who: &str) -> Result<String, Refusal> {
        let seen = restartable(&self.queue(), id)?;
        let from_line = self.line_of(id, place)?;
        let mut queue = self.queue();
        let mut record = restartable(&queue, id)?;
        if (record.run, record.sent_line) != (seen.run, seen.sent_line) {
            return Err(Refusal::new(format!("more of job {id} has been sent meanwhile"), "look at it again"));
        }
        let from_state = if record.state.is_waiting() { State::Held } else { record.state };
        record.forget_restart();
        record.restart = Some(Restart { from_line, from_state, basis: None });
        record.position = queue.front_position();
        record.hold = false;
        record.begin_round();
        let run = record.run_in_words(record.run).map(|run| format!(" of {run},")).unwrap_or_default();
        queue.commit(record, format!("Restart from line {from_line}{run} asked for by {who}."))?;
        Ok(format!("Job {id} restarts from line {from_line}{run} once the restart program has passed its checks."))
    }
}

fn operation_line(program: &str, number: u32) -> Result<usize, Refusal> {
    let lines = operation_lines(program);
    (number as usize).checked_sub(1).and_then(|index| lines.get(index).copied()).ok_or_else(|| {
        let remedy = match lines.len() {
            0 => "it names none, so give a line or a tool".into(),
            count => format!("give one from 1 to {count}"),
        };
        Refusal::new(format!("the program has no operation {number}"), remedy)
    })
}

fn not_restartable(record: &Record) -> Refusal {
    not_now(record, "restarted", "only a job whose transfer began and has ended can be restarted")
}

fn restartable(queue: &Queue, id: JobId) -> Result<Record, Refusal> {
    let record = queue.record(id)?;
    if can_restart(&record) { Ok(record) } else { Err(not_restartable(&record)) }
}
