//! The stock, the work zero and the floor, from the job file or by default.

use super::bar;
use super::blank::Blank;
use super::body::Body;
use super::file::{JobFile, Layer};
use super::keys::{Corners, Origin, StockKeys};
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

/// The blank, in the same frame as the part's `corners` and their box.
pub fn blank(file: &Layer, part: Box3, corners: impl Iterator<Item = Point3> + Clone) -> Result<Blank, Refusal> {
    let keys = file.keys.stock.unwrap_or_default();
    match keys {
        StockKeys { diameter: None, length: None, axis: None, .. } => block(file, keys, part).map(Blank::Block),
        StockKeys { diameter: Some(_), min: None, max: None, size: None, sides: None, .. }
            if keys.length.is_none() || keys.bottom.is_none() =>
        {
            bar::around(file, keys, corners, |part_mm, stands| bar_length_mm(file, keys, part_mm, stands))
        }
        _ => Err(not_one_piece(file)),
    }
}

/// The blank that one of the file's bodies stands for, in the part's frame.
pub fn modelled(file: &Layer, body: &Body, warnings: &mut Vec<String>) -> Result<Blank, Refusal> {
    if file.keys.stock.is_some() {
        return Err(file.refusal("blank", "`blank` and `stock` both describe the blank", "remove one of them"));
    }
    Ok(body.as_blank().unwrap_or_else(|| {
        warnings.push("The blank is no plain block or bar. The work zero and the grip are those of its box.".into());
        Blank::Block(body.bounds)
    }))
}

/// Whether the file gives the size of a piece, rather than margins around the part.
pub fn is_given(file: &Layer) -> bool {
    file.keys.stock.is_some_and(|keys| keys.min.is_some() || keys.size.is_some() || keys.diameter.is_some())
}

fn block(file: &Layer, keys: StockKeys, part: Box3) -> Result<Box3, Refusal> {
    match keys {
        StockKeys { min: Some(min), max: Some(max), size: None, sides: None, top: None, bottom: None, .. } => {
            file.box_mm("stock", Corners { min, max })
        }
        StockKeys { min: None, max: None, size: Some(size), sides: None, bottom: None, .. } => {
            let size = file.point_mm(size);
            if size.x.min(size.y).min(size.z) <= 0.0 {
                return Err(file.refusal("stock.size", "the stock has no volume", "give three sizes above zero"));
            }
            let spare_mm = (size.z - part.size().z).max(0.0);
            Ok(centred(part, size, margin(file, "top", keys.top)?.unwrap_or(usual_top_mm(file).min(spare_mm))))
        }
        StockKeys { min: None, max: None, size: None, .. } => {
            let sides_mm = margin(file, "sides", keys.sides)?;
            let across = |part_mm: f64| sides_mm.map_or(sawn(file, part_mm + 2.0 * SIDES_MM), |mm| part_mm + 2.0 * mm);
            let (height_mm, top_mm) = height_mm(file, keys, part.size().z)?;
            Ok(centred(part, Point3::new(across(part.size().x), across(part.size().y), height_mm), top_mm))
        }
        _ => Err(not_one_piece(file)),
    }
}

fn not_one_piece(file: &Layer) -> Refusal {
    file.refusal(
        "stock",
        "these keys do not describe one block of stock, or one bar",
        "give `min` and `max`, or `size` and `top`, or the margins `sides`, `top` and `bottom`, or a bar's \
         `diameter` and `length`",
    )
}

/// The height of a blank that is sawn to suit the part, and its margin on top.
fn height_mm(file: &Layer, keys: StockKeys, part_mm: f64) -> Result<(f64, f64), Refusal> {
    let top_mm = margin(file, "top", keys.top)?.unwrap_or(usual_top_mm(file));
    let cut_mm = part_mm + top_mm;
    Ok((margin(file, "bottom", keys.bottom)?.map_or(sawn(file, cut_mm + BOTTOM_MM), |mm| cut_mm + mm), top_mm))
}

/// The length of a bar, and its margin at the top end. One that lies down has the part in its middle.
fn bar_length_mm(file: &Layer, keys: StockKeys, part_mm: f64, stands: bool) -> Result<(f64, f64), Refusal> {
    let given_mm = file.length_mm("stock.length", keys.length, 1.0..=2000.0)?;
    match (given_mm, stands) {
        (None, true) => height_mm(file, keys, part_mm),
        (Some(length_mm), true) => {
            let spare_mm = (length_mm - part_mm).max(0.0);
            Ok((length_mm, margin(file, "top", keys.top)?.unwrap_or(usual_top_mm(file).min(spare_mm))))
        }
        _ if keys.top.or(keys.bottom).is_some() => {
            Err(file.refusal("stock", "a bar that lies down has no `top` or `bottom`", "remove it, or use `axis: z`"))
        }
        _ => {
            let length_mm = given_mm.unwrap_or(sawn(file, part_mm + 2.0 * SIDES_MM));
            Ok((length_mm, (length_mm - part_mm).max(0.0) / 2.0))
        }
    }
}

/// A round figure in either units.
fn usual_top_mm(file: &Layer) -> f64 {
    if file.units == Units::Inch { 0.04 * MM_PER_INCH } else { TOP_MM }
}

/// A size that dripmill chooses is one that a person can saw.
fn sawn(file: &Layer, length_mm: f64) -> f64 {
    let step_mm = if file.units == Units::Inch { MM_PER_INCH / 16.0 } else { 1.0 };
    ((length_mm - 1e-3) / step_mm).ceil() * step_mm
}

fn margin(file: &Layer, key: &str, value: Option<Number>) -> Result<Option<f64>, Refusal> {
    let margin_mm = file.length_mm(&format!("stock.{key}"), value, 0.0..=1000.0);
    margin_mm.map_err(|refusal| Refusal { remedy: refusal.remedy.replace("a value", "a margin"), ..refusal })
}

fn centred(part: Box3, size: Point3, top_mm: f64) -> Box3 {
    let middle = part.min.lerp(part.max, 0.5);
    let max = Point3::new(middle.x + size.x / 2.0, middle.y + size.y / 2.0, part.max.z + top_mm);
    Box3 { min: max - size, max }
}

/// Someone who gives the stock's corners is thinking in the mesh's coordinates, so those are kept.
pub fn origin(file: &JobFile) -> Origin {
    let has_corners = file.value(|keys| keys.stock).is_some_and(|stock| stock.min.is_some());
    // The shop's usual zero would move the clamps and the floor that go with such corners.
    let origin = if has_corners { file.own.keys.origin } else { file.value(|keys| keys.origin) };
    origin.map_or(if has_corners { Origin::Model } else { Origin::TopCentre }, |origin| origin.0)
}

pub fn work_zero(origin: Origin, stock: Box3) -> Point3 {
    match origin {
        Origin::Model => Point3::default(),
        Origin::TopCentre => stock.min.lerp(stock.max, 0.5).with_z(stock.max.z),
        Origin::TopFrontLeft => stock.min.with_z(stock.max.z),
    }
}

/// A solid must lie in its stock, unless a `floor` or `partial_depth` asks for its upper part only. A sheet may run past it, as surfaces
/// made for machining often do. Gives a note of what will be missing.
pub fn check_holds_part(
    job_file: &JobFile,
    [stock, part]: [Box3; 2],
    is_sheet: bool,
    slack_mm: f64,
    shown: Units,
) -> Result<Option<String>, Refusal> {
    let file = job_file.giving(|keys| keys.stock.is_some());
    let has_floor = job_file.own.keys.floor.is_some();
    let (units, may_be_short) =
        (file.units, job_file.value(|keys| keys.partial_depth).map_or(has_floor, |flag| flag.0));
    let (below, above) = (stock.min - part.min, part.max - stock.max);
    let (inward, outward) = (part.max - stock.min, stock.max - part.min);
    let misses = inward.x.min(inward.y).min(outward.x).min(outward.y) <= 0.0 || inward.z < 0.0 || outward.z < 0.0;
    let overhangs = [("X", below.x.max(above.x)), ("Y", below.y.max(above.y)), ("Z", above.z)];
    let problem = match overhangs.into_iter().find(|(_, by_mm)| *by_mm > slack_mm) {
        _ if misses => "the part lies outside the stock".to_owned(),
        Some((axis, by_mm)) if !is_sheet => {
            let (size, by) = (units.size(part.size()), units.length(by_mm));
            format!("the part ({size}) sticks out of the stock by {by} along {axis}")
        }
        _ if below.z <= slack_mm => return Ok(None),
        _ if is_sheet || may_be_short => {
            let [missing, whole] = [below.z, part.size().z].map(|mm| shown.length(mm));
            return Ok(Some(format!(
                "The lowest {missing} of the part's {whole} lie under the stock, and are not made."
            )));
        }
        _ => {
            let [missing, whole] = [below.z, part.size().z].map(|mm| units.length(mm));
            let problem = format!("the part is {whole} tall, and its lowest {missing} lie under the stock");
            let remedy = "use thicker stock or less `top`, or write `partial_depth: true` to make only the upper part";
            return Err(file.refusal("stock", problem, remedy));
        }
    };
    let [min, max] = [part.min, part.max].map(|at| [at.x, at.y, at.z].map(|mm| units.number(mm)).join(", "));
    let remedy = format!("make the stock hold [{min}] to [{max}] {}, or check `units` and `up`", units.symbol());
    Err(file.refusal("stock", problem, remedy))
}

/// `stock` and `part` are measured from the work zero, as the file's `floor` is.
pub fn floor_mm(file: &Layer, stock: Box3, part: Box3, notes: &mut Vec<String>) -> Result<f64, Refusal> {
    let floor_mm = file.keys.floor.map_or(part.min.z.max(stock.min.z), |floor| file.mm(floor));
    let range = format!(
        "from the work zero, the stock runs from Z {} up to Z {}",
        file.units.length(stock.min.z),
        file.units.length(stock.max.z)
    );
    if floor_mm > stock.max.z - 1e-3 {
        let problem = format!("the floor, Z {}, leaves nothing to cut: {range}", file.units.length(floor_mm));
        return Err(file.refusal("floor", problem, "lower `floor`, or add stock on top"));
    }
    let under_mm = stock.min.z - floor_mm;
    if under_mm > DEEPEST_BREAKTHROUGH_MM {
        let problem = format!("the floor, Z {}, is far under the stock: {range}", file.units.length(floor_mm));
        let remedy = format!("raise `floor` to {} or above", file.units.length(stock.min.z - DEEPEST_BREAKTHROUGH_MM));
        return Err(file.refusal("floor", problem, remedy));
    }
    if under_mm > -1e-3 {
        notes.push("Tools may reach the bottom of the stock: put it on a spoil board, clear of the vice.".into());
    }
    Ok(floor_mm)
}

/// A `floor` binds every tool. Without one, a drill may break through into the stock under the part, but not out of
/// the stock, as nothing is known of what lies under that.
pub fn drill_floor_mm(file: &JobFile, stock: Box3, floor_mm: f64) -> f64 {
    const SKIN_MM: f64 = 1.0;
    if file.value(|keys| keys.floor).is_some() { floor_mm } else { floor_mm.min(stock.min.z + SKIN_MM) }
}
