//! Other programs' tool libraries, turned into a crib file.
//!
//! Each reader yields [`Listing`]s of what the library says. Whatever is worked out from that, or added to it, is
//! marked in the crib, and whatever is left out is named.

mod columns;
mod draft;
mod fields;
mod freecad;
mod fusion;
mod json;
mod linuxcnc;
mod listing;
mod spreadsheet;
mod words;

pub use draft::{Import, ImportedTool};

use super::Material;
use crate::archive::Archive;
use crate::geometry::Units;
use crate::refusal::Refusal;
use crate::text;
use json::LARGEST_LIBRARY_BYTES;
use listing::Listing;
use std::path::Path;

#[derive(Clone, Copy, Default)]
pub struct Options {
    /// Of the values for which the library states none.
    pub units: Option<Units>,
    /// Estimate missing cutting data for this material, instead of leaving it blank.
    pub material: Option<Material>,
}

/// Reads a library of any known kind, which is told from its content.
pub fn import(path: &Path, options: Options) -> Result<Import, Refusal> {
    let mut notes = Vec::new();
    let listings = listings(path, options.units, &mut notes).map_err(|refusal| refusal.in_file(path))?;
    let source = path.file_name().unwrap_or_default().to_string_lossy();
    draft::write(&source, listings, options.material, notes).map_err(|refusal| refusal.in_file(path))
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
        return match json::parse(&text)? {
            library if library["data"].is_array() => Ok(fusion::listings(&library)),
            library if library["tools"].is_array() => Ok(freecad::library(&library, path)),
            bit if bit["parameter"].is_object() => Ok(vec![freecad::bit(&bit)]),
            _ => Err(Refusal::new("this JSON is not a Fusion or FreeCAD tool library", "export the library again")),
        };
    }
    let scale = units.unwrap_or_default().mm_per_unit();
    let (listings, states_units) = match linuxcnc::is_table(&text) {
        true => (linuxcnc::listings(&text, scale), false),
        false => spreadsheet::listings(&text, scale)?,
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

#[cfg(test)]
mod tests;
