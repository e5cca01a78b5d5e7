//! FreeCAD's tool libraries (.fctl), and the bit files (.fctb) that they name. They hold no feeds.

use super::json::{self, LARGEST_LIBRARY_BYTES};
use super::listing::Listing;
use super::words;
use crate::cutter::Shape;
use crate::geometry::MM_PER_INCH;
use crate::text;
use serde_json::Value;
use std::path::{Path, PathBuf};

const READ_PARAMETERS: [&str; 16] = [
    "Diameter",
    "FlatRadius",
    "CornerRadius",
    "TorusRadius",
    "CuttingEdgeAngle",
    "TipAngle",
    "TipDiameter",
    "CuttingEdgeHeight",
    "CuttingEdgeLength",
    "ShankDiameter",
    "Stickout",
    "SpindleDirection",
    "Flutes",
    "Chipload",
    "Pitch",
    "TPI",
];

/// A folder's entry in any letter case: a library made on Windows need not agree with its own files.
fn entry_named(folder: &Path, name: &str) -> Option<PathBuf> {
    let alike = || {
        let entries = std::fs::read_dir(folder).ok()?.flatten();
        entries
            .filter(|entry| entry.file_name().to_string_lossy().to_lowercase() == name.to_lowercase())
            .map(|entry| entry.path())
            .min()
    };
    Some(folder.join(name)).filter(|path| path.exists()).or_else(alike)
}

pub fn library(library: &Value, path: &Path) -> Vec<Listing> {
    let folder = Path::new(".").join(path.parent().unwrap_or(path));
    let places = [entry_named(&folder.join(".."), "Bit"), entry_named(&folder, "Bit"), Some(folder)];
    let listing = |entry: &Value| {
        // Libraries move between computers, so only the name of a bit's path is of any use.
        let name = entry["path"].as_str().unwrap_or_default().rsplit(['/', '\\']).next().unwrap_or_default();
        let found = places.iter().flatten().filter_map(|place| entry_named(place, name)).find(|path| path.is_file());
        let read = found.map(|path| json::parse(&text::read(&path, LARGEST_LIBRARY_BYTES)?));
        let unusable = |reason: String| Listing { name: name.into(), unusable: Some(reason), ..Listing::default() };
        let listing = match read {
            Some(Ok(found)) => bit(&found),
            Some(Err(refusal)) => unusable(refusal.problem),
            None => unusable("its bit file is neither beside the library nor in ../Bit".into()),
        };
        Listing { number: entry["nr"].as_f64(), ..listing }
    };
    library["tools"].as_array().into_iter().flatten().map(listing).collect()
}

pub fn bit(bit: &Value) -> Listing {
    let parameters = &bit["parameter"];
    let mut unreadable = None;
    let mut mm = |value: &Value| {
        let Some(written) = value.as_str() else { return value.as_f64() };
        let (digits, unit) = words::split_unit(written);
        let scale = if matches!(unit, "" | "°" | "deg") { Some(1.0) } else { words::mm_per(unit) };
        let length_mm = words::size(digits).zip(scale).map(|(size, scale)| size * scale);
        if length_mm.is_none() && !written.is_empty() {
            unreadable = Some(format!("`{}` is not a length", text::excerpt(written)));
        }
        length_mm
    };
    let diameter = mm(&parameters["Diameter"]);
    let from_flat = mm(&parameters["FlatRadius"]).zip(diameter).map(|(flat, diameter)| diameter / 2.0 - flat);
    let unit = words::split_unit(parameters["Diameter"].as_str().unwrap_or_default()).1;
    let mut listing = Listing {
        name: bit["name"].as_str().unwrap_or_default().into(),
        is_inch: words::mm_per(unit) == words::mm_per("inch"),
        diameter,
        corner_radius: mm(&parameters["CornerRadius"]).or(mm(&parameters["TorusRadius"])).or(from_flat),
        angle: mm(&parameters["CuttingEdgeAngle"]).or(mm(&parameters["TipAngle"])),
        pitch: mm(&parameters["Pitch"])
            .filter(|mm| *mm > 0.0)
            .or(mm(&parameters["TPI"]).filter(|count| *count > 0.0).map(|count| MM_PER_INCH / count)),
        flutes: mm(&parameters["Flutes"]),
        feed_per_tooth: mm(&parameters["Chipload"]),
        unused: [
            json::unused_keys(parameters, &READ_PARAMETERS),
            json::unused_keys(&bit["attribute"], &["btl-stickout"]),
        ]
        .concat(),
        tip_diameter: mm(&parameters["TipDiameter"]),
        flute_length: mm(&parameters["CuttingEdgeHeight"]).or(mm(&parameters["CuttingEdgeLength"])),
        shank_diameter: mm(&parameters["ShankDiameter"]),
        stickout: mm(&bit["attribute"]["btl-stickout"]).or(mm(&parameters["Stickout"])),
        ..Listing::default()
    };
    let kind = bit["shape-type"].as_str().or(bit["shape"].as_str()).unwrap_or_default();
    listing.set_type(kind.rsplit(['/', '\\']).next().unwrap_or_default());
    if listing.shape == Some(Shape::Tap) {
        listing.read_thread(&listing.name.clone());
    }
    if parameters["SpindleDirection"] == "Reverse" {
        listing.rule_out(words::LEFT_HANDED);
    }
    if let Some(reason) = unreadable {
        listing.rule_out(reason);
    }
    if listing.shape == Some(Shape::Cone) && parameters.get("Radius").is_some() {
        listing.rule_out("it rounds corners, so it is not convex");
    }
    // A V-bit's edge height is that of the cylinder above its cone.
    if let (true, Some(cone_mm)) = (kind.to_lowercase().replace('-', "").contains("vbit"), listing.cone_height_mm()) {
        listing.flute_length = listing.flute_length.map(|above_mm| cone_mm + above_mm);
    }
    listing
}
