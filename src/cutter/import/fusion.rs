//! Autodesk Fusion's libraries, in the layout with presets and the older one without.

use super::Listing;
use crate::geometry::MM_PER_INCH;
use serde_json::Value;

pub fn listings(library: &Value) -> Vec<Listing> {
    library["data"].as_array().into_iter().flatten().map(listing).collect()
}

fn scale(owner: &Value) -> Option<f64> {
    super::words::mm_per(owner["unit"].as_str()?)
}

/// The greatest diameter of a shaft's or a holder's segments: one cylinder has to stand for them all.
fn widest_mm(body: &Value, tool_scale: f64) -> Option<f64> {
    let ends = body["segments"].as_array()?.iter().flat_map(|ring| [&ring["lower-diameter"], &ring["upper-diameter"]]);
    Some(ends.filter_map(Value::as_f64).reduce(f64::max)? * scale(body).unwrap_or(tool_scale))
}

fn listing(tool: &Value) -> Listing {
    let (geometry, presets) = (&tool["geometry"], &tool["start-values"]);
    let preset = presets["presets"].get(0).unwrap_or(&presets["*"]);
    let mm_per_unit = scale(tool).unwrap_or(1.0);
    let mm = |value: &Value| Some(value.as_f64()? * mm_per_unit);
    let if_used = |key: &str| mm(&preset[key]).filter(|_| preset[format!("use-{key}")] != false);
    let text = |value: &Value| value.as_str().unwrap_or_default().trim().to_owned();
    let mut name = format!("{} {}", text(&tool["vendor"]), text(&tool["description"]));
    if presets["presets"].get(1).is_some() {
        name += &format!(" (first preset: {})", text(&preset["name"]));
    }
    let shank = [mm(&geometry["SFDM"]), mm(&geometry["shoulder-diameter"]), widest_mm(&tool["shaft"], mm_per_unit)];
    let mut listing = Listing {
        number: tool["post-process"]["number"].as_f64(),
        name,
        is_inch: mm_per_unit == MM_PER_INCH,
        diameter: mm(&geometry["DC"]),
        corner_radius: mm(&geometry["RE"]),
        angle: geometry["TA"].as_f64().map(|from_axis| 2.0 * from_axis),
        tip_diameter: mm(&geometry["tip-diameter"]),
        flute_length: mm(&geometry["LCF"]),
        shank_diameter: shank.into_iter().flatten().reduce(f64::max),
        stickout: mm(&geometry["LB"]),
        holder_diameter: widest_mm(&tool["holder"], mm_per_unit),
        depth_of_cut: if_used("stepdown"),
        width_of_cut: if_used("stepover"),
        feed: mm(&preset["v_f"]),
        plunge_feed: mm(&preset["v_f_plunge"]),
        spindle: preset["n"].as_f64(),
        ..Listing::default()
    };
    listing.set_type(&text(&tool["type"]));
    if scale(tool).is_none() {
        listing.rule_out("it has no unit");
    }
    if geometry["HAND"] == false {
        listing.rule_out(super::words::LEFT_HANDED);
    }
    if geometry["LCF"].as_f64() == Some(0.0) {
        listing.rule_out("its flute length is zero, as for an empty holder");
    }
    listing
}
