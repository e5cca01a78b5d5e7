use super::*;
use crate::fixtures::{boss_with_toolpath, operation, steps};
use crate::gcode::post;
use crate::gcode::read::{self, Listener, Reached};
use std::f64::consts::TAU;

fn machine() -> Machine {
    let (acceleration_mm_s2, rapid_feed_mm_min, tool_change_seconds) = (1000.0, 12000.0, 5.0);
    Machine { acceleration_mm_s2, rapid_feed_mm_min, tool_change_seconds, baud: 9600, ..Machine::shipped() }
}

fn seconds(feed_mm_min: Option<f64>, points: impl IntoIterator<Item = [f64; 3]>) -> f64 {
    steps_seconds(Point3::default(), &steps(feed_mm_min, points), &machine())
}

fn estimate(blocks: &str) -> Estimate {
    estimate_on(&machine(), &format!("%\nO1\nG21\n{blocks}\nM30\n%\n"))
}

fn estimate_on(machine: &Machine, program: &str) -> Estimate {
    struct Timed(Clock);
    impl Listener for Timed {
        fn event(&mut self, event: Event) {
            self.0.event(&event);
        }
        fn block(&mut self, block: &Reached<'_>) {
            self.0.receive(block.bytes);
        }
    }
    let mut timed = Timed(Clock::new(machine));
    read::interpret(program.as_bytes(), &read::Options::new(machine), &mut timed);
    timed.0.finish()
}

#[track_caller]
fn assert_near(value: f64, expected: f64) {
    assert!((value / expected - 1.0).abs() < 1e-3, "{value} is not {expected}");
}

#[test]
fn a_move_is_a_trapezoid_or_a_triangle() {
    assert_near(seconds(Some(6000.0), [[100.0, 0.0, 0.0]]), 1.0 + 0.1);
    assert_near(seconds(Some(6000.0), [[0.4, 0.0, 0.0]]), 0.04);
}

#[test]
fn a_rapid_takes_as_long_as_its_longest_axis_and_stops() {
    assert_near(seconds(None, [[100.0, 60.0, 0.0], [200.0, 120.0, 0.0]]), 2.0 * (0.5 + 0.2));
}

#[test]
fn a_line_in_many_blocks_is_as_quick_as_in_one() {
    assert_near(seconds(Some(6000.0), (1..=10_000).map(|step| [f64::from(step) / 100.0, 0.0, 0.0])), 1.1);
}

#[test]
fn a_corner_slows_the_machine_and_a_reversal_stops_it() {
    let corner_mm_s = (1000.0 * 0.02 / (2.0_f64.sqrt() - 1.0)).sqrt();
    let lost = (100.0 - corner_mm_s).powi(2) / (1000.0 * 100.0);
    assert_near(seconds(Some(6000.0), [[100.0, 0.0, 0.0], [100.0, 100.0, 0.0]]), 2.1 + lost);
    assert_near(seconds(Some(6000.0), [[100.0, 0.0, 0.0], [0.0, 0.0, 0.0]]), 2.2);
}

#[test]
fn a_rapid_overlaps_the_next_move_unless_it_is_told_to_stop() {
    let stopping = 2.0 * (0.5 + 0.2);
    assert_near(estimate("G0X100.\nY100.").seconds, stopping - (2.0 * 2.54 / 1000.0_f64).sqrt());
    for blocks in ["G0G9X100.\nY100.", "G61G0X100.\nY100."] {
        assert_near(estimate(blocks).seconds, stopping);
    }
}

#[test]
fn corners_are_as_quick_as_the_rounding_and_smoothness_allow() {
    let zigzag = |modes: &str| estimate(&format!("{modes}\nG91G1F6000.\n{}", "X10.\nY10.\n".repeat(10))).seconds;
    let times = ["G187P1E.5", "G187E.5", "G187E.1", "G187E.02", "G187P3E.02"].map(zigzag);
    assert!(times.windows(2).all(|pair| 1.02 * pair[0] < pair[1]), "{times:?}");
    assert_near(zigzag("G61"), 20.0 * 0.2);
    assert_near(zigzag("G187E0."), 20.0 * 0.2);
    assert_near(zigzag("G61\nG64\nG187E.1"), times[2]);
}

#[test]
fn a_small_arc_is_limited_by_acceleration() {
    let speed_mm_s = (1000.0_f64 * 2.5).sqrt();
    assert_near(estimate(&"G2I2.5F6000.\n".repeat(10)).seconds, 10.0 * TAU * 2.5 / speed_mm_s + speed_mm_s / 1000.0);
}

#[test]
fn a_hole_is_timed_as_its_cycle_runs() {
    let (depth_mm, at) = (3.0, crate::geometry::Point2::new(0.0, 0.0));
    for (cycle, words) in [
        (Cycle::Drill, "G81"),
        (Cycle::Dwell { seconds: 0.5 }, "G82P.5"),
        (Cycle::Peck { depth_mm }, "G83Q3."),
        (Cycle::ChipBreak { depth_mm }, "G73Q3."),
        (Cycle::Tap, "G84"),
    ] {
        let hole = HoleCycle { at, retract_z_mm: 1.0, bottom_z_mm: -10.0, feed_mm_min: 300.0, cycle };
        let run = estimate(&format!("G187E.02\n{words}X0.Y0.Z-10.R1.F300.")).seconds;
        assert_near(hole_seconds(at.at_z(100.0), &hole, &machine()), run);
    }
}

#[test]
fn time_is_kept_by_tool() {
    let time = estimate("T3M6\nG1X100.F6000.\nT8M6\nG4P2.\nT3M6\nG1X0.");
    assert_near(time.seconds, 15.0 + 2.2 + 2.0);
    assert_eq!((time.tool_change_seconds, time.link_warning(9600)), (15.0, None));
    assert_eq!(
        time.by_tool.iter().map(|used| (used.tool, (used.seconds * 10.0).round())).collect::<Vec<_>>(),
        [(3, 22.0), (8, 20.0)]
    );
}

#[test]
fn a_slow_link_sets_the_pace_once_the_buffer_is_empty() {
    let blocks = format!("G91G1F6000.\n{}", "X.1000000\n".repeat(10_000));
    let time = estimate(&blocks);
    assert_near(time.seconds, (blocks.len() as f64 - CONTROL_BUFFER_BYTES) / 960.0);
    assert_near(time.seconds - time.link_wait_seconds, 10.1);
    assert!(time.link_warning(9600).unwrap().contains("9600 baud"));
}

#[test]
fn a_planned_program_is_paced_to_its_link_and_takes_little_longer() {
    let (mut job, _) = boss_with_toolpath();
    let ripple = (1..3000).map(|step| [f64::from(step) * 0.25, 0.0, f64::from(step % 2) * 0.012]);
    let pass = [operation(Point3::default(), steps(Some(2000.0), ripple))];
    let unpaced = post::write(&pass, &job);
    assert!(unpaced.matches('F').count() < 12 && !unpaced.contains("LOWERED"));

    job.machine.baud = 9600;
    let paced = post::write(&pass, &job);
    let [starved, steady] = [&unpaced, &paced].map(|program| estimate_on(&job.machine, program));
    assert!(starved.link_wait_seconds > 3.0 && steady.link_wait_seconds == 0.0, "{starved:?} {steady:?}");
    assert!(steady.seconds < 1.1 * starved.seconds && paced.contains("LOWERED TO SUIT 9600 BAUD"), "{steady:?}");

    job.machine.baud = 1200;
    let rubbing = post::write(&pass, &job);
    assert!(rubbing.contains("F360.\n") && estimate_on(&job.machine, &rubbing).link_warning(1200).is_some());
}
