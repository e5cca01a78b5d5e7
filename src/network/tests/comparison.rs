//! A program against what the control holds.

use crate::cutter::Crib;
use crate::geometry::{Point3, Units};
use crate::machine::Machine;
use crate::network::reading::ToolOffset;
use crate::network::{Comparison, ControlSettings, Expected, Tables, compare, offsets_used};

const PROGRAM: &str = "%\nO1\nG21 G90 G55\nT1 M06\nS900 M03\nG00 X0. Y0.\nG43 H1 Z10.\nG01 Z-20. F90.\nX100.\nM30\n%\n";

fn offset(geometry_mm: f64) -> ToolOffset {
    ToolOffset { geometry_mm, wear_mm: 0.0 }
}

fn compared(program: &str, change: impl FnOnce(&mut Tables)) -> Comparison {
    let (machine, crib) = (Machine::shipped(), Crib::starter(Default::default(), Units::Mm).unwrap());
    let mut tables = Tables {
        units: Some(Units::Mm),
        lengths: [(1, offset(100.0))].into(),
        sizes: [(1, offset(crib.tool(1).unwrap().diameter_mm() - 0.02))].into(),
        work_mm: [(2, Point3::new(-600.0, -300.0, -500.0))].into(),
    };
    change(&mut tables);
    let (program, wanted) = (program.as_bytes(), &offsets_used(program.as_bytes(), &machine));
    let expected =
        Expected { program, wanted, machine: &machine, crib: &crib, is_planned: true, shown_units: Units::Inch };
    compare(&expected, &tables, &ControlSettings::default())
}

#[test]
fn each_difference_that_would_spoil_the_run_is_one_objection() {
    assert_eq!(compared(PROGRAM, |_| {}), Comparison::default());
    type Change = fn(&mut Tables);
    let cases: [(Change, &str); 6] = [
        (|tables| tables.units = Some(Units::Inch), "set to inches"),
        (|tables| tables.lengths = [(1, ToolOffset { geometry_mm: 0.0, wear_mm: 0.1 })].into(), "T1 has no length"),
        (|tables| tables.sizes = [(1, offset(76.2))].into(), "T1 has a diameter of 3 in in the control"),
        (|tables| tables.work_mm = [(2, Point3::new(-90.0, -300.0, -500.0))].into(), "G55, line 9 would overtravel"),
        (|tables| tables.lengths = [(1, offset(-130.0))].into(), "alarm 318"),
        (|tables| tables.lengths = [(1, offset(495.0))].into(), "alarm 318"),
    ];
    for (change, words) in cases {
        let objections = compared(PROGRAM, change).objections;
        assert!(objections.len() == 1 && objections[0].contains(words), "{words}: {objections:?}");
    }
}

#[test]
fn what_was_not_compared_is_said() {
    let found = compared(PROGRAM, |tables| *tables = Tables::default());
    assert_eq!(found.unread, ["the length of T1", "the diameter of T1", "the work offset G55"]);
    let found = compared(PROGRAM, |tables| tables.sizes = [(1, offset(0.0))].into());
    assert!(found.objections.is_empty() && found.unknowable[0].contains("not entered"));
}

#[test]
fn a_planned_program_that_compensates_for_wear_must_not_meet_a_whole_diameter() {
    let program = PROGRAM.replace("X100.", "G41 D1 X50.\nX100.\nG40 X150.");
    assert!(compared(&program, |_| {}).objections[0].contains("only wear"));
    assert_eq!(compared(&program, |tables| tables.sizes = [(1, offset(-0.02))].into()), Comparison::default());
}
