use super::*;
use crate::cutter::{Shape, Tool};
use crate::fixtures;
use crate::gcode::post;
use crate::gcode::toolpath::{Cycle, HoleCycle, Operation};
use crate::geometry::{Point2, Point3, Units};
use crate::progress::Silent;

const PROGRAM: &str = "\
%
O00012 (BRACKET)
G21 G17 G40 G49 G80 G90
T1 M06 (FIRST)
S3000 M03
G55 G00 X0. Y0.
G43 H1 Z15. M08
G187 P2 E0.02
T2
G01 Z-2. F200.
X20. F800. (CUTTING)
G02 X30. Y10. I10. J0.
N20 X40. Y0. I0. J-10. (MODAL ARC)
G91 G01 X5.
Y5. (INCREMENTAL)
G90 G41 D1 X60. Y5.
Y20. (COMPENSATED)
G40 X70.
G00 Z15.
X0. (CLEAR)
G01 Z-4. F200.
X20. (SECOND LEVEL)
G00 Z15.
M09
G91 G28 Z0.
G90
M06 (SECOND)
S1000 M03
G00 X10.
G43 H2 Z15.
G81 Z-5. R2. F100.
X20. (DRILLING)
X30.
G80
G53 G00 Z0.
M30 (END)
%
";

fn line_with(program: &str, text: &str) -> usize {
    program.lines().position(|line| line.contains(text)).unwrap() + 1
}

fn restart(program: &str, text: &str) -> Result<Restart, Refusal> {
    make(program, line_with(program, text), &Machine::shipped(), None, &Silent)
}

/// The preamble's blocks after its M00.
fn preamble(restart: &Restart) -> Vec<&str> {
    let added = restart.text.lines().count() - (PROGRAM.lines().count() + 1 - restart.line);
    restart.text.lines().take(added).skip_while(|line| *line != "M00").skip(1).collect()
}

#[test]
fn a_restart_in_the_cut_retracts_reloads_and_feeds_down() {
    let restart = restart(PROGRAM, "CUTTING").unwrap();
    let expected = [
        "G21",
        "G17 G40 G80 G90 G94",
        "G53 G00 Z0.",
        "G49",
        "T1 M06",
        "S3000 M03",
        "M08",
        "G55",
        "G187 P2 E0.02",
        "G00 X0. Y0.",
        "G00 G09 G43 H1 Z15.",
        "G01 Z-2. F250.",
        "T2",
        "G01 G17 G90 G94 G98 F200.",
    ];
    assert_eq!(preamble(&restart), expected);
    assert!(restart.text.starts_with("%\nO00012 (BRACKET)\n(RESTART FROM LINE 11 WITH T1)"));
    assert!(restart.text.ends_with(&PROGRAM[PROGRAM.find("X20. F800.").unwrap()..]));
    assert!(restart.notes.concat().contains("undercutting"));
}

#[test]
fn a_restart_at_a_tool_change_loads_only_that_tool() {
    let line = tool_change_line(PROGRAM, 2, 100, &Machine::shipped()).unwrap();
    assert_eq!(line, line_with(PROGRAM, "SECOND)"));
    let blocks = preamble(&restart(PROGRAM, "SECOND)").unwrap()).join("\n");
    assert!(blocks.contains("T2") && !blocks.contains("M06") && !blocks.contains("M03"), "{blocks}");
    assert!(tool_change_line(PROGRAM, 2, 12, &Machine::shipped()).unwrap_err().remedy.contains("T1"));
}

#[test]
fn modal_arcs_and_incremental_moves_carry_over() {
    assert!(restart(PROGRAM, "MODAL ARC").unwrap().text.contains("\nN20 G02 X40. Y0."));
    assert!(preamble(&restart(PROGRAM, "INCREMENTAL").unwrap()).last().unwrap().contains("G91"));
}

#[test]
fn every_line_restarts_or_is_refused_with_an_earlier_line_that_does() {
    let inch = Machine { units: Units::Inch, ..Machine::shipped() };
    let in_inches =
        PROGRAM.replace("G21", "G20").replace("F800.", "F80.").replace("X70.", "X45.").replace("X60.", "X48.");
    for (program, machine) in
        [(PROGRAM, Machine::shipped()), (&PROGRAM.replace('\n', "\r\n"), Machine::shipped()), (&in_inches, inch)]
    {
        let mut refused = Vec::new();
        for line in 1..=program.lines().count() + 1 {
            let Err(refusal) = make(program, line, &machine, None, &Silent) else { continue };
            let offered: usize = refusal.remedy.split(' ').find_map(|word| word.parse().ok()).unwrap();
            assert!(offered < line, "{refusal}");
            make(program, offered, &machine, None, &Silent).unwrap();
            refused.push(line);
        }
        assert_eq!(refused, [17, 18, 34, 35, 36, 37, 38]);
    }
}

#[test]
fn what_a_preamble_cannot_rebuild_is_refused_by_name() {
    assert!(restart(PROGRAM, "COMPENSATED").unwrap_err().problem.contains("G41"));
    assert!(restart(PROGRAM, "END").unwrap_err().problem.contains("nothing is left"));
    let cases = [
        ("G68 X0. Y0. R30.", "rotation"),
        ("G52 X5.", "shift"),
        ("G00 A90.", "rotary"),
        ("M98 P9001", "calls a program"),
        ("G91 G10 L2 P2 X1.\nG90", "offset"),
        ("/S500", "BLOCK DELETE"),
        ("M05", "spindle stopped"),
        ("#100=2.", "macro"),
    ];
    for (block, named) in cases {
        let program = PROGRAM.replace("T2\n", &format!("T2\n{block}\n")).replace("M09", "M09\n#101=1.");
        let refusal = restart(&program, "CUTTING").unwrap_err();
        assert!(refusal.problem.contains(named), "{block}: {refusal}");
    }
}

#[test]
fn the_suggestion_allows_for_the_buffer_and_the_look_ahead() {
    let suggested = |sent: &str, buffer_bytes, look_ahead_blocks| {
        suggest(PROGRAM, line_with(PROGRAM, sent), Lag { buffer_bytes, look_ahead_blocks }, &Machine::shipped())
    };
    assert_eq!(suggested("SECOND LEVEL", 0, 0), line_with(PROGRAM, "Z-4."));
    assert_eq!(suggested("SECOND LEVEL", 0, 4), line_with(PROGRAM, "G187"));
    assert_eq!(suggested("SECOND LEVEL", 100, 0), line_with(PROGRAM, "G187"));
    assert_eq!(suggested("DRILLING", 0, 0), line_with(PROGRAM, "DRILLING"));
    assert_eq!(suggested("END", 1 << 20, 80), 1);
}

#[test]
fn the_restart_is_verified_on_the_stock_that_the_earlier_lines_leave() {
    let program = "%\nO1\nG21 G17 G90\nT1 M06\nS7000 M03\nG54 G187 P2 E0.004\nG00 X-8. Y2.\nG43 H1 Z5.\nG01 Z-1. F500.\n\
                   X5. F900.\nX18. (HALF WAY)\nG00 Z5.\nG53 Z0.\nM30\n%\n";
    let part = fixtures::mesh_of(&[fixtures::solid([0.0, 0.0, -5.0], [10.0, 4.0, -1.0])]);
    let mut job = fixtures::job(
        part,
        fixtures::solid([0.0, 0.0, -5.0], [10.0, 4.0, 0.0]),
        vec![fixtures::tool(1, Shape::Flat, 10.0)],
    );
    let line = line_with(program, "HALF WAY");
    let restart = make(program, line, &job.machine, Some(&job), &Silent).unwrap();
    assert!(restart.text.contains("G01 Z-1. F600."));

    job.keep_out.push(fixtures::solid([12.0, 0.0, -5.0], [14.0, 4.0, 2.0]));
    assert_eq!(make(program, line, &job.machine, Some(&job), &Silent).unwrap_err().line, Some(line));
}

#[test]
fn a_restart_among_holes_sets_their_cycle_up_again() {
    assert_eq!(preamble(&restart(PROGRAM, "DRILLING").unwrap()).last(), Some(&"G81 Z-5. R2. L0"));
    for (cycle, words) in [
        ("G99 G83 Z-5. R2. Q1. P0.5 F100.", "\nG83 Z-5. R2. Q1. P0.5 L0\n"),
        ("G91 G73 Z-7. R-13. I2. J0.5 K1. F100.", "\nG73 Z-5. R2. I2. J0.5 K1. L0\nG91\n"),
        ("G84 Z-5. R2. F1250.", " F1250.\nG84 Z-5. R2. L0\n"),
    ] {
        let restart = restart(&PROGRAM.replace("G81 Z-5. R2. F100.", cycle), "DRILLING").unwrap();
        assert!(restart.text.contains(words), "{}", restart.text);
        assert_eq!(restart.notes.concat().contains("Tapping"), cycle.contains("G84"));
    }
}

/// T1 cuts the boss in two operations, and T2 then traces its outermost ring again.
fn planned() -> (Job, String) {
    let (mut job, rings) = fixtures::boss_with_toolpath();
    job.crib.tools.push(Tool { number: 2, ..job.crib.tools[0].clone() });
    let mut outermost = rings.clone();
    outermost.steps.truncate(6);
    outermost.steps.extend(fixtures::steps(None, [[-1.0, -1.0, 5.0]]));
    let program = post::write(&[outermost.clone(), rings, Operation { tool_number: 2, ..outermost }], &job);
    (job, program)
}

#[test]
fn a_restart_can_begin_at_each_operation() {
    let (job, program) = planned();
    for heading in post::headings(&program) {
        let restart = make(&program, heading.line, &job.machine, Some(&job), &Silent).unwrap();
        let notes = restart.notes.concat();
        assert!(
            notes.contains(&format!("operation {}", heading.number)) && !notes.contains("straight down"),
            "{notes}"
        );
    }
    let hole = |x: f64| HoleCycle {
        at: Point2::new(x, 5.0),
        retract_z_mm: 1.0,
        bottom_z_mm: -3.0,
        feed_mm_min: 90.0,
        cycle: Cycle::Peck { depth_mm: 1.0 },
    };
    let holes =
        Operation { holes: vec![hole(2.0), hole(9.0)], ..fixtures::operation(Point3::new(2.0, 5.0, 5.0), vec![]) };
    let program = post::write(&[holes.clone(), holes], &job);
    for line in 1..line_with(&program, "M09") - 1 {
        make(&program, line, &job.machine, None, &Silent).unwrap();
    }
}

#[test]
fn a_changed_cutter_is_named_unless_its_work_is_done() {
    let (job, program) = planned();
    let at_t2 = tool_change_line(&program, 2, usize::MAX, &job.machine).unwrap();
    let after = |change: &dyn Fn(&mut Vec<Tool>)| {
        let mut job = job.clone();
        change(&mut job.crib.tools);
        make(&program, at_t2, &job.machine, Some(&job), &Silent)
    };
    for (shape, diameter) in [(Shape::Flat, 3.0), (Shape::Ball, 4.0)] {
        let refusal = after(&|tools| tools[1] = fixtures::tool(2, shape, diameter)).unwrap_err();
        assert!(refusal.problem.starts_with("T2 has changed: the program was made for a 4 mm flat"), "{refusal}");
    }
    assert!(after(&|tools| tools.truncate(1)).unwrap_err().problem.contains("no T2"));
    assert!(after(&|tools| tools[1].stickout_mm = Some(1.0)).unwrap_err().problem.contains("no longer passes"));
    after(&|tools| tools[0] = fixtures::tool(1, Shape::Flat, 2.0)).unwrap();
}
