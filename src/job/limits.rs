//! The limits of a job, each checked before any long work starts.

use super::file::{JobFile, Layer};
use super::{Job, Setups};
use crate::geometry::{Box3, MM_PER_INCH, Point3, Units};
use crate::machine::Machine;
use crate::part::Mesh;
use crate::refusal::Refusal;

pub const DEFAULT_TOLERANCE_MM: f64 = 0.1;
const FINEST_TOLERANCE_MM: f64 = 0.005;
const COARSEST_TOLERANCE_MM: f64 = 2.0;
/// Of the stock's area over the square of the tolerance, which time and memory grow with.
const MOST_CELLS: f64 = 300e6;
/// A mesh shorter than this is more likely to be in other units than to be so small.
const SMALLEST_LIKELY_MM: f64 = 10.0;
/// Further out, single-precision corners are coarser than half a micron.
const FURTHEST_FROM_ZERO_MM: f64 = 8000.0;
const MOST_KEEP_OUTS: usize = 64;

fn longest(size: Point3) -> f64 {
    size.x.max(size.y).max(size.z)
}

fn fits(size_mm: Point3, machine: &Machine) -> bool {
    let spare = machine.travel_mm - size_mm;
    spare.x.min(spare.y).min(spare.z) > -1e-3
}

/// The size to judge a job by. One that may be turned, and is too large as it lies, is laid flat and lengthwise.
pub fn as_held(job: &Job, size_mm: Point3) -> Point3 {
    let mut sizes = [size_mm.x, size_mm.y, size_mm.z];
    if job.setups == Setups::Auto && !job.stock_is_given && !fits(size_mm, &job.machine) {
        sizes.sort_by(|a, b| b.total_cmp(a));
    }
    Point3::new(sizes[0], sizes[1], sizes[2])
}

pub fn tolerance_mm(file: &JobFile) -> Result<f64, Refusal> {
    let range_mm = FINEST_TOLERANCE_MM..=COARSEST_TOLERANCE_MM;
    Ok(file.length_mm("tolerance", |keys| keys.tolerance, range_mm)?.unwrap_or(DEFAULT_TOLERANCE_MM))
}

/// Refuses a part whose size suggests other units. `size_mm` is its size as the job file has it read.
pub fn check_units(file: &Layer, size_mm: Point3, machine: &Machine, shown: Units) -> Result<(), Refusal> {
    let size_text = |size_mm| shown.size(size_mm);
    let size = size_mm * (1.0 / file.units.mm_per_unit());
    // The shop's units are a habit, not a statement about this part.
    let too_small = file.keys.units.is_none() && longest(size_mm) < SMALLEST_LIKELY_MM;
    if !too_small && fits(size_mm, machine) {
        return Ok(());
    }
    let likely: Vec<String> = [("mm", 1.0), ("inch", MM_PER_INCH), ("m", 1000.0)]
        .into_iter()
        .filter(|(_, scale)| longest(size * *scale) >= SMALLEST_LIKELY_MM && fits(size * *scale, machine))
        .map(|(name, scale)| format!("`units: {name}` (making it {})", size_text(size * scale)))
        .collect();
    let advice = format!("it probably needs {} in its job file", likely.join(" or "));
    if too_small {
        let problem = format!("the part is only {}, which suggests other units", size_text(size_mm));
        let advice = if likely.is_empty() { "set `units` to `inch` or `m` in its job file".into() } else { advice };
        let read_as = if file.units == Units::Inch { "inch" } else { file.units.symbol() };
        return Err(Refusal::new(problem, format!("{advice}, or `units: {read_as}` if it really is so small")));
    }
    let remedy = if !likely.is_empty() {
        advice
    } else if fits(Point3::new(size_mm.y, size_mm.x, size_mm.z), machine) {
        "its `units` look right, so export it turned a quarter turn about Z, with its long side along X".into()
    } else {
        let slips = [(10.0, "10"), (MM_PER_INCH, "25.4"), (1000.0, "1000")];
        let slips = slips.iter().filter(|(by, _)| fits(size * (1.0 / by), machine) && longest(size) / by >= 10.0);
        match slips.map(|(_, name)| *name).collect::<Vec<_>>().join(" or ") {
            slips if slips.is_empty() || file.units != Units::Mm => "check `units` and `up`, or split the part".into(),
            slips => format!(
                "no `units` value is smaller than `mm`, so if it was exported {slips} times too large, export it \
                 again in mm; otherwise check `up`, or split the part"
            ),
        }
    };
    let travel = size_text(machine.travel_mm);
    Err(file.refusal(
        "units",
        format!("the part is {}, beyond the machine's travel of {travel}", size_text(size_mm)),
        remedy,
    ))
}

pub fn check_stock(job_file: &JobFile, job: &Job) -> Result<(), Refusal> {
    let Job { stock, tolerance_mm, ref machine, .. } = *job;
    let file = job_file.giving(|keys| keys.stock.is_some());
    let size_text = |size_mm| file.units.size(size_mm);
    let size = as_held(job, stock.size());
    if !fits(size, machine) {
        let travel = size_text(machine.travel_mm);
        let problem = format!("the stock is {}, beyond the machine's travel of {travel}", size_text(size));
        return Err(file.refusal("stock", problem, "give a smaller `stock`, and check `units`"));
    }
    if size.x.min(size.y) < tolerance_mm {
        let problem = format!("the stock, {}, is narrower than the tolerance", size_text(size));
        return Err(file.refusal("stock", problem, "check `stock`, `units` and `up`"));
    }
    if stock.min.length().max(stock.max.length()) > FURTHEST_FROM_ZERO_MM {
        let problem = format!("the stock is over {} from the mesh's zero", file.units.length(FURTHEST_FROM_ZERO_MM));
        return Err(job_file.own.refusal("origin", problem, "use `origin: top-centre`, or move the part in CAD"));
    }
    let finest_mm = (size.x * size.y / MOST_CELLS).sqrt();
    if tolerance_mm < finest_mm {
        let file = job_file.giving(|keys| keys.tolerance.is_some());
        let units = file.units;
        let problem =
            format!("a tolerance of {} is too fine for stock of {}", units.length(tolerance_mm), units.size(size));
        let step_mm = if units == Units::Inch { 1e-4 * MM_PER_INCH } else { 1e-3 };
        let least = units.length((finest_mm / step_mm).ceil() * step_mm);
        let remedy = format!("set `tolerance` to {least} or more, or use smaller stock");
        return Err(file.refusal("tolerance", problem, remedy));
    }
    Ok(())
}

/// The boxes, measured from the work zero as `stock` is.
pub fn keep_out(file: &Layer, stock: Box3) -> Result<Vec<Box3>, Refusal> {
    let boxes = file.keys.keep_out.as_deref().unwrap_or_default();
    if boxes.len() > MOST_KEEP_OUTS {
        let remedy = format!("merge them into at most {MOST_KEEP_OUTS}");
        return Err(file.refusal("keep_out", format!("there are {} keep-out boxes", boxes.len()), remedy));
    }
    let checked = |(index, corners): (usize, &_)| {
        let place = format!("keep_out.{index}");
        let solid = file.box_mm(&place, *corners)?;
        let (before, beyond) = (stock.min - solid.min, solid.max - stock.max);
        if [before.x, before.y, beyond.x, beyond.y, beyond.z].iter().all(|mm| *mm >= 0.0) {
            return Err(file.refusal(
                &place,
                "this keep-out box covers the whole stock",
                "measure it from the work zero",
            ));
        }
        Ok(solid)
    };
    boxes.iter().enumerate().map(checked).collect()
}

/// The box of body `index` as one more keep-out after `count`. It and the part's mesh are in the work frame.
pub fn fixture(file: &Layer, index: usize, solid: Box3, part: &Mesh, count: usize) -> Result<Box3, Refusal> {
    const TOUCH_MM: f64 = 0.01;
    if count >= MOST_KEEP_OUTS {
        let problem = format!("there are over {MOST_KEEP_OUTS} fixtures and keep-out boxes");
        return Err(file.refusal("fixtures", problem, "name only those that a tool could meet"));
    }
    let is_inside = |&[x, y, z]: &[f32; 3]| {
        let at = Point3::new(x.into(), y.into(), z.into());
        [at - solid.min, solid.max - at].iter().all(|depth| depth.x.min(depth.y).min(depth.z) > TOUCH_MM)
    };
    if part.triangles.iter().flatten().any(is_inside) {
        let problem = format!("the box around body {} takes in some of the part", index + 1);
        return Err(file.refusal("fixtures", problem, "model it as separate blocks, or describe it with `keep_out`"));
    }
    Ok(solid)
}
