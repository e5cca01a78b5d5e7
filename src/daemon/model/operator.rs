//! The people in the shop, and its bad luck. They are careless, but what they confirm is true.

use super::oracle;
use super::world::World;
use crate::daemon::queue::Abort;
use crate::daemon::view::{Action, Place};
use crate::dnc::Protocol;
use crate::network::Activity;
use crate::store::{JobId, Record, State};
use std::time::Duration;

const MOST_DROPS: usize = 4;
const MOST_JOBS: usize = 7;
const MOST_CLOSING_ROUNDS: usize = 150;
/// ACK, XON, XOFF, NAK, CAN, and what begins a file or asks for CRCs.
const TELLING_BYTES: &[u8] = b"\x06\x11\x13\x15\x18\x01%C";

pub fn do_something(world: &mut World) {
    match world.random.u8(..100) {
        _ if world.threads.is_none() && world.random.bool() => {
            world.note("the daemon starts");
            world.start_daemon();
        }
        _ if world.files.dropped.is_empty() => drop_a_file(world),
        0..8 => drop_a_file(world),
        8..16 => {
            let edit = world.files.edit_something(&mut world.random);
            world.note(edit);
        }
        16..26 => {
            let (id, action) = (world.random.u64(1..=world.files.dropped.len() as u64), any_action(world));
            act(world, id, action);
        }
        26..40 => see_to_the_jobs(world),
        40..44 => {
            world.note("the daemon crashes");
            let was_sending = world.handle().queue().first_in(State::Sending).is_some();
            world.ledger.count("crashes in mid-transfer", was_sending);
            world.crash();
        }
        44..46 => {
            let length_mm = [0.0, 100.0, 100.0][world.random.usize(..3)];
            world.note(format!("the length of T1 becomes {length_mm}"));
            world.panel().lengths_mm[1] = length_mm;
            world.ledger.lost_length_at = world.ledger.lost_length_at.or(Some(world.now)).filter(|_| length_mm == 0.0);
        }
        46..75 if world.rig.is_some() => work_the_serial_control(world),
        46..75 => work_the_networked_control(world),
        _ => world.run_threads(),
    }
    oracle::check_records(world);
    world.wake_feeder();
    let longest_seconds = [0.0, 0.05, 0.3, 0.3, 1.5, 1.5, 4.0, 25.0][world.random.usize(..8)];
    let seconds = longest_seconds * world.random.f64();
    world.wait(seconds);
}

fn drop_a_file(world: &mut World) {
    // Two that arrived together would be numbered by the file system's clock, and not by the seed.
    if world.files.dropped.len() < MOST_DROPS && !world.files.has_unclaimed_drop() {
        let name = world.files.drop_something(&mut world.random);
        world.note(format!("{name} is dropped"));
    }
    world.run_thread(0);
    world.wait(1.0);
    world.run_threads();
}

fn any_action(world: &mut World) -> Action {
    let restart =
        Action::Restart(Place { line: world.random.bool().then(|| world.random.u64(1..20)), ..Place::default() });
    let actions =
        [Action::Hold, Action::Release, Action::Start, Action::Abort, Action::Again, Action::Taken, Action::Scrap];
    world.random.choice([&actions[..], &[restart, Action::Reorder { place: 1 }]].concat()).unwrap()
}

/// A start, and an abort in mid-transfer, wait for the feeder. Here only the order is given.
fn act(world: &mut World, id: JobId, action: Action) {
    let (handle, records) = (world.handle().clone(), world.records());
    let is_sending = records.iter().any(|record| record.id == id && record.state == State::Sending);
    let is_done = match action {
        Action::Again if records.len() >= MOST_JOBS => false,
        Action::Start => world.threads.is_some() && handle.order_start(id, "the model").is_ok(),
        Action::Abort if is_sending => {
            handle.queue().abort = Some(Abort { id, state: State::Cancelled, cause: "aborted".into() });
            true
        }
        _ => handle.act(id, action, "the model").is_ok(),
    };
    drop(handle);
    if is_done {
        world.note(format!("{action:?} of job {id}"));
        world.ledger.note_action(id, action);
        oracle::check_records(world);
        world.wake_feeder();
    }
    if is_done && action == Action::Start {
        world.wait(1.0);
        world.handle().queue().start = None;
        world.ledger.is_starting = false;
    }
}

/// What the status page asks for.
fn see_to_the_jobs(world: &mut World) {
    for Record { id, state, hold, misfit, .. } in world.records() {
        let choices = [Action::Restart(Place::default()), Action::Again, Action::Abort];
        match state {
            State::Held if hold => act(world, id, Action::Release),
            State::Interrupted => {
                let choice = choices[world.random.usize(..3)];
                act(world, id, choice);
            }
            State::Planning if misfit.is_some() && world.ledger.is_closing => act(world, id, Action::Abort),
            _ => {}
        }
    }
    let awaits_reset = world.handle().queue().store.control().awaits_reset;
    if let Some(id) = awaits_reset.filter(|_| world.ledger.is_closing || world.random.bool()) {
        // What was on the cable arrives first.
        world.wait(0.3);
        press_reset(world);
        act(world, id, Action::ConfirmReset);
    }
}

fn press_reset(world: &mut World) {
    world.note("RESET is pressed");
    let now = world.now;
    world.rig.iter_mut().for_each(|rig| rig.operate(now, |control| control.press_reset(now)));
    world.ledger.note_reset(now);
    world.wait(0.01);
}

fn enter_dnc(world: &mut World) {
    let now = world.now;
    if let Some(rig) = world.rig.as_mut().filter(|rig| !rig.control.is_in_dnc()) {
        rig.operate(now, |control| control.enter_dnc(now));
        world.note("the control enters DNC");
    }
}

fn work_the_serial_control(world: &mut World) {
    let now = world.now;
    match world.random.u8(..20) {
        _ if !world.is_plugged_in => {
            world.note("the adapter is plugged in");
            world.plug(true);
        }
        0..3 => {
            let hold = Duration::from_secs(world.random.u64(1..30));
            world.note(format!("a feed hold of {hold:?}"));
            world.rig.iter_mut().for_each(|rig| rig.operate(now, |control| control.hold_feed(hold)));
        }
        3..5 => press_reset(world),
        5..7 => {
            let byte = world.random.choice(TELLING_BYTES).copied().filter(|_| world.random.bool());
            let byte = byte.unwrap_or_else(|| world.random.u8(..));
            world.note(format!("noise: {byte:#04x}"));
            world.ledger.note_noise(byte, now);
            world.say_to_pc(byte);
        }
        7 => {
            world.note("the adapter is pulled out");
            world.plug(false);
        }
        _ => enter_dnc(world),
    }
}

fn run_a_program(world: &mut World) {
    let programs = oracle::programs_in_outbox(world);
    let Some((name, program)) = world.random.choice(programs) else { return };
    if world.panel().select(&name, &program) {
        world.note(format!("{name} is selected and started"));
        world.ledger.selected.insert(program);
        if world.ledger.is_closing || world.random.bool() {
            world.wait(2.0);
            world.run_thread(4);
        }
        world.panel().cycle_start();
    }
}

fn put_the_stick(world: &mut World, is_in: bool) {
    let [from, to] = if is_in { ["pocket", "outbox"] } else { ["outbox", "pocket"] };
    if std::fs::rename(world.files.path(from), world.files.path(to)).is_ok() {
        world.note(format!("the stick goes from the {from} to the {to}"));
    }
}

fn work_the_networked_control(world: &mut World) {
    let choice = world.random.u8(..20);
    world.note(format!("key {choice} at the control"));
    match choice {
        0 => world.panel().feed_hold(),
        1 => world.panel().alarm(),
        2 | 3 => world.panel().reset(),
        4 => world.panel().cycle_start(),
        5 => world.panel().is_on = false,
        6..8 => world.panel().is_on = true,
        8 => put_the_stick(world, false),
        9..12 => put_the_stick(world, true),
        12 => {
            let programs = oracle::programs_in_outbox(world);
            let doomed = world.random.choice(programs).map(|(name, _)| world.files.path("outbox").join(name));
            doomed.into_iter().for_each(|path| std::fs::remove_file(path).unwrap());
        }
        _ => run_a_program(world),
    }
}

/// Another job is queued behind the one that breaks off.
pub fn break_a_transfer_and_confirm_the_reset_after_a_request(world: &mut World) {
    const NAK: u8 = 0x15;
    const XON: u8 = 0x11;
    world.ledger.is_closing = true;
    for _ in 0..3 {
        drop_a_file(world);
        world.wait(2.0);
        world.run_threads();
        see_to_the_jobs(world);
        world.run_threads();
    }
    enter_dnc(world);
    let sending = (0..1000).find_map(|_| {
        world.wait(0.02);
        world.handle().queue().first_in(State::Sending).map(|record| record.id)
    });
    let id = sending.expect("a transfer");
    act(world, id, Action::Abort);
    world.wait(3.0);
    press_reset(world);
    world.wait(3.0);
    assert_eq!(world.handle().queue().store.control().awaits_reset, Some(id));
    let is_xmodem = world.handle().config().serial.as_ref().is_some_and(|serial| serial.protocol == Protocol::Xmodem);
    // The first may be taken for one that the control still owed.
    for _ in 0..2 {
        world.say_to_pc(if is_xmodem { NAK } else { XON });
        world.wait(1.0);
    }
    act(world, id, Action::ConfirmReset);
    world.run_threads();
    world.wait(20.0);
}

/// Mends all that is broken, and then does only what is asked for, until no job is left.
pub fn finish_the_day(world: &mut World) {
    world.note("from here on, nothing more goes wrong");
    world.ledger.is_closing = true;
    world.files.mend();
    put_the_stick(world, true);
    world.panel().lengths_mm[1] = 100.0;
    world.panel().is_on = true;
    world.ledger.lost_length_at = None;
    if world.threads.is_none() {
        world.start_daemon();
    }
    if !world.is_plugged_in {
        world.plug(true);
    }
    for _ in 0..MOST_CLOSING_ROUNDS {
        world.run_threads();
        world.wait(2.0);
        let records = world.records();
        if records.iter().all(|record| record.state.is_finished()) && !world.files.has_unclaimed_drop() {
            return;
        }
        see_to_the_jobs(world);
        world.run_threads();
        if world.rig.is_some() {
            feed_one_program(world);
        } else if world.handle().config().control.is_some() {
            if world.panel().activity() != Activity::Idle {
                world.panel().reset();
            }
            run_a_program(world);
            for _ in 0..3 {
                world.wait(6.0);
                world.run_thread(4);
            }
        } else {
            records.iter().for_each(|record| act(world, record.id, Action::Taken));
        }
    }
}

fn feed_one_program(world: &mut World) {
    let sending = |world: &World| world.handle().queue().first_in(State::Sending).map(|record| record.id);
    let is_in_a_run = |world: &World| world.rig.as_ref().is_some_and(|rig| rig.control.is_in_a_run());
    enter_dnc(world);
    world.wait(7.0);
    // Longer than all the feed holds that can have piled up.
    for _ in 0..60 {
        if sending(world).is_none() && !is_in_a_run(world) {
            return;
        }
        enter_dnc(world);
        world.wait(5.0);
    }
    match sending(world) {
        Some(id) => {
            oracle::check_stall_has_a_cause(world);
            act(world, id, Action::Abort);
        }
        None => press_reset(world),
    }
}
