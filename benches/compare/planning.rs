//! Whole runs of `dripmill plan`: search, post and verification included.

use crate::opencamlib::{self, Cutter};
use crate::parts::{Part, Relief, SAMPLE, hills};
use crate::{Clock, Outcome, figure, print_head, print_row};
use std::fs::{self, File};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: f64,
}

fn plan(part: &Part, folder: &Path, clock: Clock) -> Outcome<Cost> {
    let log = folder.join("plan.log");
    let mut command = Command::new(env!("CARGO_BIN_EXE_dripmill"));
    command.arg("plan").arg(&part.mesh).arg("--out").arg(folder.join("planned"));
    command.args(part.job.iter().flat_map(|job| ["--job".as_ref(), job.as_os_str()]));
    let start = clock.seconds();
    let mut child = command.stdout(Stdio::null()).stderr(File::create(&log)?).spawn()?;
    let mut megabytes = 0.0;
    let status = loop {
        if let Some(status) = child.try_wait()? {
            break status;
        }
        megabytes = peak_megabytes(child.id()).unwrap_or(megabytes);
        std::thread::sleep(Duration::from_millis(5));
    };
    if !status.success() {
        return Err(format!("dripmill plan ended with {status}: {}", fs::read_to_string(log)?).into());
    }
    Ok(Cost { seconds: clock.seconds() - start, megabytes })
}

/// The kernel's high-water mark. The one in `getrusage` would start from this benchmark's own.
fn peak_megabytes(process: u32) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes: f64 = status.split_once("VmHWM:")?.1.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024e-6)
}

pub fn against_a_raster(part: &Part, folder: &Path, clock: Clock) -> Outcome {
    let job = part.load()?;
    let cost = plan(part, folder, clock)?;
    let points = opencamlib::raster(&job, 0.159, 0.04);
    let (_, raster_s) = opencamlib::drop_cutter(&job, &Cutter("CylCutter", vec![6.35, 200.0]), &points, folder, clock)?;
    let title = format!("A plan with {} tools, against {} points of a raster", job.crib.tools.len(), points.len());
    print_head(&title, &["OpenCAMLib, s", "dripmill plan, s", "Ratio", "Peak MB"]);
    print_row(&[raster_s, cost.seconds, raster_s / cost.seconds, cost.megabytes].map(figure));
    Ok(())
}

pub fn scaling(folder: &Path, clock: Clock) -> Outcome {
    let sheet = |size_mm, triangles| Relief { size_mm, triangles, height_mm: hills, ..SAMPLE };
    let pairs = [
        ("Area", sheet([379.5, 189.7], 30_000), sheet([1200.0, 600.0], 300_000)),
        ("Triangles", sheet([200.0, 200.0], 500_000), sheet([200.0, 200.0], 5_000_000)),
        ("Tools", Relief { tools: 3, ..SAMPLE }, Relief { tools: 30, ..SAMPLE }),
    ];
    let columns = ["Tenfold", "Part, mm", "Triangles", "Tools", "Seconds", "Peak MB", "Time grew", "Memory grew"];
    print_head("Whole plans", &columns);
    for (name, small, large) in pairs {
        let mut last: Option<Cost> = None;
        for relief in [small, large] {
            let cost = plan(&relief.write(folder, "scaled")?, folder, clock)?;
            let grew =
                |measure: fn(Cost) -> f64| last.map_or(String::new(), |last| figure(measure(cost) / measure(last)));
            print_row(&[
                name.into(),
                format!("{:.0} x {:.0}", relief.size_mm[0], relief.size_mm[1]),
                relief.triangles.to_string(),
                relief.tools.to_string(),
                figure(cost.seconds),
                figure(cost.megabytes),
                grew(|cost| cost.seconds),
                grew(|cost| cost.megabytes),
            ]);
            last = Some(cost);
        }
    }
    Ok(())
}
