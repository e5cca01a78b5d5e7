//! Where a real rapid goes, and what may be there.

use super::*;

#[test]
fn a_rapid_with_no_exact_stop_cuts_the_corner_into_the_next() {
    let (job, _) = boss();
    let out_of_a_hole = |stop: &str, z: &str| {
        safety(&by_hand(&job, &[(1, &format!("X3. Y3.\nG1 Z-2. F200.\nG64\nG0 {stop} Z{z}\nY17."))]), &job)
    };
    let verdict = out_of_a_hole("", ".2");
    assert_eq!(failed(&verdict), [Check::RapidCorner]);
    assert!(verdict.faults[0].value > 0.1 && verdict.faults[0].check.is_damage());
    assert_near(verdict.removed_mm3, 8.0 * std::f64::consts::PI, 0.3);
    assert_eq!([out_of_a_hole("G09", ".2").faults, out_of_a_hole("", "3.").faults], [[], []]);
}

#[test]
fn the_cut_corner_must_miss_the_part_and_the_clamps() {
    let (mut job, program) = boss();
    let over_the_boss = |stop: &str| followed_by(&program, &format!("G09X5.Y10.\nG09Z-2.9\n{stop}Z.1\nX15.\nZ5.")).0;
    assert_eq!(safety(&over_the_boss("G09"), &job).faults, []);
    fault(&safety(&over_the_boss(""), &job), Check::Gouge);

    job.keep_out = vec![solid([30.0, 0.0, -8.0], [40.0, 20.0, 2.0])];
    let over_the_clamp = |stop: &str| followed_by(&program, &format!("G09X27.9\nG09Z-2.\n{stop}Z2.1\nX35.\nZ9.")).0;
    assert_eq!(safety(&over_the_clamp("G09"), &job).faults, []);
    assert_eq!(failed(&safety(&over_the_clamp(""), &job)), [Check::KeepOut]);
}

#[test]
fn a_plunge_that_starts_before_its_rapid_ends_is_blamed_only_for_what_it_would_not_cut() {
    let (job, _) = boss();
    let after = |rapid: &str| failed(&safety(&by_hand(&job, &[(1, &format!("G64\n{rapid}\nG1 Z-2. F240."))]), &job));
    assert_eq!(after("G09 X3. Y3.\nZ.05"), []);
    assert_eq!(after("G09 X3. Y15.\nG09 Z.001\nY3."), [Check::RapidCorner]);
}

#[test]
fn fast_moves_keep_clear_of_a_blank_that_was_sawn_too_large() {
    let job = Job { saw_allowance_mm: 3.0, ..boss().0 };
    let meets = |blocks: &str| worst(&safety(&by_hand(&job, &[(1, blocks)]), &job), Check::SawnBlank).is_fault();
    assert!(meets("X-3.8 Y5.\nZ-2."));
    assert!(meets("X-4. Y-9.\nZ-2.\nG1 Y29. F5000."));
    assert!(!meets("X-5. Y5.\nZ-2."));
    assert!(!meets("X-4. Y-9.\nZ-2.\nG1 Y29. F700.\nG0 Y-9."), "a cutting feed clears the way");
    assert!(!meets("Z.01\nX25."), "the top is where the zero is set");
}

#[test]
fn a_device_that_hides_a_crash_cannot_pass_it() {
    use crate::maps::{Backend, Checked, Lying, until_trusted};
    let (job, _) = boss();
    let program = by_hand(&job, &[(1, "X3. Y3.\nZ-2.\nY17.")]);
    let on = |backend: &dyn Backend| {
        verify_with(&program, &job, Options { backend: Some(backend), ..SAFETY_ONLY }, &Silent).unwrap()
    };
    assert!(!failed(&on(&Lying::Tallies)).contains(&Check::RapidIntoStock), "unchecked, the lie would pass");
    for lie in [Lying::Tallies, Lying::Heights] {
        let verdict = until_trusted(&Checked::new(lie), on);
        fault(&verdict, Check::RapidIntoStock);
        assert_eq!(verdict.faults, safety(&program, &job).faults, "{lie:?}");
    }
}
