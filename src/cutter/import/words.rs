//! What people's words for tools, coolant and units mean.

use super::listing::Listing;
use crate::cutter::{Coolant, Shape, ThreadSize};
use crate::geometry::MM_PER_INCH;
use crate::text::excerpt;

pub const LEFT_HANDED: &str = "it is left-handed, and dripmill turns the spindle clockwise";
const FROM_NAME: &str = "read from the tool's name";

/// The starts of words that name a tool which dripmill cannot use, and why.
const UNUSABLE: [(&[&str], &str); 8] = [
    (&["lh"], LEFT_HANDED),
    (&["holder"], "it is a holder with no cutter"),
    (&["probe", "finder", "indicator"], "it is a probe"),
    (&["reamer", "ream", "boring", "counterbore", "cbore", "bore"], "dripmill does not ream or bore"),
    (&["npt", "nptf", "bsp", "bspt", "bspp", "pipe"], "it cuts pipe threads"),
    (&["saw", "slitting", "dovetail", "dove", "lollipop", "keyseat", "woodruff", "tslot"], "it undercuts"),
    (&["face", "facemill", "fly", "flycutter", "shell"], "a face mill cannot plunge or ramp as an end mill does"),
    (&["taper", "tapered", "form", "rounding", "barrel", "turning"], "its outline is not one that can be imported"),
];

/// A description in lower case, to be searched by words.
struct Description {
    words: Vec<String>,
    joined: String,
}

impl Description {
    fn new(text: &str) -> Description {
        let folded = text.to_lowercase().replace("slot drill", "end mill").replace("drill chuck", "");
        let words = folded.split(|letter: char| !letter.is_alphabetic()).filter(|word| !word.is_empty());
        let words: Vec<String> = words.map(String::from).collect();
        Description { joined: words.concat(), words }
    }

    /// Short names must be whole words, or `tap` would match `tapered`.
    fn has(&self, names: &[&str]) -> bool {
        let matches = |word: &str, name: &str| word == name || (name.len() > 4 && word.starts_with(name));
        self.words.iter().any(|word| names.iter().any(|name| matches(word, name)))
    }

    /// Whatever the spaces and hyphens.
    fn says(&self, names: &[&str]) -> bool {
        names.iter().any(|name| self.joined.contains(name))
    }
}

/// The shape that a type or a description names, or why the tool is of no use.
fn shape(description: &str) -> Result<Option<Shape>, &'static str> {
    let text = Description::new(description);
    let is_drill = text.has(&["drill", "drl", "jobber"]) || text.says(&["twistdrill", "spotdrill"]);
    let is_tap = text.has(&["tap", "taps"]) && !is_drill;
    let odd_drills = ["centerdrill", "centredrill", "ctrdrill", "stepdrill", "flatdrill", "flatbottomdrill", "spade"];
    let refusals = [
        (text.says(&["lefthand"]), LEFT_HANDED),
        (text.says(&["slotmill", "slotcutter", "tslot"]) && !text.says(&["flatslot"]), "it undercuts"),
        (is_tap && text.has(&["form", "forming", "roll"]), "a forming tap needs a larger hole than is modelled"),
        (text.has(&["thread"]) && !is_tap, "dripmill does not mill threads"),
        (text.says(&odd_drills), "its point is not a plain cone"),
    ];
    let named = UNUSABLE.iter().map(|(names, reason)| (text.has(names), *reason));
    if let Some((_, reason)) = refusals.into_iter().chain(named).find(|(applies, _)| *applies) {
        return Err(reason);
    }
    let shapes = [
        (is_tap, Shape::Tap),
        (text.says(&["drillmill", "milldrill"]), Shape::Cone),
        (text.has(&["spot", "spotting", "spotdrill", "csk", "sink", "csink", "countersink"]), Shape::Spot),
        (is_drill, Shape::Drill),
        (text.says(&["ball"]) || text.has(&["bem", "bnem"]), Shape::Ball),
        (text.says(&["bull", "torus", "toroid", "cornerrad"]) || text.has(&["cr", "crem"]), Shape::Bull),
        (text.has(&["bn"]), Shape::Ball),
        (text.says(&["chamfer", "vbit", "engrav"]) || text.has(&["cone", "conical", "cham", "chmf"]), Shape::Cone),
        (text.says(&["flat", "square", "endmill"]) || text.has(&["em", "fem", "sem", "sq"]), Shape::Flat),
    ];
    Ok(shapes.into_iter().find(|(applies, _)| *applies).map(|(_, shape)| shape))
}

/// Each number of a name, with the letters just before it and just after it, in lower case.
fn figures(name: &str) -> Vec<(String, f64, String)> {
    let name = name.to_lowercase();
    let is_digit = |letter: char| letter.is_ascii_digit() || ".,/".contains(letter);
    let (mut figures, mut rest) = (Vec::new(), name.as_str());
    while let Some(start) = rest.find(is_digit) {
        let (before, digits) = rest.split_at(start);
        let (digits, after) = digits.split_at(digits.find(|letter| !is_digit(letter)).unwrap_or(digits.len()));
        let before = before.trim_end_matches([' ', '=']).rsplit(|letter: char| !letter.is_alphabetic()).next();
        let mut following = after.trim_start().split(|letter: char| !letter.is_alphabetic() && !"°\"".contains(letter));
        let words = [before, following.next()].map(|word| word.unwrap_or_default().to_owned());
        figures
            .extend(size(digits.trim_end_matches([',', '.'])).map(|value| (words[0].clone(), value, words[1].clone())));
        rest = after;
    }
    figures
}

impl Listing {
    /// Takes the shape from a field that is meant to hold the tool's type.
    pub(super) fn set_type(&mut self, kind: &str) {
        match shape(kind) {
            Ok(Some(shape)) => self.shape = Some(shape),
            Ok(None) => self.rule_out(format!("`{}` is not a known kind of tool", excerpt(kind))),
            Err(reason) => self.rule_out(reason),
        }
    }

    /// Takes from free text what the library has no field for. `kind` is a type that a person typed, if there is one.
    pub(super) fn read_name(&mut self, kind: Option<&str>) {
        kind.inspect(|kind| self.set_type(kind));
        // "EM" covers every end mill, and the name may say which.
        let is_vague = kind.is_none_or(|kind| ["em", "endmill"].contains(&Description::new(kind).joined.as_str()));
        match shape(&self.name) {
            Ok(Some(shape)) if is_vague && self.shape != Some(shape) => {
                self.shape = Some(shape);
                self.derive("shape", FROM_NAME);
            }
            Err(reason) if is_vague => self.rule_out(reason),
            _ => {}
        }
        let text = format!("{} {}", kind.unwrap_or_default(), self.name);
        let figures = figures(&text);
        let counted = figures.iter().find(|(_, count, after)| {
            ["fl", "flt", "flute", "flutes"].contains(&after.as_str()) && count.fract() == 0.0 && *count <= 12.0
        });
        if let (None, Some((_, count, _))) = (self.flutes, counted) {
            self.flutes = Some(*count);
            self.derive("flutes", FROM_NAME);
        }
        match self.shape {
            Some(Shape::Tap) => self.read_thread(&text),
            Some(Shape::Cone | Shape::Spot | Shape::Drill) => self.read_angle(&text, &figures),
            _ => self.read_corner(&text, &figures),
        }
    }

    fn read_corner(&mut self, text: &str, figures: &[(String, f64, String)]) {
        let is_radius = |word: &str| ["r", "cr", "rad", "radius", "xr"].contains(&word);
        let scale = |unit: &str| mm_per(unit).unwrap_or(if self.is_inch { MM_PER_INCH } else { 1.0 });
        let half_mm = self.diameter.unwrap_or_default() / 2.0;
        let named = figures.iter().filter(|(before, _, after)| is_radius(before) || is_radius(after));
        let named: Vec<f64> = named.map(|(_, radius, after)| radius * scale(after)).collect();
        if named.is_empty() || self.corner_radius.is_some_and(|radius| radius > 0.0) {
            return;
        }
        let could_be_bull = !Description::new(text).says(&["ball"]);
        match named.into_iter().rfind(|radius_mm| *radius_mm <= half_mm + 0.01) {
            Some(radius_mm) if radius_mm > half_mm - 0.01 => self.shape = Some(Shape::Ball),
            Some(radius_mm) if could_be_bull => (self.shape, self.corner_radius) = (Some(Shape::Bull), Some(radius_mm)),
            _ => return self.remarks.push("a figure in its name may be a corner radius, but does not fit it".into()),
        }
        self.derive("shape", FROM_NAME);
        self.derive("corner_radius", FROM_NAME);
    }

    fn read_angle(&mut self, text: &str, figures: &[(String, f64, String)]) {
        const USUAL_DEGREES: [f64; 9] = [60.0, 82.0, 90.0, 100.0, 118.0, 120.0, 135.0, 140.0, 142.0];
        // A chamfer mill's 30 or 45 may be from the axis, or from side to side.
        let least = if Description::new(text).says(&["vbit", "engrav"]) { 2.0 } else { 60.0 };
        let is_angle = |(before, degrees, after): &&(String, f64, String)| match after.as_str() {
            "deg" | "degree" | "degrees" | "°" => (least..178.0).contains(degrees),
            _ => USUAL_DEGREES.contains(degrees) && after.is_empty() && !before.is_empty() && !text.contains('#'),
        };
        if let (None, Some((_, degrees, _))) = (self.angle.filter(|it| *it > 0.0), figures.iter().find(is_angle)) {
            self.angle = Some(*degrees);
            self.derive("angle", FROM_NAME);
        }
    }

    /// Takes a tap's pitch from a name such as `1/4-20` or `M6 x 1`, if that is a thread of its diameter.
    pub(super) fn read_thread(&mut self, text: &str) {
        let text = text.to_lowercase().replace(" x ", "x").replace(" - ", "-").replace(',', ".");
        let threads = text.split([' ', '_', '(', ')']).filter_map(ThreadSize::parse);
        let mut threads = threads.filter(|it| self.diameter.is_none_or(|mm| (mm - it.major_mm).abs() < 0.1));
        if let (None, Some(thread)) = (self.pitch.filter(|it| *it > 0.0), threads.next()) {
            (self.diameter, self.pitch) = (Some(thread.major_mm), Some(thread.pitch_mm));
            self.derive("pitch", FROM_NAME);
        }
    }

    pub(super) fn set_coolant(&mut self, written: &str) {
        let text = Description::new(written);
        let kinds = [
            (text.has(&["flood", "on", "yes", "true"]), Coolant::Flood),
            (text.has(&["air"]), Coolant::Air),
            (text.has(&["through", "thru", "tool", "tsc"]), Coolant::Through),
            (text.has(&["disabled", "off", "none", "no", "dry", "false"]), Coolant::None),
        ];
        self.coolant = Some(kinds.into_iter().find(|(applies, _)| *applies).map_or(Coolant::Flood, |(_, kind)| kind));
        if !matches!(text.joined.as_str(), "flood" | "on" | "yes" | "true") && self.coolant == Some(Coolant::Flood) {
            self.derive("coolant", format!("the library has `{}`", excerpt(written)));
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
