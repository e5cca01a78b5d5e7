//! Exact drop-cutter points for every shape, against OpenCAMLib's on the same points and threads.

use crate::opencamlib::{self, Cutter};
use crate::{Outcome, figure, print_head, print_row, timed};
use dripmill::internals::{Job, MeshIndex, Point2, Profile};
use rayon::prelude::*;
use std::f64::consts::FRAC_PI_4;
use std::path::Path;

const POINTS: f64 = 40_000.0;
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

pub fn compare(job: &Job, folder: &Path) -> Outcome {
    let size = job.stock.size();
    // Steps that are no round numbers keep the rim from landing exactly on an edge, where either height is right.
    let step_mm = (size.x * size.y / POINTS / 4.0).sqrt() * 0.999_123;
    let shift = Point2::new(0.012_34, 0.023_45);
    let points: Vec<_> =
        opencamlib::raster(job, 4.0 * step_mm, step_mm).into_iter().map(|point| point + shift).collect();
    let (index, index_s) = timed(|| MeshIndex::new(&job.mesh));
    let (count, triangles) = (points.len(), job.mesh.triangles.len());
    let title =
        format!("Thousands of points a second; {count} points, {triangles} triangles indexed in {} s", figure(index_s));
    print_head(
        &title,
        &["Cutter, mm", "OpenCAMLib", "dripmill", "Ratio", "Largest difference, µm", "Points over 1 µm"],
    );
    for (name, profile, cutter) in cutters() {
        let (theirs, their_s) = opencamlib::drop_cutter(job, &cutter, &points, folder)?;
        let (ours, our_s): (Vec<f64>, _) = timed(|| {
            points
                .par_iter()
                .map_init(|| index.dropper(&profile, job.floor_mm), |dropper, &at| dropper.at(at))
                .collect()
        });
        let differences = || ours.iter().zip(&theirs).map(|(ours, theirs)| ours - theirs);
        let lower = differences().filter(|&mm| mm < -AGREEMENT_MM).count();
        let higher = differences().filter(|&mm| mm > AGREEMENT_MM).count();
        print_row(&[
            name.into(),
            figure(count as f64 / their_s / 1000.0),
            figure(count as f64 / our_s / 1000.0),
            figure(their_s / our_s),
            format!("{:.3}", 1000.0 * differences().map(f64::abs).fold(0.0, f64::max)),
            if lower + higher == 0 { "0".into() } else { format!("dripmill higher at {higher}, lower at {lower}") },
        ]);
    }
    Ok(())
}
