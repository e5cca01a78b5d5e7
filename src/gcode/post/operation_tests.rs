//! Programs of several operations, with holes, coolants and wear compensation.

use super::*;
use crate::cutter::Shape;
use crate::fixtures::{boss_with_toolpath, operation, steps, tool};
use crate::gcode::motion::{Event, Move, Path, Plane};
use crate::gcode::read;
use crate::gcode::toolpath::{Cycle, HoleCycle, Role, Step};
use crate::geometry::Point2;
use crate::machine::Machine;

/// The interpreter must have nothing to say.
fn events_on(program: &str, machine: &Machine) -> Vec<Event> {
    let (mut events, options) = (Vec::new(), read::Options { zero_wear: true, ..read::Options::new(machine) });
    let reading = read::interpret(program.as_bytes(), &options, &mut |event| events.push(event));
    assert_eq!(reading.diagnostics, [], "{program}");
    events
}

fn feeds_on(program: &str, machine: &Machine) -> Vec<Move> {
    let moves = events_on(program, machine).into_iter().filter_map(|event| match event {
        Event::Move(made) => made.feed_mm_min().map(|_| made),
        _ => None,
    });
    moves.collect()
}

fn shop_job() -> Job {
    let (mut job, _) = boss_with_toolpath();
    let drill = Tool { coolant: Coolant::Through, ..tool(2, Shape::Drill, 5.0) };
    let tap = Tool { coolant: Coolant::None, pitch_mm: Some(1.25), spindle_rpm: 537.0, ..tool(3, Shape::Flat, 8.0) };
    job.crib.tools.extend([drill, Tool { shape: Shape::Tap, ..tap }]);
    job
}

fn slot(kind: OperationKind, x: f64) -> Operation {
    let cut = [steps(None, [[x, 0.0, 1.0]]), steps(Some(200.0), [[x, 0.0, -1.0]]), steps(None, [[x, 0.0, 5.0]])];
    Operation { kind, ..operation(Point3::new(x, 0.0, 5.0), cut.concat()) }
}

fn holes(tool_number: u32, cycles: &[Cycle]) -> Operation {
    let hole = |(index, &cycle): (usize, &Cycle)| HoleCycle {
        at: Point2::new(10.0 * index as f64, 5.0),
        retract_z_mm: 1.0,
        bottom_z_mm: if index == 1 { -4.0 } else { -6.0 },
        feed_mm_min: 250.0,
        cycle,
    };
    let holes = cycles.iter().enumerate().map(hole).collect();
    Operation { kind: OperationKind::Drill, tool_number, holes, ..operation(Point3::new(0.0, 5.0, 2.0), vec![]) }
}

#[test]
fn neighbours_share_a_tool_change_and_the_next_tool_is_called_early() {
    let job = Job { work_offset: 8, program_number: 42, ..shop_job() };
    let pecks = [Cycle::Peck { depth_mm: 2.5 }; 2];
    let cycles =
        [&pecks[..], &[Cycle::Dwell { seconds: 0.2 }, Cycle::ChipBreak { depth_mm: 3.0 }, Cycle::Drill]].concat();
    let walls = Operation { region: "pocket (deep)".into(), ..slot(OperationKind::FinishWalls, 9.0) };
    let program = write(&[slot(OperationKind::Rough, 2.0), walls, holes(2, &cycles), holes(3, &[Cycle::Tap])], &job);
    let expected = "(OP 1 ROUGH)
(T1 4 MM FLAT)
T1 M06
T2
S7000 M03
G187 E.05
G17 G90 G154 P2 G00 X2. Y0.
G09 G43 H1 Z5.
M08
G09Z1.
G1Z-1.F200.
G0G09Z5.
(OP 2 FINISH WALLS - POCKET [DEEP])
G187 E.004
G0G09X9.
G09Z1.
G1Z-1.F200.
G0G09Z5.
M09
M05
G53 G00 Z0.
M01
(OP 3 DRILL)
(T2 5 MM DRILL)
T2 M06
T3
S7000 M03
G187 E.004
G17 G90 G154 P2 G00 X0. Y5.
G09 G43 H2 Z3.04
M88
G98 G83 X0. Y5. Z-6. R1. Q2.5 F250.
X10. Y5. Z-4.
G80
G98 G82 X20. Y5. Z-6. R1. P.2 F250.
G80
G98 G73 X30. Y5. Z-6. R1. Q3. F250.
G80
G98 G81 X40. Y5. Z-6. R1. F250.
G80
M89
M05
G53 G00 Z0.
M01
(OP 4 DRILL)
(T3 M8X1.25 TAP)
T3 M06
S537 M03
G187 E.004
G17 G90 G154 P2 G00 X0. Y5.
G09 G43 H3 Z3.04
G98 G84 X0. Y5. Z-6. R1. F671.25
G80
M05
G53 G00 Z0.
G53 G00 Y0.
M30
%
";
    assert_eq!(&program[program.find("(OP 1").unwrap()..], expected);
    assert!(program.starts_with("%\nO00042 ") && program.contains("WORK ZERO G154 P2 AT"));
    let (lines, found): (Vec<&str>, _) = (program.lines().collect(), headings(&program));
    assert_eq!(found.iter().map(|heading| heading.number).collect::<Vec<_>>(), [1, 2, 3, 4]);
    assert_eq!((lines[found[2].line - 1], found[1].name.as_str()), ("(OP 3 DRILL)", "finish walls - pocket [deep]"));
    for event in events_on(&program, &job.machine) {
        if let Event::CutCorner(piece) = event {
            assert!(piece.from.z.min(piece.to.z) > job.stock.max.z, "{piece:?}");
        }
    }
}

#[test]
fn a_tap_is_fed_at_its_pitch_in_either_unit_and_at_any_speed() {
    for (units, pitch_mm, rpm) in
        [(Units::Inch, 1.25, 537.0), (Units::Mm, 25.4 / 13.0, 400.4), (Units::Mm, 2.0, 9000.0)]
    {
        let mut job = shop_job();
        job.machine.units = units;
        (job.crib.tools[2].pitch_mm, job.crib.tools[2].spindle_rpm) = (Some(pitch_mm), rpm);
        let feeds = feeds_on(&write(&[holes(3, &[Cycle::Tap])], &job), &job.machine);
        assert_eq!(feeds.len(), 2);
        for made in feeds {
            assert!((made.feed_mm_min().unwrap() / made.spindle_rpm.abs() / pitch_mm - 1.0).abs() < 3e-6, "{made:?}");
        }
    }
}

#[test]
fn feeds_that_creep_share_words_and_are_never_raised() {
    let job = shop_job();
    let feed = |x: f64| 500.0 + 4.0 * x;
    let step = |x: f64| Step::new(Point3::new(x, 0.0, 0.0), Some(feed(x)), Role::Roughing);
    let creeping = operation(Point3::default(), (1..=500).map(|tenth| step(f64::from(tenth) / 10.0)).collect());
    let feeds = feeds_on(&write(&[creeping], &job), &job.machine);
    assert!(feeds.len() < 15, "{}", feeds.len());
    for made in feeds {
        let posted = made.feed_mm_min().unwrap();
        assert!(posted <= feed(made.from.x + 0.1) && milling::SHARED_FEED_RATIO * (posted + 1.0) >= feed(made.to.x));
    }
}

#[test]
fn wear_in_the_offset_moves_a_compensated_wall() {
    let mut job = shop_job();
    let round = |radius: f64| (0..=120).map(move |at| (f64::from(3 * at).to_radians().sin_cos(), radius));
    let hump = round(2.0).take(61).map(|((sin, cos), radius)| [0.0, radius * (1.0 - cos), radius * sin - 2.0]);
    let bore = steps(Some(200.0), round(5.0).map(|((sin, cos), radius)| [radius * cos, radius * sin, -2.0]));
    let bore = bore.into_iter().map(|step| Step { compensated: true, ..step }).collect();
    let path = [steps(Some(200.0), hump), bore, steps(Some(200.0), [[0.0, 0.0, -2.0]]), steps(None, [[0.0, 0.0, 5.0]])];
    let program = write(&[operation(Point3::new(0.0, 0.0, 5.0), path.concat())], &job);
    assert!(program.contains("\nG17G41D1G1X5.Y0.\n") && program.contains("\nG40G1X0.\n"), "{program}");
    assert!(program.contains("(OFFSET D1 MUST HOLD WEAR ONLY"));
    for wear_mm in [0.0, -0.1] {
        job.machine.offsets.tool_size_mm.insert(1, wear_mm);
        let feeds = feeds_on(&program, &job.machine);
        let level = feeds.iter().filter(|made| matches!(made.path, Path::Arc { plane: Plane::Xy, .. }));
        let radii: Vec<f64> = level.map(|made| made.point_at(0.5).xy().length()).collect();
        assert!(!radii.is_empty() && radii.iter().all(|mm| (mm - 5.0 + wear_mm / 2.0).abs() < 0.006), "{radii:?}");
    }
}

#[test]
fn an_inch_program_speaks_only_of_inches_and_keeps_its_letters() {
    let mut job = Job { name: "Größe café.stl".into(), saw_allowance_mm: 2.7, ..shop_job() };
    job.machine.units = Units::Inch;
    let program = write(&[slot(OperationKind::Rough, 2.0), holes(2, &[Cycle::Drill])], &job);
    assert!(
        program.contains("(PART GROSSE CAFE.STL)") && program.contains("(LARGEST BLANK 1 X 1 X 0.315 IN"),
        "{program}"
    );
    assert!(!program.contains("MM"), "{program}");
}

#[test]
fn the_control_decides_the_early_call_and_the_smoothness_word() {
    let mut job = shop_job();
    (job.machine.has_carousel, job.machine.blending.smoothness) = (true, Smoothness::Rough);
    let program = write(&[slot(OperationKind::Face, 2.0), holes(2, &[Cycle::Drill])], &job);
    assert!(!program.contains("\nT2\n") && program.contains("\nG187 P2 E.004\n"), "{program}");
}
