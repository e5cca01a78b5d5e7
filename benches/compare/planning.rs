//! Whole runs of `dripmill plan`: search, post and verification included.

use crate::opencamlib::{self, Cutter};
use crate::parts::{Part, Relief, SAMPLE, hills};
use crate::run::{Cost, Planner};
use crate::{Outcome, figure, print_head, print_row};

/// What is made ten times as large.
#[derive(Clone, Copy, Debug)]
pub enum Tenfold {
    Area,
    Triangles,
    Tools,
}

pub fn against_a_raster(planner: Planner, part: &Part) -> Outcome {
    let job = part.load()?;
    let cost = planner.plan(part)?;
    let (points, cutter) = (opencamlib::raster(&job, 0.159, 0.04), Cutter("CylCutter", vec![6.35, 200.0]));
    let (_, raster_s) = opencamlib::drop_cutter(&job, &cutter, &points, planner.folder, planner.clock)?;
    let title = format!("A plan with {} tools, against {} points of a raster", job.crib.tools.len(), points.len());
    print_head(&title, &["OpenCAMLib, s", "dripmill plan, s", "Ratio", "Peak MB"]);
    print_row(&[raster_s, cost.seconds, raster_s / cost.seconds, cost.megabytes].map(figure));
    Ok(())
}

pub fn at_fine_tolerance(planner: Planner, part: &Part) -> Outcome {
    print_head("Whole plans with the starter crib", &["Tolerance, mm", "Seconds", "Peak MB", "Cycle, s"]);
    for tolerance_mm in [0.1, 0.01] {
        let cost = planner.plan(&part.with_starter_crib(tolerance_mm, planner.folder)?)?;
        print_row(&[
            tolerance_mm.to_string(),
            figure(cost.seconds),
            figure(cost.megabytes),
            figure(cost.cycle_seconds),
        ]);
    }
    Ok(())
}

/// `size` is the share of the full area and triangles to use.
pub fn scaling(planner: Planner, tenfold: Tenfold, size: f64) -> Outcome {
    let sheet = |size_mm: [f64; 2], triangles: f64| Relief {
        size_mm: size_mm.map(|length_mm| length_mm * size.sqrt()),
        triangles: (triangles * size) as usize,
        height_mm: hills,
        ..SAMPLE
    };
    let pair = match tenfold {
        Tenfold::Area => [sheet([379.5, 189.7], 3e4), sheet([1200.0, 600.0], 3e5)],
        Tenfold::Triangles => [sheet([200.0, 200.0], 5e5), sheet([200.0, 200.0], 5e6)],
        Tenfold::Tools => [Relief { tools: 3, ..SAMPLE }, Relief { tools: 30, ..SAMPLE }],
    };
    let columns = ["Tenfold", "Part, mm", "Triangles", "Tools", "Seconds", "Peak MB", "Time grew", "Memory grew"];
    print_head("Whole plans", &columns);
    let mut last: Option<Cost> = None;
    for relief in pair {
        let cost = planner.plan(&relief.write(planner.folder, "scaled")?)?;
        let grew = |measure: fn(&Cost) -> f64| last.as_ref().map(|last| figure(measure(&cost) / measure(last)));
        print_row(&[
            format!("{tenfold:?}"),
            format!("{:.0} x {:.0}", relief.size_mm[0], relief.size_mm[1]),
            relief.triangles.to_string(),
            relief.tools.to_string(),
            figure(cost.seconds),
            figure(cost.megabytes),
            grew(|cost| cost.seconds).unwrap_or_default(),
            grew(|cost| cost.megabytes).unwrap_or_default(),
        ]);
        last = Some(cost);
    }
    Ok(())
}
