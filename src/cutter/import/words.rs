//! What people's words for tools and units mean.

use super::Listing;
use crate::cutter::Shape;
use crate::geometry::MM_PER_INCH;

pub const LEFT_HANDED: &str = "it is left-handed, and dripmill turns the spindle clockwise";

/// The starts of words that name a tool which cannot mill a surface from above, and why.
const UNUSABLE: [(&[&str], &str); 7] = [
    (&["holder"], "it is a holder with no cutter"),
    (&["probe", "finder"], "it is a probe"),
    (&["drill", "reamer", "boring", "countersink", "counterbore", "sink", "bore"], "it only makes holes"),
    (&["tap", "taps", "thread"], "it cuts threads"),
    (&["saw", "slitting", "dovetail", "dove", "lollipop", "keyseat", "woodruff"], "it undercuts"),
    (&["face", "facemill", "fly", "shell"], "a face mill cannot plunge or ramp as an end mill does"),
    (&["taper", "tapered", "form", "rounding", "barrel", "turning"], "its outline is not one that can be imported"),
];

/// The shape that a type or a description names, or why the tool is of no use.
pub fn shape(description: &str) -> Result<Option<Shape>, String> {
    let folded = description.to_lowercase().replace("slot drill", "end mill");
    let words: Vec<&str> =
        folded.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    let joined = words.concat();
    // Short names must be whole words, or `tap` would match `tapered`.
    let has = |names: &[&str]| {
        words.iter().any(|word| names.iter().any(|name| word == name || (name.len() > 4 && word.starts_with(name))))
    };
    let says = |names: &[&str]| names.iter().any(|name| joined.contains(name));
    if says(&["lefthand"]) {
        return Err(LEFT_HANDED.into());
    }
    if says(&["slotmill", "slotcutter"]) {
        return Err("it undercuts".into());
    }
    if let Some((_, reason)) = UNUSABLE.iter().find(|(names, _)| has(names)) {
        return Err((*reason).into());
    }
    Ok(if says(&["ball"]) {
        Some(Shape::Ball)
    } else if says(&["bull", "torus", "toroid", "cornerradius"]) {
        Some(Shape::Bull)
    } else if says(&["chamfer", "vbit", "engrav"]) || has(&["cone", "conical"]) {
        Some(Shape::Cone)
    } else if says(&["flat", "square", "endmill"]) {
        Some(Shape::Flat)
    } else {
        None
    })
}

impl Listing {
    /// Takes the shape from a field that is meant to hold the tool's type.
    pub(super) fn set_type(&mut self, kind: &str) {
        match shape(kind) {
            Ok(Some(shape)) => self.shape = Some(shape),
            Ok(None) => self.rule_out(format!("`{}` is not a known kind of end mill", crate::text::excerpt(kind))),
            Err(reason) => self.rule_out(reason),
        }
    }

    /// Takes the shape from free text, where the library has nothing better.
    pub(super) fn read_name(&mut self) {
        match shape(&self.name) {
            Ok(shape) => self.shape = shape,
            Err(reason) => self.rule_out(reason),
        }
    }
}

/// The millimetres in a length unit, or in the length of a feed unit per minute.
pub fn mm_per(unit: &str) -> Option<f64> {
    Some(match unit.trim().to_lowercase().trim_end_matches("/min") {
        "mm" | "mmpm" | "millimeter" | "millimeters" | "millimetre" | "millimetres" | "metric" => 1.0,
        "in" | "inch" | "inches" | "\"" | "″" | "ipm" | "imperial" => MM_PER_INCH,
        "µm" | "μm" | "um" => 0.001,
        "thou" | "mil" => MM_PER_INCH / 1000.0,
        "cm" => 10.0,
        "m" => 1000.0,
        _ => return None,
    })
}

/// Parts `6,35 mm` into its number and its unit.
pub fn split_unit(value: &str) -> (&str, &str) {
    let end = value.rfind(|letter: char| letter.is_ascii_digit()).map_or(0, |last| last + 1);
    (value[..end].trim(), value[end..].trim_start_matches(['.', ',']).trim())
}

/// A size, in which a comma can only be a decimal comma: `6.35`, `6,35`, `1/4` or `1-1/4`.
pub fn size(digits: &str) -> Option<f64> {
    let plain = |digits: &str| digits.trim().replacen(',', ".", 1).parse::<f64>().ok();
    let value = match digits.split_once('/') {
        Some((above, below)) => {
            let (whole, above) = above.trim().rsplit_once([' ', '-']).unwrap_or(("0", above));
            plain(whole)? + plain(above)? / plain(below)?
        }
        None => plain(digits)?,
    };
    value.is_finite().then_some(value)
}
