//! Profiles and backups, read and overlaid.

use super::{Description, Machine, Trust};
use crate::geometry::{Point3, Units};
use crate::refusal::Refusal;
use std::path::Path;

const SETTINGS: &str = "\n%\n(SETTINGS)\nN000 V-1\nN009 V1\nN011 V9\nN015 V0\nN040 V0\nN077 V1\nN085 V50\nN162 V1\n%\n";
const PARAMETERS: &str = "%\n(PARAMETERS)\n(MODEL VF2)\nN000 V7\n(AXES)\nN001 V0\nN015 V1073872896\nN005 V100000\n\
    N019 V500000\nN006 V3000000\nN020 V1600000\nN007 V9000000\nN008 V1000000\nN022 V2000000\n(COMMON)\n\
    N057 V-2147483648\nN059 V650\nN065 V24\nN131 V8100\nN302 V5000000\n%\n";
const OFFSETS: &str = "%\n(TOOL OFFSET)\nN0003 V120500\nN0203 V-20\nN0403 V3000\n(COOR OFFSET)\n\
    N0806 V300000\nN0807 V200000\nN0808 V250000\n%\n";

fn described(texts: &[&str]) -> Result<Description, Refusal> {
    Description::from_texts(&texts.iter().map(|text| (Path::new("saved"), text.to_string())).collect::<Vec<_>>())
}

fn machine(texts: &[&str]) -> Machine {
    described(texts).unwrap().machine
}

#[test]
fn the_shipped_profile_sets_every_value() {
    let Description { machine, used, unused } = Description::shipped();
    assert_eq!((machine.units, machine.travel_mm), (Units::Mm, Point3::new(1270.0, 660.0, 635.0)));
    assert_eq!((machine.max_spindle_rpm, machine.tool_pockets, machine.max_feed_mm_min), (7500.0, 30, 12700.0));
    assert_eq!((used.len(), unused.len()), (37, 0));
}

#[test]
fn one_line_makes_an_inch_machine() {
    assert_eq!(machine(&["UNITS=Inch # setting 9"]), Machine { units: Units::Inch, ..Machine::shipped() });
}

#[test]
fn measures_may_be_in_any_of_their_units() {
    let read = machine(&["name = Mill #2 # by the door\ntravel_x = 40in\nrapid_feed = 25.4 m/min\nmax_feed = 400 ipm"]);
    assert_eq!((read.name.as_str(), read.travel_mm.x), ("Mill #2", 1016.0));
    assert_eq!((read.rapid_feed_mm_min, read.max_feed_mm_min, read.unconfirmed.max_feed), (25400.0, 10160.0, false));
}

#[test]
fn a_faulty_profile_line_is_named() {
    let lines = ["travel = 1 mm", "travel_x = 500", "travel_x = nan mm", "travel_x = 1e3 mm", "travel_x = -500 mm"];
    let more = ["travel_x = 500,5 mm", "units = m", "tool_pockets = 2.5", "baud = 9600", "confirm = all", "units: mm"];
    for line in lines.into_iter().chain(more) {
        assert_eq!(described(&[&format!("baud = 300\n{line}")]).expect_err(line).line, Some(2), "{line}");
    }
}

#[test]
fn parameters_are_decoded_from_motor_steps() {
    let read = machine(&[PARAMETERS]);
    assert_eq!(read.travel_mm, Point3::new(762.0, 406.4, 635.0), "Y's ratio is divided by 5, and Z is not in the file");
    assert_eq!((read.rapid_feed_mm_min, read.max_feed_mm_min, read.acceleration_mm_s2), (15240.0, 16510.0, 1270.0));
    assert_eq!((read.max_spindle_rpm, read.tool_pockets, read.settings.macros), (8100.0, 24, false));
}

#[test]
fn parameters_give_the_overlap_the_rotary_axis_and_aliased_codes() {
    let more = "N043 V8\nN081 V37\nN082 V0\nN091 V45\nN101 V5000\nN102 V8000\nN315 V8388608\nN302";
    let read = machine(&["axis_a = on", &PARAMETERS.replace("N302", more)]);
    assert!((read.blending.rapid_overlap_mm - 2.04).abs() < 1e-9 && read.blending.straight_rapids);
    assert_eq!((read.rotary_axes[0], read.unconfirmed.rotary_axes[0]), (false, false));
    assert_eq!(read.aliases, machine(&["m_code_o9000 = 37\ng_code_o9010 = 45"]).aliases);
    assert_eq!(read.aliases.len(), 2);
}

#[test]
fn torque_limits_the_power_at_low_speed() {
    let read = machine(&["spindle_power = 10 kW\nspindle_torque = 100 Nm"]);
    assert!((read.most_power_kw(477.5) - 5.0).abs() < 0.001);
    assert_eq!(read.most_power_kw(5000.0), 10.0);
}

#[test]
fn later_files_win_and_each_value_names_its_source() {
    let Description { machine, used, .. } =
        described(&["tool_pockets = 5", PARAMETERS, "max_spindle = 6000 rpm"]).unwrap();
    assert_eq!((machine.tool_pockets, machine.max_spindle_rpm), (24, 6000.0));
    let source = |key: &str| used.iter().find(|entry| entry.key.to_string() == key).unwrap().source.as_str();
    assert_eq!([source("tool_pockets"), source("max_spindle")], ["saved parameter 65", "saved line 1"]);
    assert!(source("tool_change").starts_with("shipped profile"));
}

#[test]
fn unconfirmed_encodings_are_shown_but_unused_until_confirmed() {
    let Description { machine: before, unused, .. } = described(&[SETTINGS, OFFSETS]).unwrap();
    assert!(before.settings.integer_lengths_are_whole && !before.settings.h_and_t_agree);
    assert_eq!((before.settings.integer_feed_step, before.baud, before.offsets), (None, 115_200, Default::default()));
    assert_eq!(unused.iter().filter(|entry| entry.trust == Trust::AwaitingConfirmation).count(), 6);

    let confirming = "confirm = integer_feed, baud, tool_lengths, tool_sizes, work_offsets";
    let after = machine(&[confirming, SETTINGS, OFFSETS]);
    assert_eq!((after.settings.integer_feed_step, after.baud), (Some(1.0), 9600));
    assert_eq!(after.offsets.work_mm[&1], Point3::new(-300.0, -200.0, -250.0));
    assert_eq!((after.offsets.tool_length_mm[&3], after.offsets.tool_size_mm.len()), (120.48, 0));
    let sized = machine(&[confirming, SETTINGS, OFFSETS, "confirm = offset_measure"]);
    assert_eq!((sized.offsets.tool_size_mm[&3], sized.settings.offsets_are_diameters), (3.0, false));
}

#[test]
fn offsets_take_their_unit_from_the_control_whatever_the_order() {
    let read = machine(&[OFFSETS, "confirm = work_offsets", &SETTINGS.replace("N009 V1", "N009 V0")]);
    assert!((read.offsets.work_mm[&1].x + 762.0).abs() < 1e-9);
}

#[test]
fn backups_read_the_same_however_they_were_captured() {
    let captured = format!("\u{12}{}\u{14}", PARAMETERS.to_lowercase().replace("vf2", "VF2").replace('\n', " ;\n\n"));
    assert_eq!(machine(&[&captured]), machine(&[PARAMETERS]));
    assert_eq!(machine(&[&format!("{SETTINGS}{PARAMETERS}")]), machine(&[SETTINGS, PARAMETERS]));
}

#[test]
fn a_damaged_backup_is_refused() {
    for (from, to, words) in [
        ("N302 V5000000\n%", "N302 V50", "cut short"),
        ("N065 V24", "N065 V2?", "N123 V456"),
        ("N065 V24", "N065 V24\nN065 V20", "two different"),
        ("N005 V100000", "N005 V0", "steps to the inch"),
        ("N131 V8100", "N131 V-5", "max_spindle"),
        ("(PARAMETERS)", "", "no heading"),
    ] {
        assert!(described(&[&PARAMETERS.replace(from, to)]).expect_err(to).problem.contains(words), "{to}");
    }
}

#[test]
fn the_other_shipped_profiles_overlay_the_first() {
    let read =
        machine(&[include_str!("../../config/haas-vf5-40.profile"), include_str!("../../config/haas-ngc.profile")]);
    assert_eq!((read.max_spindle_rpm, read.has_carousel, read.memory_bytes), (8100.0, true, 1_000_000_000));
    assert_eq!(read.travel_mm, Machine::shipped().travel_mm);
}
