//! The daemon, the link and the emulated controls together, under seeded abuse and on a simulated clock.
//!
//! All of the daemon's logic is the real code, on a real store and real folders, but its threads take turns in an order
//! that the seed chooses. `oracle.rs` has what must hold. `DRIPMILL_SEQUENCES` sets how many sequences run, and
//! `DRIPMILL_FIRST_SEED` where they begin.

mod files;
mod ledger;
mod operator;
mod oracle;
mod turns;
mod world;

use ledger::Tally;
use world::World;

const QUICK_SEQUENCES: u64 = 200;

fn run_sequence(seed: u64) -> Tally {
    let mut world = World::new(seed);
    for _ in 0..world.random.usize(20..70) {
        operator::do_something(&mut world);
    }
    operator::finish_the_day(&mut world);
    oracle::check_at_the_end(&mut world);
    std::mem::take(&mut world.ledger.tally)
}

#[test]
fn no_sequence_of_drops_edits_actions_and_faults_sends_a_wrong_program_or_loses_a_job() {
    let setting = |name, default| std::env::var(name).map_or(default, |text| text.parse().expect(name));
    let (first, count) = (setting("DRIPMILL_FIRST_SEED", 0), setting("DRIPMILL_SEQUENCES", QUICK_SEQUENCES));
    let mut tally = Tally::default();
    for seed in first..first + count {
        run_sequence(seed).iter().for_each(|(what, times)| *tally.entry(what).or_default() += times);
    }
    println!("{count} sequences: {tally:#?}");
    // A model that no longer reaches these would pass whatever the daemon did.
    for what in [
        "transfers",
        "breaks",
        "crashes in mid-transfer",
        "restarts sent",
        "recalls",
        "placements",
        "withdrawals",
        "cycles finished",
    ] {
        assert!(
            count < QUICK_SEQUENCES || tally.get(what).is_some_and(|times| *times >= count / 50),
            "{what}: {tally:?}"
        );
    }
}

/// Long runs found these: a reused plan that brought another job file with it, and two transfers with the wrong check.
#[test]
fn sequences_that_once_failed_pass() {
    for seed in [5080, 9620, 9906] {
        run_sequence(seed);
    }
}

/// Chance seldom brings this about: the control asks during the break, and is reset without a word on the cable.
#[test]
fn a_request_from_before_the_reset_is_confirmed_starts_nothing() {
    let on_the_cable = (0..10).map(World::new).filter(|world| world.rig.is_some());
    for mut world in on_the_cable {
        operator::break_a_transfer_and_confirm_the_reset_after_a_request(&mut world);
        assert_eq!(world.ledger.tally["transfers"], 1);
        operator::finish_the_day(&mut world);
        oracle::check_at_the_end(&mut world);
        assert!(world.ledger.tally["transfers"] > 1);
    }
}
