//! Scenes are unpacked and played here as the page does it.

use super::path::Tracer;
use super::types::Setup;
use super::*;
use crate::cutter::{Crib, Shape};
use crate::fixtures::{job, mesh_of, solid, tool};
use crate::gcode::read;
use crate::geometry::{Placement, Point3, Units};
use crate::job::{Job, Setups};
use crate::part::Up;
use crate::pipeline::against_part::Stated;
use crate::progress::Silent;
use crate::sim::{self, Remains};
use serde_json::Value;
use std::io::Read;

struct Unpacked {
    header: Value,
    arrays: Vec<u8>,
}

impl Unpacked {
    fn of(scene: &Scene) -> Unpacked {
        let (mut packed, mut bytes) = (Vec::new(), Vec::new());
        scene.write_to(&mut packed).unwrap();
        flate2::read::GzDecoder::new(&packed[..]).read_to_end(&mut bytes).unwrap();
        let arrays = bytes.split_off(4 + u32::from_le_bytes(bytes[..4].try_into().unwrap()) as usize);
        Unpacked { header: serde_json::from_slice(&bytes[4..]).unwrap(), arrays }
    }

    /// Whole numbers of any width.
    fn array(&self, span: &Value) -> Vec<u32> {
        let [offset, length] = ["offset", "length"].map(|key| span[key].as_u64().unwrap() as usize);
        let width = span["array"].as_str().unwrap()[1..].parse::<usize>().unwrap() / 8;
        let values = self.arrays[offset..].chunks(width).take(length);
        values.map(|bytes| bytes.iter().rev().fold(0, |value, byte| value << 8 | u32::from(*byte))).collect()
    }

    /// The top of each node once a line has run, in that set-up's frame.
    fn tops(&self, setup: usize, after_line: u32) -> Vec<Point3> {
        let (path, cut) = (&self.header["setups"][setup]["path"], &self.header["setups"][setup]["cut"]);
        let number = |value: &Value| value.as_f64().unwrap();
        let (columns, step_mm) = (number(&cut["columns"]) as usize, number(&cut["step_mm"]));
        let point = self.array(&path["lines"]).iter().rposition(|line| *line <= after_line).unwrap();
        let frames = self.array(&cut["frame_points"]).partition_point(|end| *end as usize <= point);
        let changes = frames.checked_sub(1).map_or(0, |last| self.array(&cut["frame_ends"])[last]);
        let (mut levels, mut node) = (vec![65535; columns * number(&cut["rows"]) as usize], 0_u32);
        for (step, drop) in self.array(&cut["nodes"]).iter().zip(self.array(&cut["drops"])).take(changes as usize) {
            node = node.wrapping_add(*step);
            levels[node as usize] -= drop;
        }
        let top = |(node, level): (usize, &u32)| {
            let x = number(&cut["origin"]["x"]) + (node % columns) as f64 * step_mm;
            let y = number(&cut["origin"]["y"]) + (node / columns) as f64 * step_mm;
            Point3::new(x, y, number(&cut["bottom_mm"]) + f64::from(*level) * number(&cut["level_mm"]))
        };
        levels.iter().enumerate().map(top).collect()
    }
}

fn nearest(tops: &[Point3], at: Point3) -> Point3 {
    *tops.iter().min_by(|a, b| a.xy().distance(at.xy()).total_cmp(&b.xy().distance(at.xy()))).unwrap()
}

/// 20 x 16 x 8 mm, with the zero on its top centre whichever side is up.
fn plate(up: Up) -> Job {
    let stock = solid([-10.0, -8.0, -8.0], [10.0, 8.0, 0.0]);
    let tools = [(1, Shape::Flat), (2, Shape::Ball), (3, Shape::Bull)].map(|(number, shape)| tool(number, shape, 4.0));
    let part_to_work = up.placement().shifted(Point3::new(0.0, 0.0, if up == Up::PlusZ { 0.0 } else { -8.0 }));
    let job = job(mesh_of(&[solid([-1.0, -1.0, -5.0], [1.0, 1.0, -3.0])]), stock, tools.into());
    Job { part_to_work, setups: Setups::Auto, tolerance_mm: 0.4, ..job }
}

fn program(blocks: &str) -> String {
    format!("%\nO01000\nG21 G17 G90 G54\n{blocks}M30\n%\n")
}

/// Each tool wanders through the stock on lines, ramps and helices.
fn wandering(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut blocks = String::new();
    for tool in 1..=3 {
        blocks += &format!("T{tool} M06\nS7000 M03\nG00 X-14. Y0.\nG43 H{tool} Z5.\n");
        for _ in 0..3 {
            let [x, y, z] = [(-11.0, 22.0), (-9.0, 18.0), (-4.6, 4.0)].map(|(low, span)| low + span * random.f64());
            blocks += &format!("G01 X{x:.3} Y{y:.3} Z{z:.3} F500.\nG03 I1.5 Z{:.3}\n", z - 0.3);
        }
        blocks += "G01 Z5.\n";
    }
    program(&blocks)
}

fn played(setups: &[(Job, String)]) -> Unpacked {
    let setup = |(job, program): &(Job, String)| {
        let options = sim::reading_options(job);
        let mut tracer = Tracer::new(&job.machine, options.home_z_mm);
        read::interpret(program.as_bytes(), &options, &mut tracer);
        let tools = job.crib.tools.clone();
        Setup { tools, path: Some(tracer.finish(60.0)), ..Setup::held(job.part_to_work, None, &[]) }
    };
    let first = &setups[0].0;
    let mut scene = Scene { setups: setups.iter().map(setup).collect(), ..Scene::of_job(first) };
    scene.carve(first.tolerance_mm, None);
    Unpacked::of(&scene)
}

#[test]
fn playback_ends_with_the_verifiers_stock_through_both_set_ups() {
    /// The two are sampled at different points, which tells on a slope.
    const SLACK_MM: f64 = 0.3;
    let setups = [(plate(Up::PlusZ), wandering(1)), (plate(Up::MinusZ), wandering(2))];
    let (shown, mut remains) = (played(&setups), Remains::blank(&setups[0].0));
    let mut maps: Vec<(Placement, Vec<Point3>)> = Vec::new();
    for (index, (job, program)) in setups.iter().enumerate() {
        remains = sim::verify_setup(program, job, &remains, &Silent).unwrap().1;
        maps.push((job.part_to_work, shown.tops(index, u32::MAX)));
        let (mut random, mut agreed) = (fastrand::Rng::with_seed(3), [0; 2]);
        for _ in 0..600 {
            let at = Point3::new(19.0 * random.f64() - 9.5, 15.0 * random.f64() - 7.5, -7.8 * random.f64() - 0.1);
            // For each map, how far under it the point is at the nodes around.
            let depths = maps.iter().map(|(placement, tops)| {
                let own = placement.apply(at);
                let around = tops.iter().filter(|top| top.xy().distance(own.xy()) < SLACK_MM);
                around.fold([f64::MAX, f64::MIN], |[least, most], top| {
                    [least.min(top.z - own.z), most.max(top.z - own.z)]
                })
            });
            let [least, most] = depths.fold([f64::MAX; 2], |sum, own| [sum[0].min(own[0]), sum[1].min(own[1])]);
            if least > 0.02 || most < -0.02 {
                assert_eq!(remains.contains(at), least > 0.0, "after set-up {}, at {at:?}", index + 1);
                agreed[usize::from(least > 0.0)] += 1;
            }
        }
        assert!(agreed[0] > 60 && agreed[1] > 60 && agreed[0] + agreed[1] > 500, "{agreed:?}");
    }
}

#[test]
fn the_stock_follows_the_program_line_by_line_and_load_counts_only_stock() {
    let slot =
        |z: &str| program(&format!("T1 M06\nS7000 M03\nG00 X-14. Y0.\nG43 H1 Z{z}\nG01 X0. F720.\nX14.\nG00 Z5.\n"));
    let shown = played(&[(plate(Up::PlusZ), slot("-6.")), (plate(Up::MinusZ), slot("-5."))]);
    let depths = |line| [-5.0, 5.0].map(|x| nearest(&shown.tops(0, line), Point3::new(x, 0.0, 0.0)).z.round());
    assert_eq!([7, 8, 9].map(depths), [[0.0, 0.0], [-6.0, 0.0], [-6.0, -6.0]]);
    // The tool is rated for 4.8 mm² at this feed. From the other side only 2 mm of the 5 are still there.
    let peak = |setup: usize| shown.array(&shown.header["setups"][setup]["path"]["loads"]).into_iter().max().unwrap();
    assert!(peak(0) == 255 && (145..=200).contains(&peak(1)), "{} {}", peak(0), peak(1));
}

#[test]
fn a_dropped_program_is_drawn_with_its_errors_and_with_a_part_its_gouge() {
    let (folder, job) = (tempfile::tempdir().unwrap(), plate(Up::PlusZ));
    let path = folder.path().join("mine.nc");
    let blocks = "(T7 D=4. CR=0.)\nT7 M06\nS7000 M03\nG00 X-14. Y0.\nG43 H7 Z-4.\nG01 X14. F300.\nG02 X0. Y9.\n";
    std::fs::write(&path, program(blocks)).unwrap();
    let program = Program {
        path: &path,
        name: "original",
        subprogram_folders: &[],
        crib: &Crib::default(),
        machine: &job.machine,
        shown_units: Units::Inch,
        stated: Stated { crib: false, job_file: false },
    };
    let error_lines = |shown: &Unpacked| {
        let marks = shown.header["setups"][0]["marks"].as_array().unwrap().iter();
        Vec::from_iter(marks.filter(|mark| mark["severity"] == "error").map(|mark| mark["line"].as_u64().unwrap()))
    };
    let backplot = Unpacked::of(&of_program(&program, None, &Silent).unwrap());
    assert_eq!(backplot.header["setups"][0]["operations"][0]["name"], "0.1575 in flat");
    assert!(backplot.header["setups"][0]["cut"].is_null() && error_lines(&backplot) == [10]);

    let cut =
        Unpacked::of(&of_program(&program, Some(&Job { setups: Setups::Single, ..job.clone() }), &Silent).unwrap());
    assert!(error_lines(&cut).contains(&9));
    let (tops, bands) = (cut.tops(0, u32::MAX), cut.array(&cut.header["setups"][0]["cut"]["bands"]));
    let [bottom_mm, level_mm] =
        ["bottom_mm", "level_mm"].map(|key| cut.header["setups"][0]["cut"][key].as_f64().unwrap());
    let gouged =
        tops.iter().zip(bands.chunks(4)).filter(|(top, band)| top.z < bottom_mm + f64::from(band[0]) * level_mm);
    let furthest_mm = gouged.map(|(top, _)| top.x.abs().max(top.y.abs())).reduce(f64::max).unwrap();
    assert!((0.5..1.0).contains(&furthest_mm), "{furthest_mm}");
}
