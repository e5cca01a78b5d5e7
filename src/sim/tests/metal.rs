//! Forces, chips and the marks that a cut leaves.

use super::*;
use crate::cutter::Cutting;

/// A wall along Y at X 10, 6 mm high, with stock to its left, and a 6 mm cutter.
fn wall(stock_mm: f64, material: Material) -> Job {
    let part = mesh_of(&[solid([10.0, 0.0, -6.0], [12.0, 14.0, 0.0])]);
    let cutter = Tool { max_feed_mm_min: 2400.0, stickout_mm: Some(36.0), ..tool(1, Shape::Flat, 6.0) };
    let job = job(part, solid([10.0 - stock_mm, 0.0, -8.0], [12.0, 14.0, 0.0]), vec![cutter]);
    Job { floor_mm: -6.0, material, ..job }
}

/// One climb cut along it, `off_mm` from it.
fn lap(job: &Job, off_mm: f64, feed_mm_min: f64) -> Verdict {
    safety(&by_hand(job, &[(1, &format!("X{:.3} Y-9.\nZ-6.\nG1 Y20. F{feed_mm_min:.1}", 7.0 - off_mm))]), job)
}

#[test]
fn a_cut_on_the_part_must_be_light_in_metal() {
    let load = |stock_mm, off_mm| {
        worst(&lap(&wall(stock_mm, Material::Aluminium), off_mm, 900.0), Check::FinishingLoad).clone()
    };
    assert_near(load(0.3, 0.0).value, 0.3 * 6.0 / 10.8, 0.01);
    assert!(!load(0.3, 0.0).is_fault() && load(0.5, 0.0).is_fault() && load(0.59, 0.09).is_fault());
    for verdict in [lap(&wall(1.5, Material::Aluminium), 0.11, 900.0), lap(&wall(1.5, Material::Wood), 0.0, 900.0)] {
        assert!(verdict.faults.is_empty() && verdict.margins.iter().all(|margin| margin.check != Check::FinishingLoad));
    }
}

#[test]
fn a_bent_tool_errs_on_a_wall_by_the_force_model() {
    let job = Job { tolerance_mm: 0.05, ..wall(0.3, Material::MildSteel) };
    let cutting = Cutting::new(&job.crib.tools[0], job.material);
    // The chip goes as the root of the distance from the cutter's side, so its mean is two thirds of its most.
    let bend_mm = |feed| cutting.deflection_mm(cutting.force_n(1.8, 0.19_f64.sqrt() * 2.0 / 3.0, feed));
    for (feed_mm_min, is_fault) in [(400.0, false), (1080.0, true)] {
        let verdict = lap(&job, 0.0, feed_mm_min);
        assert_near(verdict.quality.deflection_error_mm / bend_mm(feed_mm_min), 1.0, 0.08);
        assert_eq!(worst(&verdict, Check::Deflection).is_fault(), is_fault);
        assert_eq!(verdict.quality.slender_tools, []);
    }
}

#[test]
fn bending_makes_no_error_on_a_floor() {
    let part = mesh_of(&[solid([0.0, 0.0, -4.0], [14.0, 14.0, -1.0])]);
    let job = Job {
        material: Material::MildSteel,
        ..job(part, solid([0.0, 0.0, -4.0], [14.0, 14.0, 0.0]), vec![tool(1, Shape::Flat, 6.0)])
    };
    let verdict = safety(&by_hand(&job, &[(1, "X7. Y-4.\nZ-1.\nG1 Y18. F1000.")]), &job);
    assert_eq!(verdict.quality.deflection_error_mm, 0.0);
}

#[test]
fn roughing_must_leave_room_for_its_own_bending() {
    let rough = |off_mm: f64| {
        let mut job = wall(1.5 + off_mm, Material::MildSteel);
        job.crib.tools[0].stickout_mm = Some(48.0);
        let verdict = lap(&job, off_mm, 1080.0);
        verdict
            .faults
            .iter()
            .chain(&verdict.margins)
            .any(|found| found.check == Check::RoughingDeflection && found.is_fault())
    };
    assert!(rough(0.12) && !rough(0.6));
}

#[test]
fn a_tool_too_slender_for_the_tolerance_is_reported_if_it_cuts_as_lightly_as_it_can() {
    let slender = |stock_mm: f64| {
        let mut job = Job { tolerance_mm: 0.05, ..wall(stock_mm, Material::MildSteel) };
        job.crib.tools[0].stickout_mm = Some(70.0);
        lap(&job, 0.0, 900.0)
    };
    let light = slender(0.07);
    assert!(!worst(&light, Check::Deflection).is_fault() && light.quality.deflection_error_mm > 0.025);
    assert_eq!(light.quality.slender_tools, [Slender { tool_number: 1, error_mm: light.quality.deflection_error_mm }]);
    assert!(worst(&slender(0.3), Check::Deflection).is_fault());
}

#[test]
fn the_feed_may_rise_only_while_the_chip_is_thin() {
    let job = wall(0.3, Material::Plastic);
    assert_eq!(lap(&job, 0.0, 2400.0).faults, []);
    assert_eq!(failed(&lap(&job, 0.0, 2500.0)), [Check::Feed]);
    let slot = |job: &Job| safety(&by_hand(job, &[(1, "X5. Y-9.\nZ-.5\nG1 Y20. F1300.")]), job);
    let mut job = wall(9.0, Material::Plastic);
    let verdict = slot(&job);
    assert_eq!(failed(&verdict), [Check::Chip]);
    assert!((1.19..1.55).contains(&verdict.faults[0].value), "{:?}", verdict.faults);
    job.crib.tools[0].profile = Profile::ball(3.0);
    assert_eq!(slot(&job).faults, [], "a ball's tip thins the chip");
}

#[test]
fn the_spindle_s_power_and_torque_are_limits() {
    let mut job = wall(2.0, Material::Aluminium);
    let passed = |job: &Job| [Check::Power, Check::Torque].map(|check| worst(&lap(job, 0.3, 1080.0), check).is_fault());
    assert_eq!(passed(&job), [false, false]);
    // 11 cm³ a minute at about 1900 N/mm² is 0.35 kW, or 0.48 Nm at 7000 rpm.
    job.machine.spindle_power_kw = 0.25;
    assert_eq!(passed(&job), [true, false]);
    (job.machine.spindle_power_kw, job.machine.spindle_torque_nm) = (0.45, 0.35);
    assert_eq!(passed(&job), [false, true]);
}

#[test]
fn marks_scuffs_and_conventional_cuts_are_counted() {
    let job = wall(0.2, Material::Aluminium);
    let quality = |blocks: &str| safety(&by_hand(&job, &[(1, blocks)]), &job).quality;
    let good = quality("X7. Y-9.\nZ-6.\nG1 Y20. F900.");
    assert_eq!((good.marks, good.scuffs, good.conventional_share), (1, 0, 0.0));
    // In square to the wall, along it the wrong way, and straight up it.
    let bad = quality("X3. Y12.\nZ-6.\nG1 X7. F900.\nY2.");
    assert_eq!((bad.marks, bad.scuffs), (2, 1));
    assert!(bad.conventional_share > 0.7, "{bad:?}");
}
