//! Seeded parts and cribs. `DRIPMILL_TEST_SEEDS=100..300` tries other seeds.

use super::*;
use crate::cutter::Material;
use crate::fixtures::relief;
use fastrand::Rng;
use rayon::prelude::*;

pub fn crib(random: &mut Rng, count: usize) -> Vec<Tool> {
    let shapes = [Shape::Flat, Shape::Flat, Shape::Ball, Shape::Ball, Shape::Bull, Shape::Cone, Shape::General];
    let tool = |number: u32| {
        let diameter = f64::from(random.u32(4..20)) / 2.0;
        let mut tool = fixtures::tool(number, shapes[random.usize(..shapes.len())], diameter);
        tool.width_of_cut_mm = diameter * [0.2, 0.3, 0.6, 1.0][random.usize(..4)];
        tool.depth_of_cut_mm = diameter * [0.75, 1.0, 1.5][random.usize(..3)];
        if random.bool() {
            tool.shank_diameter_mm = Some(diameter.max(5.0));
            (tool.stickout_mm, tool.holder_diameter_mm) = (Some(tool.flute_length_mm + 2.0), Some(diameter + 12.0));
        }
        tool
    };
    (1..=count as u32).map(tool).collect()
}

/// Waves, or a level plate, with turned boxes standing on them.
pub fn part(random: &mut Rng, tools: Vec<Tool>) -> Job {
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    let (width, depth) = (between(14.0, 24.0), between(12.0, 18.0));
    let (swell, long, short) = (between(-1.5, 3.0).max(0.0), between(2.5, 7.0), between(2.5, 7.0));
    let mut mesh = relief(width, depth, 0.7, |x, y| -6.0 + swell * (x / long).sin() * (y / short).cos());
    for _ in 0..between(0.0, 4.0) as usize {
        let (half, top) = ([between(0.3, 4.0), between(1.0, 4.0)], between(-5.0, -0.3));
        let (x, y, (sin, cos)) = (between(0.0, width), between(0.0, depth), between(-1.0, 1.0).max(0.0).sin_cos());
        let turned = |[u, v, z]: [f32; 3]| {
            let (u, v) = (f64::from(u), f64::from(v));
            [(x + u * cos - v * sin) as f32, (y + u * sin + v * cos) as f32, z]
        };
        let block = mesh_of(&[solid([-half[0], -half[1], -10.0], [half[0], half[1], top])]);
        mesh.triangles.extend(block.triangles.iter().map(|triangle| triangle.map(turned)));
    }
    let mut job = fixtures::job(mesh, solid([0.0, 0.0, -10.0], [width, depth, 0.0]), tools);
    job.tolerance_mm = between(0.08, 0.25) * if between(0.0, 1.0) < 0.15 { 6.0 } else { 1.0 };
    job
}

#[test]
fn every_generated_job_verifies() {
    let seeds = std::env::var("DRIPMILL_TEST_SEEDS").unwrap_or("0..24".into());
    let (first, end) = seeds.split_once("..").unwrap();
    let fault = |seed: u64| {
        let mut random = Rng::with_seed(seed);
        let count = random.usize(1..=3);
        let tools = crib(&mut random, count);
        let labels: Vec<String> = tools.iter().map(|tool| tool.label(Default::default())).collect();
        let mut job = part(&mut random, tools);
        job.material = [Material::ToolingBoard, Material::Aluminium, Material::MildSteel][seed as usize % 3];
        for tool in job.crib.tools.iter_mut().filter(|_| seed % 2 == 1) {
            tool.max_feed_mm_min = 2.0 * tool.feed_mm_min;
        }
        let refusal = plan(&job, &Cpu, &Silent).map_or_else(Some, |made| made.verdict.refusal(""));
        refusal.map(|refusal| format!("seed {seed}, {:?}, {labels:?}: {refusal}", job.material))
    };
    let faults: Vec<String> =
        (first.parse::<u64>().unwrap()..end.parse().unwrap()).into_par_iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
