//! The lines of one tool in the crib, each with where its value came from.

use super::listing::Listing;
use crate::cutter::{Material, Shape};
use crate::geometry::MM_PER_INCH;
use crate::text::rounded;

/// A light cut, as shares of the diameter, for a library that has feeds but no depth or width.
const LIGHT_DEPTH: f64 = 0.5;
const LIGHT_WIDTH: f64 = 0.15;
const USUAL_POINT_DEGREES: f64 = 118.0;

#[derive(Clone, PartialEq)]
pub enum Source {
    Library,
    Assumed(String),
    /// Written as a blank. The value is a stand-in, so that the rest of the tool can be checked.
    Missing,
}

pub struct Field {
    pub key: &'static str,
    pub value: String,
    pub source: Source,
}

/// A value for a key that the library lacks.
type StandIn = Option<(f64, Source)>;

fn assumed(value: f64, basis: &str) -> StandIn {
    Some((value, Source::Assumed(basis.into())))
}

fn missing(value: f64) -> StandIn {
    Some((value, Source::Missing))
}

struct Writer<'a> {
    listing: &'a Listing,
    mm_per_unit: f64,
    material: Option<Material>,
    fields: Vec<Field>,
}

/// Missing cutting data is estimated if there is a `material`, and otherwise left blank.
pub fn of(listing: &Listing, mm_per_unit: f64, material: Option<Material>) -> Vec<Field> {
    let mut writer = Writer { listing, mm_per_unit, material, fields: Vec::new() };
    writer.add("number", listing.number, None);
    let shape = listing.shape.unwrap_or(Shape::Flat);
    let unnamed = Source::Assumed("the library names no shape".into());
    let source = if listing.shape.is_some() { writer.source_of("shape") } else { unnamed };
    writer.fields.push(Field { key: "shape", value: shape.name().into(), source });
    let flutes_mm = writer.geometry(shape);
    if shape.mills() {
        writer.milling_data(flutes_mm);
    } else {
        writer.drilling_data(shape);
    }
    if let Some(coolant) = listing.coolant {
        let value = format!("{coolant:?}").to_lowercase();
        writer.fields.push(Field { key: "coolant", value, source: writer.source_of("coolant") });
    }
    writer.fields
}

impl Writer<'_> {
    fn source_of(&self, key: &str) -> Source {
        let derived = self.listing.derived.iter().find(|(derived, _)| *derived == key);
        derived.map_or(Source::Library, |(_, basis)| Source::Assumed(basis.clone()))
    }

    fn add(&mut self, key: &'static str, stated: Option<f64>, stand_in: StandIn) {
        let Some((value, source)) = stated.map(|value| (value, self.source_of(key))).or(stand_in) else { return };
        let (scaled, is_mm) = (value / self.mm_per_unit, self.mm_per_unit == 1.0);
        let per_inch = MM_PER_INCH / value;
        let (key, value) = match key {
            // A rounded pitch would strip a long thread.
            "pitch" if (per_inch - per_inch.round()).abs() < 0.01 => ("threads_per_inch", rounded(per_inch, 0)),
            "pitch" => (key, rounded(scaled, 7)),
            "number" | "angle" | "flutes" => (key, rounded(value, 3)),
            "spindle" => (key, rounded(value, 0)),
            "feed" | "plunge_feed" => (key, rounded(scaled, if is_mm { 1 } else { 2 })),
            _ => (key, rounded(scaled, if is_mm { 4 } else { 5 })),
        };
        self.fields.push(Field { key, value, source });
    }

    fn estimated(&self, value: f64, basis: &str) -> StandIn {
        if self.material.is_some() { assumed(value, basis) } else { missing(value) }
    }

    fn diameter_mm(&self) -> f64 {
        self.listing.diameter.unwrap_or_default()
    }

    /// Gives the length of the flutes, or its stand-in.
    fn geometry(&mut self, shape: Shape) -> f64 {
        let tool = self.listing;
        self.add("diameter", tool.diameter, None);
        match shape {
            Shape::Bull => self.add("corner_radius", tool.corner_radius, missing(0.0)),
            Shape::Cone | Shape::Spot => self.add("angle", tool.angle, missing(170.0)),
            Shape::Drill => self.add("angle", tool.angle, assumed(USUAL_POINT_DEGREES, "the usual point")),
            Shape::Tap => self.add("pitch", tool.pitch, None),
            _ => {}
        }
        self.add("tip_diameter", tool.tip_diameter, None);
        self.add("flutes", tool.flutes, None);
        let stub_mm = self.diameter_mm() * if matches!(shape, Shape::Drill | Shape::Tap) { 2.5 } else { 1.0 };
        let stub_mm = stub_mm.max(tool.depth_of_cut.unwrap_or(0.0)).min(tool.stickout.unwrap_or(f64::MAX));
        let stub_mm = stub_mm.max(tool.cone_height_mm().unwrap_or(0.0));
        self.add("flute_length", tool.flute_length, self.estimated(stub_mm, "a stub length; measure it"));
        self.add("shank_diameter", tool.shank_diameter, None);
        self.add("stickout", tool.stickout, None);
        self.add("holder_diameter", tool.holder_diameter.filter(|_| tool.stickout.is_some()), None);
        tool.flute_length.unwrap_or(stub_mm)
    }

    fn milling_data(&mut self, flutes_mm: f64) {
        let (tool, diameter_mm, rating) = (self.listing, self.diameter_mm(), self.material.unwrap_or_default());
        self.add("depth_of_cut", tool.depth_of_cut, assumed((LIGHT_DEPTH * diameter_mm).min(flutes_mm), "a light cut"));
        self.add("width_of_cut", tool.width_of_cut, assumed(LIGHT_WIDTH * diameter_mm, "a light cut"));
        let spindle_rpm = tool.spindle.unwrap_or(rating.spindle_rpm(diameter_mm));
        let feed_mm_min = tool.feed.unwrap_or(rating.feed_mm_min(diameter_mm, spindle_rpm).max(4.0));
        self.add("feed", tool.feed, self.estimated(feed_mm_min, "two carbide flutes in the material given"));
        self.add("plunge_feed", tool.plunge_feed, self.estimated(feed_mm_min / 4.0, "a quarter of the feed"));
        self.add("spindle", tool.spindle, self.estimated(spindle_rpm, "carbide in the material given"));
    }

    fn drilling_data(&mut self, shape: Shape) {
        const BASIS: &str = "high-speed steel in the material given";
        let (tool, diameter_mm, rating) = (self.listing, self.diameter_mm(), self.material.unwrap_or_default());
        let usual_rpm = if shape == Shape::Tap { rating.tap_rpm(diameter_mm) } else { rating.drill_rpm(diameter_mm) };
        if shape != Shape::Tap {
            let usual_mm_min = rating.drill_feed_mm_min(diameter_mm, tool.spindle.unwrap_or(usual_rpm)).max(4.0);
            // Where a library has both, the other is a sideways feed.
            self.add("feed", tool.plunge_feed.or(tool.feed), self.estimated(usual_mm_min, BASIS));
            self.add("depth_of_cut", tool.depth_of_cut, None);
        }
        self.add("spindle", tool.spindle, self.estimated(usual_rpm, BASIS));
    }
}
