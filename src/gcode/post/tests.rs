use super::milling::PLUNGE_SLACK;
use super::*;
use crate::fixtures::{boss_with_toolpath, steps};
use crate::gcode::motion::{Event, Move, Path};
use crate::gcode::read;
use fastrand::Rng;
use std::f64::consts::TAU;
use std::process::Command;

/// The moves after the approach and before the retreat. The interpreter must have nothing to say.
fn moves_of(program: &str, job: &Job) -> Vec<Move> {
    let mut moves = Vec::new();
    let reading = read::interpret(program.as_bytes(), &read::Options::new(&job.machine), &mut |event| {
        if let Event::Move(step) = event {
            moves.push(step);
        }
    });
    assert_eq!(reading.diagnostics, []);
    let lines: Vec<&str> = program.lines().collect();
    moves.retain(|step| !lines[step.line - 1].contains(' '));
    moves
}

fn post(job: &Job, feed_mm_min: f64, points: &[[f64; 3]]) -> String {
    let start = Point3::new(points[0][0], points[0][1], points[0][2]);
    write(&[crate::fixtures::operation(start, steps(Some(feed_mm_min), points[1..].iter().copied()))], job)
}

fn job_in(units: Units) -> Job {
    let (mut job, _) = boss_with_toolpath();
    job.machine.units = units;
    job
}

/// Lines, arcs in every plane, helices, waves and noise, end to end.
fn wandering_path(rng: &mut Rng) -> Vec<[f64; 3]> {
    let mut points = vec![[rng.f64(), rng.f64(), rng.f64()]];
    for _ in 0..10 {
        let (start, kind) = (points[points.len() - 1], rng.u8(..7));
        let (radius, phase) = (0.02 * 1000_f64.powf(rng.f64()), TAU * rng.f64());
        let (sweep, rise) = ((rng.f64() - 0.5) * (20.0 / radius).min(15.0), rng.f64() - 0.5);
        let chords = (sweep.abs() / (8.0 * 0.003 * (0.05 + rng.f64()) / radius).sqrt()) as usize + 1;
        for t in (1..=chords).map(|chord| chord as f64 / chords as f64) {
            let angle = phase + sweep * t;
            let (u, v) = (radius * (angle.cos() - phase.cos()), radius * (angle.sin() - phase.sin()));
            let noise = 0.008 * (rng.f64() - 0.5);
            let shapes = [
                [u, v, 0.0],
                [u, v, rise * t],
                [u, 0.0, v],
                [0.0, u, v],
                [u, u, v],
                [t, noise, -noise],
                [u, 0.6 * v, 0.0],
            ];
            points.push([0, 1, 2].map(|axis| start[axis] + shapes[usize::from(kind)][axis]));
        }
    }
    points
}

#[test]
fn a_short_program_reads_as_expected() {
    let (job, mut operation) = boss_with_toolpath();
    let arc = (0..=30).map(|chord| f64::from(chord) * TAU / 120.0).map(|angle| [1.0 - angle.cos(), angle.sin(), -0.25]);
    let rapids = steps(None, [[1.0, 1.0, 1.0], [1.0, 1.0, 5.0]]);
    operation.steps = [steps(Some(99.99), [[0.0, 0.0, -0.25]]), steps(Some(700.9), arc), rapids].concat();
    let expected = "%
O01000 (DRIPMILL)
(PART FIXTURE.STL)
(PART SIZE 20 X 20 X 8 MM)
(STOCK 20 X 20 X 8 MM)
(LARGEST BLANK 20 X 20 X 8 MM, CENTRED)
(STOCK FROM X0 Y0 Z-8 TO X20 Y20 Z0)
(WORK ZERO G54 AT THE MODEL'S OWN ORIGIN)
(TOLERANCE 0.1 MM, FLOOR Z-4)
(T1 D=4 CR=0 FLAT, FLUTES 12)
(CHECK THE SET-UP, THEN PRESS CYCLE START)
M00
G21
G17 G40 G49 G80 G90 G94
G53 G00 Z0.
(OP 1 FINISH SLOPES)
(T1 4 MM FLAT)
T1 M06
S7000 M03
G187 E.004
G17 G90 G54 G00 X-3. Y-3.
G09 G43 H1 Z5.
M08
G1X0.Y0.Z-.25F99.9
G2X1.Y1.I1.F700.
G0G09Z5.
M09
M05
G53 G00 Z0.
G53 G00 Y0.
M30
%
";
    assert_eq!(write(&[operation], &job), expected);
}

#[test]
fn posted_moves_stay_within_the_fit_of_their_chords() {
    let (mut chords, mut arcs, mut blocks) = (0, 0, 0);
    for seed in 0..60 {
        let job = job_in(if seed % 2 == 0 { Units::Mm } else { Units::Inch });
        let (points, resolution) = (wandering_path(&mut Rng::with_seed(seed)), Resolution::of(job.machine.units));
        let moves = moves_of(&post(&job, 200.0, &points), &job);
        let planned: Vec<Point3> = points.iter().map(|&[x, y, z]| Point3::new(x, y, z)).collect();
        let mut posted = vec![moves[0].from];
        moves.iter().for_each(|step| step.for_each_segment(5e-5, |_, to| posted.push(to)));
        for (one, other) in [(&planned, &posted), (&posted, &planned)] {
            for point in one.windows(2).flat_map(|chord| [chord[0].lerp(chord[1], 0.5), chord[1]]) {
                let near = other.windows(2).any(|chord| point.distance_to_segment(chord[0], chord[1]) < 0.0051);
                assert!(near, "seed {seed} strays at {point:?}");
            }
        }
        assert_eq!(resolution.digits(posted[posted.len() - 1]), resolution.digits(planned[planned.len() - 1]));
        for step in moves.iter().filter(|step| matches!(step.path, Path::Arc { .. })) {
            assert!(step.from.distance(step.to) > 0.099, "seed {seed} has a tiny arc");
            arcs += 1;
        }
        (chords, blocks) = (chords + points.len(), blocks + moves.len());
    }
    assert!(arcs > 300 && blocks * 3 < chords, "{arcs} arcs in {blocks} blocks for {chords} chords");
}

#[test]
fn no_move_is_made_to_plunge_faster_than_the_tool_may() {
    let job = job_in(Units::Inch);
    let mut rng = Rng::with_seed(3);
    let mut at = Point3::default();
    // Short chords that fall at just the plunge feed, and turn too sharply to be merged.
    let points: Vec<[f64; 3]> = (0..300)
        .map(|_| {
            let (sin, cos) = (TAU * rng.f64()).sin_cos();
            at = at + Point3::new(cos * 8_f64.sqrt(), sin * 8_f64.sqrt(), -1.0) * 0.01;
            [at.x, at.y, at.z]
        })
        .collect();
    for step in moves_of(&post(&job, 720.0, &points), &job) {
        assert!(step.feed_mm_min().unwrap() * (step.from.z - step.to.z) / step.length_mm() <= 240.0 * PLUNGE_SLACK);
    }
}

#[test]
fn every_length_and_feed_has_its_point_and_no_block_has_a_number() {
    for (units, mm) in [(Units::Mm, 1.0), (Units::Inch, 25.4)] {
        let program = post(&job_in(units), 100.0 * mm, &[[0.0, mm, 2.0 * mm], [10.0 * mm, 0.0, -mm]]);
        assert!(program.contains("G00 X0. Y1.\nG09 G43 H1 Z2.\nM08\nG1X10.Y0.Z-1.F100.\n"), "{program}");
        assert_eq!(program.contains("\nG20\n"), units == Units::Inch);
        assert!(!program.lines().any(|line| line.starts_with('N')));
    }
}

#[test]
fn no_tool_moves_in_z_before_its_length_is_taken_up() {
    let (mut job, first) = boss_with_toolpath();
    job.crib.tools.push(Tool { number: 12, ..job.crib.tools[0].clone() });
    let program = write(&[first.clone(), Operation { tool_number: 12, ..first }], &job);
    assert!(!moves_of(&program, &job).is_empty());
    for (section, number) in program.split(" M06\n").skip(1).zip([1, 12]) {
        assert_eq!(section.lines().find(|line| line.contains('Z')).unwrap(), format!("G09 G43 H{number} Z5."));
    }
}

#[test]
fn no_name_breaks_out_of_its_comment() {
    for name in ["a%(2).stl", "1/8\" (fast)", "x)\nG0Z-99.\n(", "größe;\u{1a}\r.stl", &"long".repeat(90)] {
        let job = Job { name: name.into(), ..job_in(Units::Mm) };
        let program = post(&job, 100.0, &[[0.0; 3], [1.0; 3]]);
        assert_eq!(moves_of(&program, &job).len(), 1);
        let comment = program.lines().nth(2).unwrap();
        let inside = comment.strip_prefix("(PART ").unwrap().strip_suffix(')').unwrap();
        assert!(
            comment.len() <= 80 && inside.bytes().all(|byte| (32..127).contains(&byte) && !b"()%;".contains(&byte))
        );
    }
}

#[test]
fn an_arc_shorter_than_a_digit_is_not_posted() {
    let job = job_in(Units::Mm);
    let speck: Vec<_> =
        (0..20).map(|chord| f64::from(chord) * 2e-5).map(|angle| [angle.cos(), angle.sin(), 0.0]).collect();
    assert_eq!(moves_of(&post(&job, 100.0, &speck), &job), []);
}

#[test]
fn feeds_and_speeds_keep_within_the_machine() {
    let mut job = job_in(Units::Mm);
    let line = [[0.0; 3], [9.0, 0.0, 0.0]];
    assert!(post(&job, 50_000.0, &line).contains(&format!("F{}.", job.machine.max_feed_mm_min)));
    job.crib.tools[0].spindle_rpm = 2.0 * job.machine.max_spindle_rpm;
    let program = post(&job, 700.0, &line);
    assert!(program.contains("F350.") && program.contains(&format!("S{} M03", job.machine.max_spindle_rpm)));
}

/// LinuxCNC's interpreter has no G09, G187 or O-numbered programs of this form, so those are left out.
#[test]
fn rs274_reads_the_same_moves() {
    let folder = tempfile::tempdir().unwrap();
    let [input, table] = ["posted.ngc", "tools.tbl"].map(|name| folder.path().join(name));
    std::fs::write(&table, "T1 P1 Z0 D0.1\n").unwrap();
    for (seed, units) in [(1, Units::Mm), (2, Units::Inch), (3, Units::Mm), (4, Units::Inch)] {
        let job = job_in(units);
        let program = post(&job, 200.0, &wandering_path(&mut Rng::with_seed(seed)));
        let shared = program.lines().filter(|line| !line.starts_with("G187") && !line.starts_with('O'));
        std::fs::write(&input, shared.map(|line| line.replace("G09", "") + "\n").collect::<String>()).unwrap();
        let mut command = Command::new("rs274");
        command.arg("-t").arg(&table).arg("-g").arg(&input).current_dir(&folder).env("HOME", folder.path());
        let output = command.output().expect("rs274, from linuxcnc-uspace, must be installed");
        let calls = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success(), "{calls}{}", String::from_utf8_lossy(&output.stderr));
        let theirs: Vec<Vec<f64>> = (calls.lines().filter_map(|line| line.split_once("_FEED(")))
            .map(|(_, values)| values.trim_end_matches(')').split(", ").map(|value| value.parse().unwrap()).collect())
            .collect();
        let ours = moves_of(&program, &job);
        assert_eq!(theirs.len(), ours.len());
        for (theirs, step) in theirs.iter().zip(ours) {
            let scale = 1.0 / units.mm_per_unit();
            let expected = match step.path {
                Path::Arc { centre, plane, sweep_radians, .. } => {
                    let (end, centre) = (plane.local(step.to) * scale, plane.local(centre) * scale);
                    vec![end.x, end.y, centre.x, centre.y, sweep_radians.signum(), end.z]
                }
                _ => vec![step.to.x * scale, step.to.y * scale, step.to.z * scale],
            };
            assert!(theirs.iter().zip(&expected).all(|(a, b)| (a - b).abs() < 6e-5), "{theirs:?} {expected:?}");
        }
    }
}
