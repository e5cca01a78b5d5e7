//! The stock, the work zero and the floor, from the job file or by default.

use super::Origin;
use super::file::{Corners, JobFile, StockKeys};
use super::limits::size_text;
use crate::geometry::{Box3, MM_PER_INCH, Point3, Units};
use crate::refusal::Refusal;
use crate::yaml::Number;

/// Enough to clean up a sawn face.
const SIDES_MM: f64 = 2.0;
const TOP_MM: f64 = 1.0;
/// For the vice to grip, below the deepest cut.
const BOTTOM_MM: f64 = 5.0;
/// How far a floor may lie under the stock, for cutting through into a spoil board.
const DEEPEST_BREAKTHROUGH_MM: f64 = 10.0;

/// The stock, in the same frame as `part`.
pub fn stock(file: &JobFile, part: Box3) -> Result<Box3, Refusal> {
    let keys = file.keys.stock.unwrap_or_default();
    match keys {
        StockKeys { min: Some(min), max: Some(max), size: None, sides: None, top: None, bottom: None } => {
            file.box_mm("stock", Corners { min, max })
        }
        StockKeys { min: None, max: None, size: Some(size), sides: None, bottom: None, .. } => {
            let size = file.point_mm(size);
            if size.x.min(size.y).min(size.z) <= 0.0 {
                return Err(file.refusal("stock.size", "the stock has no volume", "give three sizes above zero"));
            }
            let spare_mm = (size.z - part.size().z).max(0.0);
            Ok(centred(part, size, margin(file, "top", keys.top)?.unwrap_or(TOP_MM.min(spare_mm))))
        }
        StockKeys { min: None, max: None, size: None, .. } => {
            // A size that dripmill chooses is one that a person can saw.
            let step_mm = if file.units() == Units::Inch { MM_PER_INCH / 16.0 } else { 1.0 };
            let sawn = |length_mm: f64| ((length_mm - 1e-3) / step_mm).ceil() * step_mm;
            let sides_mm = margin(file, "sides", keys.sides)?;
            let across = |part_mm: f64| sides_mm.map_or(sawn(part_mm + 2.0 * SIDES_MM), |mm| part_mm + 2.0 * mm);
            let top_mm = margin(file, "top", keys.top)?.unwrap_or(TOP_MM);
            let cut_mm = part.size().z + top_mm;
            let height_mm = margin(file, "bottom", keys.bottom)?.map_or(sawn(cut_mm + BOTTOM_MM), |mm| cut_mm + mm);
            Ok(centred(part, Point3::new(across(part.size().x), across(part.size().y), height_mm), top_mm))
        }
        _ => Err(file.refusal(
            "stock",
            "these keys do not describe one block of stock",
            "give `min` and `max`, or `size` and `top`, or the margins `sides`, `top` and `bottom`",
        )),
    }
}

fn margin(file: &JobFile, key: &str, value: Option<Number>) -> Result<Option<f64>, Refusal> {
    match value.map(|value| file.mm(value)) {
        Some(mm) if !(0.0..=1000.0).contains(&mm) => {
            let remedy = format!("give a margin from 0 to {}", file.shown(1000.0));
            Err(file.refusal(&format!("stock.{key}"), format!("`{key}` is {}", file.shown(mm)), remedy))
        }
        margin_mm => Ok(margin_mm),
    }
}

fn centred(part: Box3, size: Point3, top_mm: f64) -> Box3 {
    let middle = part.min.lerp(part.max, 0.5);
    let max = Point3::new(middle.x + size.x / 2.0, middle.y + size.y / 2.0, part.max.z + top_mm);
    Box3 { min: max - size, max }
}

/// Someone who gives the stock's corners is thinking in the mesh's coordinates, so those are kept.
pub fn origin(file: &JobFile) -> Origin {
    let has_corners = file.keys.stock.is_some_and(|stock| stock.min.is_some());
    file.keys.origin.map_or(if has_corners { Origin::Model } else { Origin::TopCentre }, |origin| origin.0)
}

pub fn work_zero(origin: Origin, stock: Box3) -> Point3 {
    match origin {
        Origin::Model => Point3::default(),
        Origin::TopCentre => stock.min.lerp(stock.max, 0.5).with_z(stock.max.z),
        Origin::TopFrontLeft => stock.min.with_z(stock.max.z),
    }
}

/// A solid must lie in its stock. A sheet may run past it, as surfaces made for machining often do.
pub fn check_holds_part(file: &JobFile, stock: Box3, part: Box3, is_sheet: bool, slack_mm: f64) -> Result<(), Refusal> {
    let (below, above) = (stock.min - part.min, part.max - stock.max);
    let (inward, outward) = (part.max - stock.min, stock.max - part.min);
    let misses = inward.x.min(inward.y).min(outward.x).min(outward.y) <= 0.0 || inward.z < 0.0 || outward.z < 0.0;
    let overhangs = [("X", below.x.max(above.x)), ("Y", below.y.max(above.y)), ("Z", above.z)];
    let problem = match overhangs.into_iter().find(|(_, by_mm)| *by_mm > slack_mm) {
        _ if misses => "the part lies outside the stock".to_owned(),
        Some((axis, by_mm)) if !is_sheet => {
            format!("the part ({}) sticks out of the stock by {} in {axis}", size_text(part.size()), file.shown(by_mm))
        }
        _ => return Ok(()),
    };
    let [min, max] = [part.min, part.max].map(|at| [at.x, at.y, at.z].map(|mm| file.shown(mm)).join(", "));
    Err(file.refusal("stock", problem, format!("make the stock hold [{min}] to [{max}], or check `units` and `up`")))
}

/// `stock` and `part` are measured from the work zero, as the file's `floor` is.
pub fn floor_mm(file: &JobFile, stock: Box3, part: Box3, notes: &mut Vec<String>) -> Result<f64, Refusal> {
    let floor_mm = file.keys.floor.map_or(part.min.z.max(stock.min.z), |floor| file.mm(floor));
    let range = format!(
        "from the work zero, the stock runs from Z {} up to Z {}",
        file.shown(stock.min.z),
        file.shown(stock.max.z)
    );
    if floor_mm > stock.max.z - 1e-3 {
        let problem = format!("the floor, Z {}, leaves nothing to cut: {range}", file.shown(floor_mm));
        return Err(file.refusal("floor", problem, "lower `floor`, or add stock on top"));
    }
    let under_mm = stock.min.z - floor_mm;
    if under_mm > DEEPEST_BREAKTHROUGH_MM {
        let problem = format!("the floor, Z {}, is far under the stock: {range}", file.shown(floor_mm));
        let remedy = format!("raise `floor` to {} or above", file.shown(stock.min.z - DEEPEST_BREAKTHROUGH_MM));
        return Err(file.refusal("floor", problem, remedy));
    }
    if under_mm > -1e-3 {
        notes.push("Tools may reach the bottom of the stock: put it on a spoil board, clear of the vice.".into());
    }
    Ok(floor_mm)
}
