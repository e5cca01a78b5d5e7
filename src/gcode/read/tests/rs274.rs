//! Generated programs, in the dialect that a Haas and LinuxCNC share, must move as LinuxCNC's `rs274` says.

use super::*;
use crate::gcode::motion::{Path as MotionPath, Plane};
use crate::geometry::{MM_PER_INCH, Point2};
use fastrand::Rng;
use std::f64::consts::TAU;
use std::process::Command;

const PROGRAMS: u64 = 24;
const PASSAGES: usize = 60;
const CUTTER_DIAMETER_MM: f64 = 2.54;

struct Writer {
    rng: Rng,
    lines: Vec<String>,
    /// Program units per mm.
    scale: f64,
}

impl Writer {
    fn within(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.rng.f64()
    }

    /// A word for a length in mm.
    fn word(&self, letter: char, mm: f64) -> String {
        format!("{letter}{:.*}", if self.scale == 1.0 { 3 } else { 4 }, mm * self.scale)
    }

    fn any(&mut self, letter: char, low: f64, high: f64) -> String {
        let mm = self.within(low, high);
        self.word(letter, mm)
    }

    fn xy(&self, at: Point2) -> String {
        format!("{} {}", self.word('X', at.x), self.word('Y', at.y))
    }

    fn position(&mut self) -> String {
        ['X', 'Y', 'Z'].map(|letter| self.any(letter, -40.0, 40.0)).join(" ")
    }

    fn straight(&mut self) {
        let modes = format!("G{} G{}", self.rng.u8(90..=91), self.rng.u8(0..=1));
        let line = format!("{modes} {} {}", self.position(), self.any('F', 50.0, 3000.0));
        let letter = ['X', 'Y', 'Z'][self.rng.usize(..3)];
        let modal = self.any(letter, -20.0, 20.0);
        self.lines.extend([line, modal]);
    }

    fn arc(&mut self) {
        let index = self.rng.usize(..3);
        let [u, v, normal] = [Plane::Xy, Plane::Zx, Plane::Yz][index].axes();
        let (axis, centre_letter) = (['X', 'Y', 'Z'], ['I', 'J', 'K']);
        let (radius, start, turn) = (self.within(2.0, 20.0), self.within(0.0, TAU), self.within(0.2, TAU - 0.2));
        let on_circle = |angle: f64| Point2::new(angle.cos(), angle.sin()) * radius;
        let (centre, end) = (on_circle(start) * -1.0, on_circle(start + turn) - on_circle(start));
        let end = format!("{} {}", self.word(axis[u], end.x), self.word(axis[v], end.y));
        let centre = format!("{} {}", self.word(centre_letter[u], centre.x), self.word(centre_letter[v], centre.y));
        let helix = if self.rng.bool() { self.any(axis[normal], -5.0, 5.0) } else { String::new() };
        let shape = match self.rng.u8(..4) {
            0 => centre,
            1 => format!("{end} {centre}"),
            form => format!("{end} {}", self.word('R', (radius + 0.5) * if form == 2 { 1.0 } else { -1.0 })),
        };
        let modes = if shape.starts_with(['X', 'Y', 'Z']) || !helix.is_empty() { "G91" } else { "G90" };
        self.lines.push(format!("{modes} G{} G{} {shape} {helix}", 17 + index, self.rng.u8(2..=3)));
    }

    fn cycle(&mut self) {
        let (start, incremental) = (self.any('Z', 12.0, 30.0), self.rng.bool());
        let extra = match self.rng.u8(..6) {
            0 => "G98 G81".into(),
            1 => "G99 G82 P0.5".into(),
            2 => "G99 G89 P0.5".into(),
            3 => "G99 G85".into(),
            peck => format!("G{} G{} {}", self.rng.u8(98..=99), 33 + 10 * peck, self.any('Q', 1.0, 6.0)),
        };
        let (plane, modes) =
            if incremental { (self.any('R', -10.0, -1.0), "G91 L3") } else { (self.any('R', 1.0, 9.0), "G90") };
        let first = format!("{modes} {extra} {} {} {plane}", self.any('X', -9.0, 9.0), self.any('Z', -15.0, -1.0));
        self.lines.extend([format!("G90 G17 G00 {start}"), first]);
        if !incremental {
            let next = self.any('Y', -40.0, 40.0);
            self.lines.push(next);
        }
        self.lines.push("G80".into());
    }

    /// Corners of both kinds between lines and arcs, entered along the first side.
    fn compensated_outline(&mut self) {
        let (start, side) = (self.xy(Point2::new(-30.0, 0.0)), self.rng.u8(41..=42));
        self.lines
            .extend([format!("G90 G17 G00 {start}"), format!("G{side} D1 G01 {}", self.xy(Point2::new(-20.0, 0.0)))]);
        self.lines.push(self.xy(Point2::new(0.0, 0.0)));
        for step in 1..=5 {
            let height = self.within(6.0, 14.0) * if step % 2 == 0 { 1.0 } else { -1.0 };
            let to = self.xy(Point2::new(20.0 * f64::from(step), height));
            let line = match self.rng.u8(1..=3) {
                1 => format!("G01 {to}"),
                code => format!("G{code} {to} {}", self.any('R', 50.0, 90.0)),
            };
            self.lines.push(line);
        }
        self.lines.push(format!("G40 G01 {}", self.xy(Point2::new(130.0, 0.0))));
    }

    fn offsets(&mut self) {
        let (code, line) = (self.rng.u8(54..=59), self.position());
        let shift = if self.rng.bool() { format!("G92 {}", self.any('X', -5.0, 5.0)) } else { String::new() };
        self.lines.extend([format!("G90 G{code} G01 {line}"), shift]);
    }

    fn expression(&mut self) {
        let [a, b] = [(); 2].map(|()| self.within(1.0, 9.0));
        self.lines.push(format!("#101 = [{a:.3} + {b:.3} * COS[{a:.2} * 30] - SQRT[{b:.1}] / 2]"));
        self.lines
            .push(format!("G90 G01 X[#101 / 4] Y[ABS[#101 - 9] * SIN[{b:.2}]] Z[ROUND[{a:.2}] / 3 - FIX[{b:.2}] / 5]"));
    }
}

fn program(seed: u64, inch: bool) -> String {
    let mut writer =
        Writer { rng: Rng::with_seed(seed), lines: vec![], scale: if inch { 1.0 / MM_PER_INCH } else { 1.0 } };
    writer.lines.push(format!("G{} G90 G17", if inch { 20 } else { 21 }));
    for number in 1..=6 {
        let zero = ['X', 'Y', 'Z'].map(|letter| writer.any(letter, -1010.0, -990.0)).join(" ");
        writer.lines.push(format!("G10 L2 P{number} {zero}"));
    }
    writer.lines.push("T1 M06\nS1000 M03 F20.\nG00 G43 H1 X0. Y0. Z1.".into());
    let passages = [
        Writer::straight,
        Writer::arc,
        Writer::cycle,
        Writer::compensated_outline,
        Writer::offsets,
        Writer::expression,
    ];
    for _ in 0..PASSAGES {
        passages[writer.rng.usize(..passages.len())](&mut writer);
    }
    writer.lines.join("\n") + "\nM30\n"
}

/// The moves in `rs274`'s list of canonical calls, in mm from the first work zero.
fn moves_of_rs274(text: &str, mm: f64) -> Vec<(Point3, MotionPath)> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("program.ngc"), text).unwrap();
    std::fs::write(folder.path().join("tools.tbl"), format!("T1 P1 Z0 D{}\n", CUTTER_DIAMETER_MM / MM_PER_INCH))
        .unwrap();
    let mut command = Command::new("rs274");
    command.args(["-g", "-t", "tools.tbl", "program.ngc"]).current_dir(folder.path()).env("HOME", folder.path());
    let output = command.output().expect("rs274, from Debian's linuxcnc-uspace, is installed");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let (mut zero, mut shift, mut origin) = (Point3::default(), Point3::default(), None);
    let (mut plane, mut feed_mm_min, mut moves) = (Plane::Xy, 0.0, Vec::new());
    for call in String::from_utf8_lossy(&output.stdout).lines() {
        let Some((name, arguments)) = call.trim_end_matches(')').split_once('(') else { continue };
        let numbers: Vec<f64> = arguments.split(", ").filter_map(|number| number.parse().ok()).collect();
        let at = |indices: [usize; 3]| Point3::new(numbers[indices[0]], numbers[indices[1]], numbers[indices[2]]) * mm;
        let mut placed = |point: Point3| point + zero + shift - *origin.get_or_insert(zero);
        match name.rsplit(' ').next().unwrap() {
            "STRAIGHT_TRAVERSE" => moves.push((placed(at([0, 1, 2])), MotionPath::Rapid)),
            "STRAIGHT_FEED" => moves.push((placed(at([0, 1, 2])), MotionPath::Line { feed_mm_min })),
            "ARC_FEED" => {
                let (centre, sweep_radians) = (placed(plane.global(at([2, 3, 5]))), numbers[4]);
                moves.push((
                    placed(plane.global(at([0, 1, 5]))),
                    MotionPath::Arc { feed_mm_min, centre, plane, sweep_radians },
                ));
            }
            "SET_G5X_OFFSET" => zero = at([1, 2, 3]),
            "SET_G92_OFFSET" => shift = at([0, 1, 2]),
            "SET_FEED_RATE" => feed_mm_min = numbers[0] * mm,
            "SELECT_PLANE" if arguments.ends_with("XY") => plane = Plane::Xy,
            "SELECT_PLANE" => plane = if arguments.ends_with("XZ") { Plane::Zx } else { Plane::Yz },
            _ => {}
        }
    }
    moves
}

#[test]
fn moves_agree_with_linuxcnc() {
    for seed in 0..PROGRAMS {
        let inch = seed % 2 == 1;
        // rs274 prints four decimals, and a Haas rounds computed words to its least digit.
        let (units, mm, slack) = if inch { ("inch", MM_PER_INCH, 0.008) } else { ("mm", 1.0, 0.001) };
        let roomy = "travel_x = 5000 mm\ntravel_y = 5000 mm\ntravel_z = 5000 mm\noffset_measure = diameter";
        let machine = machine(&format!("units = {units}\n{roomy}\ntool_size_1 = {CUTTER_DIAMETER_MM} mm"));
        let text = program(seed, inch);
        let ours = run_whole(text.as_bytes(), &Options::new(&machine));
        assert_eq!(ours.reading.diagnostics, [], "seed {seed}");
        let mut theirs = moves_of_rs274(&text, mm);
        theirs.dedup_by(|next, last| next.0.distance(last.0) < slack && !matches!(next.1, MotionPath::Arc { .. }));
        let ours: Vec<Move> = ours.moves().into_iter().filter(|made| made.length_mm() >= slack).collect();
        for (made, (end, path)) in ours.iter().zip(&theirs) {
            let same_path = match (made.path, *path) {
                (MotionPath::Rapid, MotionPath::Rapid) => true,
                (MotionPath::Line { feed_mm_min: a }, MotionPath::Line { feed_mm_min: b }) => (a - b).abs() < slack,
                (
                    MotionPath::Arc { centre, plane, sweep_radians, .. },
                    MotionPath::Arc { centre: other, sweep_radians: turns, .. },
                ) => plane.local(centre - other).xy().length() < slack && sweep_radians * turns > 0.0,
                _ => false,
            };
            let block = text.lines().nth(made.line - 1).unwrap();
            assert!(
                same_path && made.to.distance(*end) < slack,
                "seed {seed}, `{block}`: {made:?}, not {path:?} to {end:?}"
            );
        }
        assert!(ours.len() == theirs.len() && ours.len() > 2 * PASSAGES, "seed {seed}");
    }
}
