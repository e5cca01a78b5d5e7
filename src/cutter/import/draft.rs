//! Writes listings as a crib file in which every value that the library lacked is marked.

use super::{Import, ImportedTool, Listing, Options, Skipped, words};
use crate::cutter::crib_file::{HIGHEST_NUMBER, MOST_TOOLS};
use crate::cutter::{Crib, Material, Shape};
use crate::geometry::MM_PER_INCH;
use crate::refusal::{Refusal, printable};
use crate::text::rounded;
use crate::yaml::Document;
use std::path::Path;

/// A light cut, as shares of the diameter, for a library that has feeds but no depth or width.
const LIGHT_DEPTH: f64 = 0.5;
const LIGHT_WIDTH: f64 = 0.15;

#[derive(Clone, Copy, PartialEq)]
enum Source {
    Library,
    Assumed(&'static str),
    /// Written as a blank. The value is a stand-in, so that the rest of the tool can be checked.
    Missing,
}

struct Field {
    key: &'static str,
    value: String,
    source: Source,
}

pub fn write(file: &str, listings: Vec<Listing>, options: Options, notes: Vec<String>) -> Result<Import, Refusal> {
    let usable = || listings.iter().filter(|listing| listing.unusable.is_none());
    let is_inch = 2 * usable().filter(|listing| listing.is_inch).count() > usable().count();
    let (units, scale) = if is_inch { ("inch", MM_PER_INCH) } else { ("mm", 1.0) };
    let stated: Vec<f64> = listings.iter().filter_map(|listing| listing.number).collect();
    let mut free_numbers = (1..=HIGHEST_NUMBER).map(f64::from).filter(|number| !stated.contains(number));
    let mut import = Import { notes, ..Import::default() };
    let mut entries = Vec::new();
    for listing in listings {
        let listing = listing.tidied();
        let name = one_line(&listing.name);
        let drafted = listing.check(&import.tools).and_then(|()| {
            let number = listing.number.or_else(|| free_numbers.next()).ok_or("no tool number is free")?;
            let fields = listing.fields(number, scale, options.material);
            let trial = format!("units: {units}\ntools:\n{}", entry(&fields, "", true));
            let crib = Crib::parse(&Document::new(Path::new(file), &trial)).map_err(|refusal| refusal.problem)?;
            Ok((crib.tools[0].number, fields))
        });
        match drafted {
            Ok((number, fields)) => {
                let keys = |wanted: fn(Source) -> bool| {
                    fields.iter().filter(|field| wanted(field.source)).map(|field| field.key).collect()
                };
                let assumed = keys(|source| matches!(source, Source::Assumed(_)));
                entries.push((number, entry(&fields, &name, false)));
                import.tools.push(ImportedTool {
                    number,
                    name,
                    assumed,
                    missing: keys(|from| from == Source::Missing),
                });
            }
            Err(reason) => {
                let number = listing.number.map(|number| format!("T{} ", rounded(number, 3))).unwrap_or_default();
                let reason = one_line(reason.strip_prefix(number.replace(' ', ": ").as_str()).unwrap_or(&reason));
                let tool = if number.is_empty() && name.is_empty() { "(no name)".into() } else { number + &name };
                import.skipped.push(Skipped { tool: tool.trim().into(), reason });
            }
        }
    }
    if entries.is_empty() {
        let reasons = import.skipped.iter().take(5).map(|skipped| format!(" ({}: {})", skipped.tool, skipped.reason));
        let problem = format!("the library has no usable end mill{}", reasons.collect::<String>());
        return Err(Refusal::new(problem, "check that it is the right file, and its units"));
    }
    entries.sort();
    import.tools.sort_by_key(|tool| tool.number);
    let entries: String = entries.into_iter().map(|(_, entry)| entry).collect();
    if entries.matches("\n    stickout: ").count() < import.tools.len() {
        import.notes.push("Some tools have no `stickout`, so their holders are not checked: add it.".into());
    }
    let notes: String = import.notes.iter().map(|note| format!("# {}\n", one_line(note))).collect();
    let skipped: String = import.skipped.iter().map(|it| format!("# Skipped {}: {}.\n", it.tool, it.reason)).collect();
    import.crib = format!(
        "# Imported from {}. Check each value marked ASSUMED, and give each one marked FILL IN.\n\
         {notes}units: {units}\ntools:\n{entries}{skipped}",
        one_line(file)
    );
    Ok(import)
}

/// Users' text, made safe to stand in a YAML comment.
fn one_line(text: &str) -> String {
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    printable(&words)
        .chars()
        .filter(|letter| !matches!(letter, '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}'))
        .take(200)
        .collect()
}

fn entry(fields: &[Field], name: &str, with_stand_ins: bool) -> String {
    let line = |(index, Field { key, value, source }): (usize, &Field)| {
        let indent = if index == 0 { "  - " } else { "    " };
        match source {
            Source::Missing if !with_stand_ins => format!("{indent}{key}:  # FILL IN\n"),
            Source::Assumed(basis) => format!("{indent}{key}: {value}  # ASSUMED: {basis}\n"),
            _ => format!("{indent}{key}: {value}\n"),
        }
    };
    let title = if name.is_empty() { String::new() } else { format!("  # {name}\n") };
    title + &fields.iter().enumerate().map(line).collect::<String>()
}

impl Listing {
    pub(super) fn cone_height_mm(&self) -> Option<f64> {
        let half_angle = (self.angle.filter(|angle| (1.0..180.0).contains(angle))? / 2.0).to_radians();
        Some((self.diameter? - self.tip_diameter.unwrap_or(0.0)) / 2.0 / half_angle.tan())
    }

    /// Libraries write zero for "none", and keep values that the tool's shape does not use.
    fn tidied(mut self) -> Listing {
        let sizes = [&mut self.corner_radius, &mut self.angle, &mut self.tip_diameter, &mut self.flute_length];
        let body = [&mut self.number, &mut self.shank_diameter, &mut self.stickout, &mut self.holder_diameter];
        let cut = [&mut self.depth_of_cut, &mut self.width_of_cut, &mut self.feed, &mut self.plunge_feed];
        for value in sizes.into_iter().chain(body).chain(cut).chain([&mut self.spindle]) {
            value.take_if(|value| *value == 0.0);
        }
        if matches!(self.shape, None | Some(Shape::Flat)) && self.corner_radius.is_some() {
            self.shape = Some(Shape::Bull);
        }
        if self.shape != Some(Shape::Cone) {
            (self.angle, self.tip_diameter) = (None, None);
        }
        // Where the flutes end before the cone does, the cutter is only as wide as it is there.
        if let (Some(cone_mm), Some(flute_mm), Some(full_mm)) =
            (self.cone_height_mm(), self.flute_length, self.diameter)
            && flute_mm < cone_mm
        {
            let tip_mm = self.tip_diameter.unwrap_or(0.0);
            self.diameter = Some(tip_mm + (full_mm - tip_mm) * flute_mm / cone_mm);
            self.shank_diameter = Some(self.shank_diameter.unwrap_or(0.0).max(full_mm));
        }
        self
    }

    fn check(&self, taken: &[ImportedTool]) -> Result<(), String> {
        let reason = if let Some(reason) = &self.unusable {
            reason
        } else if self.name.to_lowercase().replace([' ', '-'], "").contains("lefthand") {
            words::LEFT_HANDED
        } else if self.diameter.is_none_or(|diameter| diameter == 0.0) {
            "it has no diameter"
        } else if taken.iter().any(|tool| self.number == Some(tool.number.into())) {
            "an earlier tool has the same number"
        } else if taken.len() == MOST_TOOLS {
            &format!("a crib holds at most {MOST_TOOLS} tools")
        } else {
            return Ok(());
        };
        Err(reason.into())
    }

    fn fields(&self, number: f64, scale: f64, material: Option<Material>) -> Vec<Field> {
        let shape = self.shape.unwrap_or(Shape::Flat);
        let diameter_mm = self.diameter.unwrap_or_default();
        let mut fields = Vec::new();
        let mut add = |key, stated: Option<f64>, stand_in: Option<(f64, Source)>| {
            let Some((value, source)) = stated.map(|value| (value, Source::Library)).or(stand_in) else { return };
            let value = match key {
                "number" | "angle" => rounded(value, 3),
                "spindle" => rounded(value, 0),
                "feed" | "plunge_feed" => rounded(value / scale, if scale == 1.0 { 1 } else { 2 }),
                _ => rounded(value / scale, if scale == 1.0 { 4 } else { 5 }),
            };
            fields.push(Field { key, value, source });
        };
        let assumed = |value: f64, basis| Some((value, Source::Assumed(basis)));
        let missing = |value: f64| Some((value, Source::Missing));
        let estimated = |value: f64, basis| if material.is_some() { assumed(value, basis) } else { missing(value) };
        add("number", self.number, assumed(number, "the library gives no number"));
        add("diameter", self.diameter, None);
        match shape {
            Shape::Bull => add("corner_radius", self.corner_radius, missing(0.0)),
            Shape::Cone => add("angle", self.angle, missing(170.0)),
            _ => {}
        }
        add("tip_diameter", self.tip_diameter, None);
        let short_mm = diameter_mm.max(self.depth_of_cut.unwrap_or(0.0)).min(self.stickout.unwrap_or(f64::MAX));
        let short_mm = short_mm.max(self.cone_height_mm().unwrap_or(0.0));
        add("flute_length", self.flute_length, estimated(short_mm, "a stub length; measure it"));
        add("shank_diameter", self.shank_diameter, None);
        add("stickout", self.stickout, None);
        add("holder_diameter", self.holder_diameter.filter(|_| self.stickout.is_some()), None);
        let depth_mm = (LIGHT_DEPTH * diameter_mm).min(self.flute_length.unwrap_or(short_mm));
        add("depth_of_cut", self.depth_of_cut, assumed(depth_mm, "a light cut"));
        add("width_of_cut", self.width_of_cut, assumed(LIGHT_WIDTH * diameter_mm, "a light cut"));
        let rating = material.unwrap_or_default();
        let spindle_rpm = self.spindle.unwrap_or(rating.spindle_rpm(diameter_mm));
        let feed_mm_min = self.feed.unwrap_or(rating.feed_mm_min(diameter_mm, spindle_rpm).max(4.0));
        add("feed", self.feed, estimated(feed_mm_min, "two carbide flutes in the material given"));
        add("plunge_feed", self.plunge_feed, estimated(feed_mm_min / 4.0, "a quarter of the feed"));
        add("spindle", self.spindle, estimated(spindle_rpm, "carbide in the material given"));
        let source = if self.shape.is_some() { Source::Library } else { Source::Assumed("the library names no shape") };
        fields.insert(1, Field { key: "shape", value: shape.name().into(), source });
        fields
    }
}
