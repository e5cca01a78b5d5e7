//! Other programs' tool libraries, turned into a crib file.
//!
//! Each reader yields [`Listing`]s that hold only what the library says. Whatever is added to that is
//! added in `draft`, and is marked in the crib.

mod draft;
mod freecad;
mod fusion;
mod linuxcnc;
mod spreadsheet;
mod words;

use super::{Material, Shape};
use crate::archive::Archive;
use crate::geometry::Units;
use crate::refusal::Refusal;
use crate::text;
use serde::Serialize;
use std::path::Path;

const LARGEST_LIBRARY_BYTES: u64 = 50_000_000;

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Of the values for which the library states none.
    pub units: Option<Units>,
    /// Estimate missing cutting data for this material, instead of leaving it blank.
    pub material: Option<Material>,
}

/// A crib file, and an account of how it differs from the library.
#[derive(Debug, Default, Serialize)]
pub struct Import {
    pub crib: String,
    pub tools: Vec<ImportedTool>,
    pub skipped: Vec<Skipped>,
    pub notes: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct ImportedTool {
    pub number: u32,
    pub name: String,
    /// Keys whose values are not from the library.
    pub assumed: Vec<&'static str>,
    /// Keys left blank. The crib does not load until they are filled in.
    pub missing: Vec<&'static str>,
}

#[derive(Debug, Serialize)]
pub struct Skipped {
    pub tool: String,
    pub reason: String,
}

/// One entry of a library. Lengths are in mm and feeds in mm/min; `None` is "not stated".
#[derive(Clone, Debug, Default)]
struct Listing {
    number: Option<f64>,
    name: String,
    /// Why it cannot be a tool of the crib.
    unusable: Option<String>,
    shape: Option<Shape>,
    is_inch: bool,
    diameter: Option<f64>,
    corner_radius: Option<f64>,
    /// Of a cone, from side to side, in degrees.
    angle: Option<f64>,
    tip_diameter: Option<f64>,
    flute_length: Option<f64>,
    shank_diameter: Option<f64>,
    stickout: Option<f64>,
    holder_diameter: Option<f64>,
    depth_of_cut: Option<f64>,
    width_of_cut: Option<f64>,
    feed: Option<f64>,
    plunge_feed: Option<f64>,
    spindle: Option<f64>,
}

impl Listing {
    /// Keeps the first reason given.
    fn rule_out(&mut self, reason: impl Into<String>) {
        self.unusable.get_or_insert_with(|| reason.into());
    }
}

/// Reads a library of any known kind, which is told from its content.
pub fn import(path: &Path, options: Options) -> Result<Import, Refusal> {
    let mut notes = Vec::new();
    let listings = listings(path, options.units, &mut notes).map_err(|refusal| refusal.in_file(path))?;
    let source = path.file_name().unwrap_or_default().to_string_lossy();
    draft::write(&source, listings, options, notes).map_err(|refusal| refusal.in_file(path))
}

fn listings(path: &Path, units: Option<Units>, notes: &mut Vec<String>) -> Result<Vec<Listing>, Refusal> {
    let mut bytes = text::read_bytes(path, LARGEST_LIBRARY_BYTES)?;
    if Archive::is_zip(&bytes) {
        let member = Archive::open(&bytes, LARGEST_LIBRARY_BYTES)?.read(|name| name.ends_with(".json"))?;
        let remedy = "save a spreadsheet as CSV, or export a Fusion library as .tools or .json";
        bytes = member.ok_or_else(|| Refusal::new("this archive holds no Fusion tool library", remedy))?;
    }
    let text = text::with_plain_line_ends(&text::decode(&bytes));
    if text.trim_start().starts_with('{') {
        return match json(&text)? {
            library if library["data"].is_array() => Ok(fusion::listings(&library)),
            library if library["tools"].is_array() => Ok(freecad::library(&library, path)),
            bit if bit["parameter"].is_object() => Ok(vec![freecad::bit(&bit)]),
            _ => Err(Refusal::new("this JSON is not a Fusion or FreeCAD tool library", "export the library again")),
        };
    }
    let scale = units.unwrap_or_default().mm_per_unit();
    let (listings, states_units) = match linuxcnc::is_table(&text) {
        true => (linuxcnc::listings(&text, scale), false),
        false => spreadsheet::listings(&text, scale, notes)?,
    };
    if units.is_none() && !states_units {
        let mut diameters: Vec<f64> = listings.iter().filter_map(|listing| listing.diameter).collect();
        diameters.sort_by(f64::total_cmp);
        if diameters.get(diameters.len() / 2).is_some_and(|middle| *middle <= 1.0) {
            let problem = "the library does not state its units, and its diameters could be inches";
            return Err(Refusal::new(problem, "add `--units inch` or `--units mm`"));
        }
        notes.push("The library does not state its units. They were taken as mm; if not, use --units inch.".into());
    }
    Ok(listings)
}

fn json(text: &str) -> Result<serde_json::Value, Refusal> {
    serde_json::from_str(text).map_err(|error| {
        let problem = if error.is_eof() { "the JSON is truncated" } else { "the JSON is not valid" };
        Refusal::new(problem, "export the library again").at_line(error.line())
    })
}

#[cfg(test)]
mod tests;
