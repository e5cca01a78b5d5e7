//! Choosing where a job that broke off begins again. The planner makes and verifies the restart program.

use super::Handle;
use super::actions::not_now;
use super::queue::{Queue, can_restart};
use crate::machine::Machine;
use crate::pipeline::restart::{self, Lag};
use crate::refusal::Refusal;
use crate::store::{JobId, Record, Restart, file_names};

impl Handle {
    /// A line of `program.nc` that is safely before the cut, which runs behind the last line sent.
    pub fn suggested_restart_line(&self, id: JobId) -> Result<u64, Refusal> {
        let (program, sent_line, machine) = self.what_was_sent(id)?;
        let serial = self.config().serial.clone().unwrap_or_default();
        let lag = Lag {
            buffer_bytes: serial.control_buffer_bytes as usize,
            look_ahead_blocks: serial.look_ahead_blocks as usize,
        };
        Ok(restart::suggest(&program, sent_line, lag, &machine) as u64)
    }

    pub(super) fn tool_change_line(&self, id: JobId, tool: u32) -> Result<u64, Refusal> {
        let (program, sent_line, machine) = self.what_was_sent(id)?;
        Ok(restart::tool_change_line(&program, tool, sent_line, &machine)? as u64)
    }

    /// The whole program, the last line of it that was sent, and the machine to read it as.
    fn what_was_sent(&self, id: JobId) -> Result<(String, usize, Machine), Refusal> {
        let record = restartable(&self.queue(), id)?;
        let program = String::from_utf8_lossy(&self.file(id, file_names::PROGRAM)?).into_owned();
        Ok((program, record.sent_line.unwrap_or(0) as usize, Machine::load(&self.config().profile)?))
    }

    pub(super) fn restart(&self, id: JobId, line: Option<u64>, who: &str) -> Result<String, Refusal> {
        let from_line = line.map_or_else(|| self.suggested_restart_line(id), Ok)?;
        let mut queue = self.queue();
        let mut record = restartable(&queue, id)?;
        let lines = record.checked.as_ref().map_or(0, |checked| checked.summary.lines);
        // The restart is verified against stock that all earlier lines have cut, so they must have been sent.
        let latest = record.sent_line.unwrap_or(0).saturating_add(1).min(lines);
        if !(1..=latest).contains(&from_line) {
            let problem = format!("job {id} cannot restart at line {from_line}, which the transfer never reached");
            return Err(Refusal::new(
                problem,
                format!("give a line from 1 to {latest}, or none for the suggested one"),
            ));
        }
        record.restart = Some(Restart { from_line, from_state: record.state });
        record.files.remove(file_names::RESTART);
        record.position = queue.front_position();
        record.hold = false;
        record.begin_round();
        queue.commit(record, format!("Restart from line {from_line} asked for by {who}."))?;
        Ok(format!("Job {id} restarts from line {from_line} once the restart program is verified."))
    }
}

fn restartable(queue: &Queue, id: JobId) -> Result<Record, Refusal> {
    let record = queue.record(id)?;
    if !can_restart(&record) {
        return Err(not_now(&record, "restarted", "only a job whose transfer began and has ended can be restarted"));
    }
    Ok(record)
}
