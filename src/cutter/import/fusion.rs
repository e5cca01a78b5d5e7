//! Autodesk Fusion's libraries, in the layout with presets and the older one without.

use super::json::unused_keys;
use super::listing::Listing;
use crate::cutter::Shape;
use crate::geometry::MM_PER_INCH;
use serde_json::Value;

const READ_GEOMETRY: [&str; 12] =
    ["DC", "RE", "TA", "SIG", "TP", "NOF", "LCF", "LB", "SFDM", "HAND", "tip-diameter", "shoulder-diameter"];
/// With those that only restate another, or label the preset.
const READ_PRESET: [&str; 13] = [
    "n",
    "v_c",
    "v_f",
    "v_f_plunge",
    "f_z",
    "f_n",
    "stepdown",
    "stepover",
    "use-stepdown",
    "use-stepover",
    "tool-coolant",
    "name",
    "guid",
];
const READ_POST: [&str; 4] = ["number", "length-offset", "diameter-offset", "manual-tool-change"];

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
    let (name, post) = (format!("{} {}", text(&tool["vendor"]), text(&tool["description"])), &tool["post-process"]);
    let shank = [mm(&geometry["SFDM"]), mm(&geometry["shoulder-diameter"]), widest_mm(&tool["shaft"], mm_per_unit)];
    let mut listing = Listing {
        number: post["number"].as_f64(),
        name,
        is_inch: mm_per_unit == MM_PER_INCH,
        diameter: mm(&geometry["DC"]),
        corner_radius: mm(&geometry["RE"]),
        angle: geometry["TA"].as_f64().map(|from_axis| 2.0 * from_axis),
        tip_diameter: mm(&geometry["tip-diameter"]),
        pitch: mm(&geometry["TP"]),
        flutes: geometry["NOF"].as_f64(),
        flute_length: mm(&geometry["LCF"]),
        shank_diameter: shank.into_iter().flatten().reduce(f64::max),
        stickout: mm(&geometry["LB"]),
        holder_diameter: widest_mm(&tool["holder"], mm_per_unit),
        depth_of_cut: if_used("stepdown"),
        width_of_cut: if_used("stepover"),
        feed: mm(&preset["v_f"]),
        plunge_feed: mm(&preset["v_f_plunge"]),
        feed_per_tooth: mm(&preset["f_z"]),
        plunge_per_turn: mm(&preset["f_n"]),
        spindle: preset["n"].as_f64(),
        surface_mm_min: mm(&preset["v_c"]).map(|speed| speed * if mm_per_unit == MM_PER_INCH { 12.0 } else { 1000.0 }),
        unused: [
            unused_keys(geometry, &READ_GEOMETRY),
            unused_keys(preset, &READ_PRESET),
            unused_keys(post, &READ_POST),
        ]
        .concat(),
        ..Listing::default()
    };
    listing.set_type(&text(&tool["type"]));
    match listing.shape {
        Some(Shape::Drill | Shape::Spot) => listing.angle = geometry["SIG"].as_f64().or(listing.angle),
        Some(Shape::Tap) => listing.read_thread(&listing.name.clone()),
        _ => {}
    }
    preset["tool-coolant"].as_str().inspect(|coolant| listing.set_coolant(coolant));
    let [length_offset, diameter_offset] = ["length-offset", "diameter-offset"].map(|key| post[key].as_f64());
    listing.check_offsets(length_offset, diameter_offset, post["manual-tool-change"] == true);
    if let Some(all) = presets["presets"].as_array().filter(|all| all.len() > 1) {
        let first = crate::text::excerpt(&text(&preset["name"]));
        listing.remarks.push(format!("the first of its {} presets is used, `{first}`", all.len()));
    }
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
