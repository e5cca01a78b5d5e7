//! Follows a job's program through the control: running, feed hold, alarm, and finished with its real cycle time.

use crate::daemon::Handle;
use crate::daemon::attention::Need;
use crate::daemon::queue::Queue;
use crate::network::{Activity, Observation, Selected};
use crate::refusal::Refusal;
use crate::store::{Cycle, CycleState, Record, Stage, State};
use crate::text::duration_in_words;

#[derive(Default)]
pub(super) struct Follower {
    /// With the program's name carried over from before, where the control gave none. `None` after a silence.
    last: Option<Observation>,
}

impl Follower {
    pub fn follow(&mut self, handle: &Handle, observation: Option<&Observation>) -> Result<(), Refusal> {
        let mut queue = handle.queue();
        let Some(mut now) = observation.cloned() else {
            self.last = None;
            return Ok(());
        };
        if let (Selected::Unsaid, Some(last)) = (now.program, &self.last) {
            now.program = last.program;
        }
        let parts_when_idle =
            self.last.as_ref().filter(|last| last.activity == Activity::Idle).and_then(|last| last.parts);
        let has_begun = match now.activity {
            Activity::Running | Activity::FeedHold => true,
            // A short program can come and go between two polls.
            Activity::Idle => parts_when_idle.zip(now.parts).is_some_and(|(before, after)| after > before),
            Activity::Alarm => self.last.as_ref().is_some_and(|last| last.activity == Activity::Running),
        };
        let mut has_changed = advance(&mut queue, &now)?;
        if let (None, Selected::Number(number), true) = (has_changed, now.program, has_begun) {
            let was_running =
                self.last.as_ref().is_some_and(|last| last.activity != Activity::Idle && last.program == now.program);
            begin(&mut queue, number, parts_when_idle.or(now.parts), was_running)?;
            has_changed = advance(&mut queue, &now)?;
        }
        queue.parts_when_idle = now.parts.filter(|_| now.activity == Activity::Idle);
        self.last = Some(now);
        if has_changed == Some(true) {
            handle.wake();
        }
        Ok(())
    }
}

/// Whether the followed cycle has changed. `None` if what the control is doing belongs to no cycle.
fn advance(queue: &mut Queue, now: &Observation) -> Result<Option<bool>, Refusal> {
    let Some(mut record) = queue.followed().cloned() else { return Ok(None) };
    let broke_off = queue.store.control().awaits_reset == Some(record.id);
    let Some(cycle) = record.at_control.cycles.last_mut() else { return Ok(None) };
    let before = cycle.clone();
    let is_ours = match (cycle.program_number, now.program) {
        (Some(own), Selected::Number(number)) => own == number,
        (Some(_), Selected::Unsaid) => cycle.state != CycleState::Waiting,
        (Some(_), Selected::Other) => false,
        (None, program) => {
            !broke_off && (cycle.state != CycleState::Stopped || !matches!(program, Selected::Number(_)))
        }
    };
    if !is_ours {
        // The operator may be measuring tools from MDI before the start.
        if cycle.state == CycleState::Waiting && !broke_off {
            return Ok(None);
        }
        let note =
            (cycle.state != CycleState::Stopped).then(|| "The control has left the program, with no M30 seen.".into());
        cycle.stop_following();
        return queue.commit_all(vec![(record, Vec::from_iter(note))]).map(|()| None);
    }
    cycle.state = state_after(cycle, now);
    match cycle.state {
        CycleState::Finished => (cycle.seconds, cycle.is_followed) = (now.last_cycle_seconds, false),
        _ => cycle.parts_before = now.parts.or(cycle.parts_before),
    }
    if *cycle == before {
        return Ok(Some(false));
    }
    let cycle = cycle.clone();
    let note = (cycle.state != before.state).then(|| note(&record, &cycle, before.state, now));
    queue.commit_all(vec![(record, Vec::from_iter(note))]).map(|()| Some(true))
}

fn state_after(cycle: &Cycle, now: &Observation) -> CycleState {
    match (now.activity, cycle.parts_before.zip(now.parts)) {
        (Activity::Running, _) => CycleState::Running,
        (Activity::FeedHold, _) => CycleState::FeedHold,
        (_, Some((before, after))) if after > before => CycleState::Finished,
        (Activity::Alarm, _) if cycle.state == CycleState::Stopped => CycleState::Stopped,
        (Activity::Alarm, _) => CycleState::Alarm,
        // With no count of M30s to go by, a RESET cannot be told from the end.
        (Activity::Idle, None) if cycle.state == CycleState::Running => CycleState::Finished,
        (Activity::Idle, _) if cycle.state == CycleState::Waiting => CycleState::Waiting,
        (Activity::Idle, _) => CycleState::Stopped,
    }
}

/// The control is running the program of this number, and no cycle is followed for it.
fn begin(queue: &mut Queue, number: u32, parts_before: Option<u32>, was_running: bool) -> Result<(), Refusal> {
    let has =
        |record: &Record, stage| record.at_control.outbox.iter().any(|it| it.number == number && it.stage == stage);
    let offered = queue.store.records().find(|record| record.state == State::Queued && has(record, Stage::Offered));
    let withdrawn = queue.store.records().rfind(|record| has(record, Stage::Offered) || has(record, Stage::Withdrawn));
    match (offered.map(|record| record.id), withdrawn.map(|record| record.id)) {
        // A cycle that was under way before the job was offered is of some other copy.
        _ if was_running => Ok(()),
        (Some(id), _) => queue.take_from_outbox(id, "The control has begun", parts_before),
        (None, Some(id)) => {
            let note = format!(
                "Warning: the control is running O{number:05}, which was withdrawn. Stop it, and delete it there."
            );
            queue.commit_note(id, note)?;
            queue.call(Need::Alarm, id);
            Ok(())
        }
        (None, None) => Ok(()),
    }
}

fn note(record: &Record, cycle: &Cycle, before: CycleState, now: &Observation) -> String {
    let run = crate::store::Run { setup: cycle.setup, piece: cycle.piece };
    let what = record.run_in_words(run).unwrap_or("the program".into());
    match cycle.state {
        CycleState::Running if before == CycleState::Waiting => format!("The control is running {what}."),
        CycleState::Waiting | CycleState::Running => "The control is running again.".into(),
        CycleState::FeedHold => "The control is in a feed hold.".into(),
        CycleState::Alarm => {
            format!("The control has an alarm{}.", now.alarm.as_ref().map_or(String::new(), |text| format!(": {text}")))
        }
        CycleState::Stopped => "The control has stopped short of M30, as after a RESET.".into(),
        CycleState::Finished => {
            let time = cycle.seconds.map_or("It gave no cycle time".into(), |seconds| {
                format!("The real cycle time was {}", duration_in_words(seconds))
            });
            let estimate =
                cycle.estimated_seconds.map(|seconds| format!("; the estimate was {}", duration_in_words(seconds)));
            format!("The control has finished {what}. {time}{}.", estimate.unwrap_or_default())
        }
    }
}

pub(super) fn in_words(seen: &Observation) -> String {
    let activity = match (seen.activity, &seen.alarm) {
        (Activity::Idle, _) => "idle".into(),
        (Activity::Running, _) => "running".into(),
        (Activity::FeedHold, _) => "in a feed hold".into(),
        (Activity::Alarm, None) => "in alarm".into(),
        (Activity::Alarm, Some(text)) => format!("in alarm: {text}"),
    };
    if let Selected::Number(number) = seen.program { format!("O{number:05}, {activity}") } else { activity }
}
