//! Exact drop-cutter points for every shape, against OpenCAMLib's on the same points and threads.

use crate::opencamlib::{self, Cutter};
use crate::{Clock, Outcome, figure, print_head, print_row};
use dripmill::internals::{Job, MeshIndex, Point2, Point3, Profile};
use rayon::prelude::*;
use std::f64::consts::FRAC_PI_4;
use std::path::Path;

const POINTS: f64 = 4000.0;
const LENGTH_MM: f64 = 200.0;
const AGREEMENT_MM: f64 = 0.001;

fn cutters() -> [(&'static str, Profile, Cutter); 6] {
    [
        ("Flat 6.35", Profile::flat(3.175), Cutter("CylCutter", vec![6.35, LENGTH_MM])),
        ("Ball 6.35", Profile::ball(3.175), Cutter("BallCutter", vec![6.35, LENGTH_MM])),
        ("Ball 1.191", Profile::ball(0.5955), Cutter("BallCutter", vec![1.191, LENGTH_MM])),
        ("Bull 6.35, corner 0.75", Profile::bull(3.175, 0.75), Cutter("BullCutter", vec![6.35, 0.75, LENGTH_MM])),
        ("Cone 6.35, 90°", Profile::cone(3.175, 1.0), Cutter("ConeCutter", vec![6.35, FRAC_PI_4, LENGTH_MM])),
        (
            "General: cone 6.35, 90°, flat tip 2",
            Profile::cone(2.175, 1.0).widened(1.0),
            Cutter("CylConeCutter", vec![2.0, 6.35, FRAC_PI_4]),
        ),
    ]
}

pub fn compare(job: &Job, folder: &Path, clock: Clock) -> Outcome {
    let size = job.stock.size();
    // Steps that are no round numbers keep the rim from landing exactly on an edge, where either height is right.
    let step_mm = (size.x * size.y / POINTS / 4.0).sqrt() * 0.999_123;
    let shift = Point2::new(0.012_34, 0.023_45);
    let points: Vec<_> =
        opencamlib::raster(job, 4.0 * step_mm, step_mm).into_iter().map(|point| point + shift).collect();
    let (index, index_s) = clock.best_of(|| MeshIndex::new(&job.mesh));
    let (count, triangles) = (points.len(), job.mesh.triangles.len());
    let title =
        format!("Thousands of points a second; {count} points, {triangles} triangles indexed in {} s", figure(index_s));
    print_head(
        &title,
        &[
            "Cutter, mm",
            "OpenCAMLib",
            "dripmill",
            "Ratio",
            "Largest difference, µm",
            "Points over 1 µm",
            "Of those, a search agrees with dripmill",
        ],
    );
    for (name, profile, cutter) in cutters() {
        let (theirs, their_s) = opencamlib::drop_cutter(job, &cutter, &points, folder, clock)?;
        let (ours, our_s): (Vec<f64>, _) = clock.best_of(|| {
            points
                .par_iter()
                .map_init(|| index.dropper(&profile, job.floor_mm), |dropper, &at| dropper.at(at))
                .collect()
        });
        let differences = || ours.iter().zip(&theirs).map(|(ours, theirs)| ours - theirs);
        let disputed: Vec<_> = (0..count).filter(|&point| (ours[point] - theirs[point]).abs() > AGREEMENT_MM).collect();
        let is_upheld = |&&point: &&usize| {
            let lowest_mm = ours[point].min(theirs[point]);
            (search(job, &profile, points[point], lowest_mm) - ours[point]).abs() <= AGREEMENT_MM
        };
        let upheld = disputed.par_iter().filter(is_upheld).count();
        print_row(&[
            name.into(),
            figure(count as f64 / their_s / 1000.0),
            figure(count as f64 / our_s / 1000.0),
            figure(their_s / our_s),
            format!("{:.3}", 1000.0 * differences().map(f64::abs).fold(0.0, f64::max)),
            disputed.len().to_string(),
            if disputed.is_empty() { String::new() } else { upheld.to_string() },
        ]);
    }
    Ok(())
}

/// Settles a dispute with neither side's formulas: a numerical search of every triangle that is near and high enough.
fn search(job: &Job, profile: &Profile, axis: Point2, lowest_mm: f64) -> f64 {
    let tip_mm = |point: Point3| {
        let out_mm = point.xy().distance(axis);
        // The penalty past the rim keeps the function concave.
        point.z - profile.height_mm(out_mm.min(profile.radius_mm)) - 1e6 * (out_mm - profile.radius_mm).max(0.0)
    };
    let on_triangle = |[a, b, c]: [Point3; 3]| {
        let gap_mm = a.xy().distance(axis) - a.xy().distance(b.xy()).max(a.xy().distance(c.xy()));
        let ceiling_mm = a.z.max(b.z).max(c.z) - profile.height_mm(gap_mm.clamp(0.0, profile.radius_mm));
        (gap_mm <= profile.radius_mm && ceiling_mm >= lowest_mm)
            .then(|| peak(|outer| peak(|inner| tip_mm(a.lerp(b.lerp(c, inner), outer)))))
    };
    let triangles =
        job.mesh.triangles.iter().map(|corners| corners.map(|[x, y, z]| Point3::new(x.into(), y.into(), z.into())));
    triangles.filter_map(on_triangle).fold(job.floor_mm, f64::max)
}

/// The most of a concave function from 0 to 1.
fn peak(function: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high, mut most) = (0.0, 1.0, f64::NEG_INFINITY);
    for _ in 0..40 {
        let (left, right) = (0.55 * low + 0.45 * high, 0.45 * low + 0.55 * high);
        let (at_left, at_right) = (function(left), function(right));
        (low, high) = if at_left < at_right { (left, high) } else { (low, right) };
        most = most.max(at_left).max(at_right);
    }
    most
}
