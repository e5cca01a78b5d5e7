//! What must hold, whatever happens:
//!
//! - A run in the control is the start of one program, and holds nothing of another.
//! - No program goes unless the control or the operator has asked for it, and none goes twice unless the operator has.
//! - A program that goes, by the cable or into the outbox, is right for the files as they are at that instant.
//! - The outbox holds only whole programs, of jobs that are queued or that the control has.
//! - A job counts as sent only if the control has had that very program, and no earlier one of the same number.
//! - No job is lost: each drop is one job, which ends sent, cancelled by someone, or rejected for a reason.

use super::ledger::Transfer;
use super::world::World;
use crate::dnc::Protocol;
use crate::dnc::emulator::Report;
use crate::store::{CycleState, Placed, Record, Stage, State};
use std::collections::BTreeMap;
use std::time::Duration;

/// How long the monitor trusts a reading, and then some.
const READING_LIFE: Duration = Duration::from_secs(125);
/// XMODEM's first packet goes to each receiver that asks, until one has acknowledged it.
const FIRST_PACKET_BYTES: usize = 128;

#[track_caller]
fn ensure(world: &World, holds: bool, fault: impl FnOnce() -> String) {
    if !holds {
        let log = |id| {
            Vec::from_iter(world.handle().log(id).unwrap().into_iter().map(|entry| format!("job {id}: {}", entry.text)))
        };
        let logs = Vec::from_iter(world.records().iter().flat_map(|record| log(record.id)));
        let story = [&world.ledger.journal[..], &logs, &[world.handle().queue().headline()]].concat().join("\n");
        panic!("{story}\nDRIPMILL_FIRST_SEED={}: {}", world.seed, fault());
    }
}

/// To be called after anything that can change the store.
pub fn check_records(world: &mut World) {
    let queue = world.handle().queue();
    let changed = queue.store.records().filter(|record| world.ledger.known.get(&record.id) != Some(record));
    let changed = Vec::from_iter(changed.cloned());
    let is_whole = world.ledger.known.keys().all(|id| queue.store.record(*id).is_ok());
    drop(queue);
    ensure(world, is_whole, || "a job has left the store".into());
    for record in changed {
        let Some(before) = world.ledger.known.insert(record.id, record.clone()) else { continue };
        if before.state != record.state {
            world.note(format!("    job {} is {}", record.id, record.state));
        }
        let is_ready = matches!(before.state, State::Held | State::Queued);
        world.ledger.count("recalls", is_ready && record.state == State::Planning && record.restart.is_none());
        world.ledger.count("holds by the control", record.is_held_by_control() && !before.is_held_by_control());
        let finished =
            |record: &Record| record.at_control.cycles.iter().filter(|it| it.state == CycleState::Finished).count();
        world.ledger.count("cycles finished", finished(&record) > finished(&before));
        match (before.state, record.state) {
            (State::Sending, State::Sending) => {}
            (_, State::Sending) => begin_transfer(world, &record),
            (State::Sending, State::Interrupted | State::Cancelled) => world.ledger.count("breaks", true),
            (State::Sending, _) => world.ledger.transfers.last_mut().unwrap().is_sent = true,
            _ => check_placements(world, &before, &record),
        }
    }
}

fn program_of(world: &World, record: &Record) -> Vec<u8> {
    world.handle().blobs().read(record.to_send().unwrap()).unwrap()
}

fn check_fit(world: &World, record: &Record, program: &[u8]) {
    ensure(world, world.files.fit(&record.name, program), || {
        format!("job {} went, and does not fit the files", record.id)
    });
    let is_known_to_lack_length =
        world.ledger.lost_length_at.is_some_and(|at| at.is_zero() || world.now > at + READING_LIFE);
    let is_read = world.handle().config().control.is_some();
    ensure(world, !(is_read && is_known_to_lack_length), || {
        format!("job {} went to a control with no length", record.id)
    });
}

fn check_asked_for(world: &mut World, record: &Record) {
    let (id, is_restart) = (record.id, world.ledger.restarted.contains(&record.id));
    let is_repeat = world.ledger.gone.get(&id).is_some_and(|runs| runs.contains(&record.run));
    let is_unasked = !world.ledger.spent.insert(id) || (is_repeat && !is_restart);
    ensure(world, !is_unasked, || format!("job {id} went again, and nobody asked for that"));
    world.ledger.gone.entry(id).or_default().push(record.run);
}

fn begin_transfer(world: &mut World, record: &Record) {
    let program = program_of(world, record);
    check_fit(world, record, &program);
    check_asked_for(world, record);
    let control = &world.rig.as_ref().unwrap().control;
    let ledger = &world.ledger;
    let is_waiting = control.is_in_dnc() && !control.is_in_a_run();
    let has_excuse = !is_waiting && (ledger.is_starting || ledger.is_xon_miscounted || world.now < ledger.misled_until);
    ensure(world, is_waiting || has_excuse, || format!("job {} went to a control that was not asking", record.id));
    world.ledger.count("transfers", true);
    world.ledger.count("restarts sent", record.restart.is_some());
    world.ledger.transfers.push(Transfer { job: record.id, program, has_excuse, is_sent: false, runs: vec![] });
}

pub fn hear_from_control(world: &mut World, report: Report) {
    match report {
        Report::ProgramFound => world.ledger.run_began_in = world.ledger.transfers.len().checked_sub(1),
        Report::Finished { .. } if !world.ledger.is_closing => world.note("    the control has run its program"),
        Report::Alarm { received, message } => {
            world.note(format!("    the control says {message}"));
            end_run(world, &received);
        }
        Report::Received(received) => end_run(world, &received),
        _ => {}
    }
}

fn end_run(world: &mut World, received: &[u8]) {
    // A control that enters DNC in mid-program takes the closing `%` for an opening one. That holds no code.
    let (is_late, run) = received
        .strip_prefix(b"%\n")
        .filter(|rest| !rest.starts_with(b"O"))
        .map_or((false, received), |rest| (true, rest));
    let Some(began_in) = world.ledger.run_began_in.take().filter(|_| !run.is_empty()) else { return };
    let candidates = &world.ledger.transfers[began_in..];
    let source = candidates
        .iter()
        .take(if is_late { usize::MAX } else { 1 })
        .rposition(|transfer| transfer.program.starts_with(run));
    ensure(world, source.is_some(), || {
        format!("this run is not of one program:\n{}", String::from_utf8_lossy(received))
    });
    let transfer = &mut world.ledger.transfers[began_in + source.unwrap_or(0)];
    transfer.runs.push(run.into());
    let (job, times) = (transfer.job, transfer.runs.iter().filter(|run| run.len() > FIRST_PACKET_BYTES).count());
    ensure(world, times <= 1, || format!("one transfer of job {job} ran twice"));
}

pub fn check_stall_has_a_cause(world: &World) {
    let transfer = world.ledger.transfers.last().unwrap();
    ensure(world, transfer.has_excuse, || format!("the transfer of job {} stalled for good", transfer.job));
}

fn as_placed(world: &World, placed: &Placed) -> Vec<u8> {
    let text = String::from_utf8(world.handle().blobs().read(&placed.source).unwrap()).unwrap();
    format!("%\nO{:05}{}", placed.number, &text["%\nO00000".len()..]).into_bytes()
}

fn check_placements(world: &mut World, before: &Record, record: &Record) {
    match (before.at_control.offered(), record.at_control.offered()) {
        (old, Some(new)) if old != Some(new) => {
            let program = program_of(world, record);
            check_fit(world, record, &program);
            world.ledger.count("placements", true);
            ensure(world, record.state == State::Queued, || {
                format!("job {} was offered, and is not queued", record.id)
            });
        }
        (Some(old), None)
            if record
                .at_control
                .outbox
                .iter()
                .any(|it| it.number == old.number && it.stage != Stage::Withdrawn && it.source == old.source) =>
        {
            check_asked_for(world, record);
            let was_selected = world.ledger.selected.contains(&as_placed(world, old));
            let is_taken = was_selected || world.ledger.said_taken.contains(&record.id);
            ensure(world, is_taken, || format!("job {} counts as sent, and the control never had it", record.id));
        }
        (Some(_), None) => world.ledger.count("withdrawals", true),
        _ => {}
    }
}

/// In the order of their names.
pub fn programs_in_outbox(world: &World) -> Vec<(String, Vec<u8>)> {
    let files = std::fs::read_dir(world.files.path("outbox")).into_iter().flatten().map(Result::unwrap);
    let programs = files.map(|file| (file.file_name().into_string().unwrap(), std::fs::read(file.path()).unwrap()));
    Vec::from_iter(BTreeMap::from_iter(programs))
}

/// `is_in_order` if the outbox has just had a round with no trouble.
pub fn check_outbox(world: &mut World, is_in_order: bool) {
    if !is_in_order {
        return;
    }
    let mut owed = BTreeMap::new();
    for record in world.records() {
        for placed in record.at_control.outbox.iter().filter(|placed| placed.is_in_outbox()) {
            // A job that this very round has recalled is withdrawn by the next.
            let is_recalled = record.state == State::Planning && world.ledger.known[&record.id].state == State::Queued;
            let may_stay = placed.stage == Stage::Taken || record.state == State::Queued || is_recalled;
            ensure(world, may_stay, || format!("job {} is {}, and still in the outbox", record.id, record.state));
            let is_alone = owed.insert(placed.file_name(), as_placed(world, placed)).is_none();
            ensure(world, is_alone, || format!("two programs have the number {}", placed.number));
        }
    }
    let found = programs_in_outbox(world);
    let names = Vec::from_iter(found.iter().map(|(name, _)| name));
    ensure(world, found == Vec::from_iter(owed.clone()), || format!("the outbox has {names:?} for {:?}", owed.keys()));
}

pub fn check_at_the_end(world: &mut World) {
    world.wait(30.0);
    let now = world.now;
    world.rig.iter_mut().for_each(|rig| rig.operate(now, |control| control.press_reset(now)));
    world.wait(1.0);
    let (records, ledger) = (world.records(), &world.ledger);
    let has_job = |name: &String| records.iter().any(|record| record.name == *name);
    let is_counted =
        records.len() == world.files.dropped.len() + ledger.repeats && world.files.dropped.iter().all(has_job);
    ensure(world, is_counted, || "the jobs are not those that were dropped and asked for".into());
    for record in &records {
        let has_ended_well = match record.state {
            State::Sent => record.due_run().is_none() && ledger.gone.contains_key(&record.id),
            State::Cancelled => ledger.cancelled.contains(&record.id),
            State::Rejected => world.files.were_ever_unfit && record.reason.is_some(),
            _ => false,
        };
        ensure(world, has_ended_well, || format!("job {} has ended as {}", record.id, record.state));
    }
    let is_xmodem = world.handle().config().serial.as_ref().is_some_and(|serial| serial.protocol == Protocol::Xmodem);
    for transfer in ledger.transfers.iter().filter(|transfer| transfer.is_sent) {
        let has_arrived = transfer.runs.iter().any(|run| memchr::memmem::find(run, b"M30").is_some());
        let is_excused = transfer.has_excuse && (!is_xmodem || ledger.is_xon_miscounted);
        ensure(world, has_arrived || is_excused, || format!("job {} counts as sent, and did not arrive", transfer.job));
    }
}
