//! Running OpenCAMLib's drop-cutter, through its Python package.

use crate::parts::write_stl;
use crate::{Clock, Outcome};
use dripmill::internals::{Job, Point2};
use std::fs;
use std::path::Path;
use std::process::Command;

/// An OpenCAMLib class, and its constructor's arguments.
pub struct Cutter(pub &'static str, pub Vec<f64>);

/// Rows along X over the stock.
pub fn raster(job: &Job, stepover_mm: f64, step_mm: f64) -> Vec<Point2> {
    let (corner, size) = (job.stock.min.xy(), job.stock.size());
    let places = |length_mm: f64, step_mm: f64| (0..=(length_mm / step_mm) as usize).map(move |n| n as f64 * step_mm);
    places(size.y, stepover_mm).flat_map(|y| places(size.x, step_mm).map(move |x| corner + Point2::new(x, y))).collect()
}

/// The tip heights, and the seconds that dropping took on as many threads as dripmill uses.
pub fn drop_cutter(
    job: &Job,
    Cutter(class, sizes): &Cutter,
    points: &[Point2],
    folder: &Path,
    clock: Clock,
) -> Outcome<(Vec<f64>, f64)> {
    let files = ["placed.stl", "points", "heights"].map(|name| folder.join(name));
    write_stl(&job.mesh, &files[0])?;
    let values = points.iter().flat_map(|point| [point.x, point.y, job.floor_mm]);
    fs::write(&files[1], values.flat_map(f64::to_ne_bytes).collect::<Vec<_>>())?;
    let mut python = Command::new("python3");
    python.args(["-c", include_str!("opencamlib_drop.py")]).args(&files).arg(rayon::current_num_threads().to_string());
    let output = python.arg(format!("{clock:?}")).arg(class).args(sizes.iter().map(f64::to_string)).output()?;
    if !output.status.success() {
        let reason = String::from_utf8_lossy(&output.stderr);
        return Err(format!("OpenCAMLib did not run (pip install opencamlib): {reason}").into());
    }
    let seconds = String::from_utf8(output.stdout)?.lines().last().unwrap_or_default().parse()?;
    let heights = fs::read(&files[2])?.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect();
    Ok((heights, seconds))
}
