//! `setup.html`: one printed page with all that the operator needs to load the machine.

mod drawing;

use super::{Report, ToolDetails};
use crate::cutter::Shape;
use crate::geometry::{Box3, Point3, Units};
use crate::job::{Job, Origin};
use crate::refusal::{Refusal, printable};
use crate::sim::Unreachable;
use crate::text::{duration_in_words, rounded};
use base64::Engine;
use minijinja::{Environment, Value, context};

/// More would run onto a second page. The report has them all.
const MOST_REGIONS: usize = 4;
const MOST_KEEP_OUTS: usize = 4;

/// Lengths as the control shows them.
#[derive(Clone, Copy)]
struct Measures(Units);

impl Measures {
    fn unit(self) -> &'static str {
        if self.0 == Units::Inch { "in" } else { "mm" }
    }

    fn to_places(self, mm: f64, places_in_mm: usize) -> String {
        rounded(mm / self.0.mm_per_unit(), places_in_mm + usize::from(self.0 == Units::Inch))
    }

    fn number(self, mm: f64) -> String {
        self.to_places(mm, 3)
    }

    fn area(self, mm2: f64) -> String {
        match self.to_places(mm2 / self.0.mm_per_unit(), 1).as_str() {
            "0" if self.0 == Units::Inch => "under 0.01 in²".into(),
            "0" => "under 0.1 mm²".into(),
            area => format!("{area} {}²", self.unit()),
        }
    }

    fn size(self, solid: Box3) -> String {
        let Point3 { x, y, z } = solid.size();
        [x, y, z].map(|mm| self.to_places(mm, 2)).join(" × ")
    }
}

/// `stock_picture` is a PNG of the stock from above. The page needs no other file.
pub fn html(job: &Job, report: &Report, stock_picture: &[u8]) -> Result<String, Refusal> {
    let measures = Measures(report.program.units);
    let keep_out = |solid: &Box3| {
        let [min, max] = [solid.min, solid.max].map(|at| [at.x, at.y, at.z].map(|mm| measures.to_places(mm, 2)));
        format!("X {} to {}, Y {} to {}, below Z {}", min[0], max[0], min[1], max[1], max[2])
    };
    let out_of_reach = &report.unreachable;
    let regions = out_of_reach.regions.iter().take(MOST_REGIONS).map(|found| region(found, measures));
    let values = context! {
        name => printable(&report.part),
        machine => printable(&report.machine),
        verified => report.verified,
        unit => measures.unit(),
        lines => report.program.lines,
        cycle => duration_in_words(report.seconds),
        stock => measures.size(report.stock),
        part => measures.size(report.part_bounds),
        tolerance => measures.number(report.tolerance_mm),
        floor => measures.number(report.floor_mm),
        under_floor => measures.to_places(report.floor_mm - report.stock.min.z, 2),
        has_grip => report.floor_mm > report.stock.min.z + 0.01,
        zero => zero_in_words(report, measures),
        keep_out => report.keep_out.iter().take(MOST_KEEP_OUTS).map(keep_out).collect::<Vec<_>>(),
        more_keep_out => report.keep_out.len().saturating_sub(MOST_KEEP_OUTS),
        views => drawing::views(job, measures),
        picture => base64::engine::general_purpose::STANDARD.encode(stock_picture),
        tools => report.tool_details.iter().map(|details| tool(details, measures)).collect::<Vec<_>>(),
        left_area => measures.area(out_of_reach.area_mm2),
        left_depth => measures.to_places(out_of_reach.depth_mm, 2),
        region_count => out_of_reach.region_count,
        regions => regions.collect::<Vec<_>>(),
        notes => report.notes.clone(),
    };
    // The name's ending turns on HTML escaping.
    Environment::new().render_named_str("setup.html", include_str!("sheet.html"), values).map_err(|error| {
        Refusal::new(format!("the set-up sheet cannot be made: {error}"), "report this as a fault in dripmill")
    })
}

fn zero_in_words(report: &Report, measures: Measures) -> String {
    let Box3 { min, max } = report.stock;
    let from = |mm: f64, ways: [&str; 2], face: &str| match measures.number(mm.abs()) {
        distance if distance == "0" => format!("on the {face} face"),
        distance => format!("{distance} {} {} the {face} face", measures.unit(), ways[usize::from(mm < 0.0)]),
    };
    match report.origin {
        Origin::TopCentre => "X0 and Y0 at the centre of the stock, Z0 on its top face.".into(),
        Origin::TopFrontLeft => "X0 on the stock's left face, Y0 on its front face, Z0 on its top face.".into(),
        Origin::Model => format!(
            "Measured on the stock, X0 is {}, Y0 is {}, and Z0 is {}.",
            from(-min.x, ["right of", "left of"], "left"),
            from(-min.y, ["behind", "before"], "front"),
            from(-max.z, ["above", "below"], "top"),
        ),
    }
}

fn tool(tool: &ToolDetails, measures: Measures) -> Value {
    let corner = match tool.shape {
        Shape::Bull => format!(" R{}", measures.number(tool.corner_radius_mm)),
        _ => String::new(),
    };
    let optional = |mm: Option<f64>| mm.map(|mm| measures.to_places(mm, 2)).unwrap_or_default();
    context! {
        number => tool.number,
        cutter => format!("Ø{} {}{corner}", measures.number(tool.diameter_mm), tool.shape.name()),
        flutes => measures.to_places(tool.flute_length_mm, 2),
        stickout => optional(tool.stickout_mm),
        holder => optional(tool.holder_diameter_mm),
        rpm => rounded(tool.spindle_rpm, 0),
        feed => measures.to_places(tool.feed_mm_min, 0),
        plunge => measures.to_places(tool.plunge_feed_mm_min, 0),
        lowest => measures.to_places(tool.lowest_z_mm, 2),
        time => duration_in_words(tool.seconds),
    }
}

fn region(region: &Unreachable, measures: Measures) -> Value {
    let remedy = region.longer_tool.map(|longer| {
        let stickout = measures.to_places(longer.stickout_mm, 1);
        format!("T{} would reach with a stickout of {stickout} {}.", longer.tool_number, measures.unit())
    });
    context! {
        at => format!("X{} Y{}", measures.to_places(region.at.x, 1), measures.to_places(region.at.y, 1)),
        area => measures.area(region.area_mm2),
        depth => measures.to_places(region.depth_mm, 2),
        remedy => remedy.unwrap_or_default(),
    }
}

#[cfg(test)]
mod tests;
