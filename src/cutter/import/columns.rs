//! What a spreadsheet's headings mean.

use super::words;
use crate::geometry::MM_PER_INCH;

/// Each key, and its headings with all but letters and digits removed, the likeliest first.
const HEADINGS: [(&str, &[&str]); 31] = [
    ("number", &["number", "toolnumber", "tool", "t", "no", "nr", "toolno", "toolnr", "tno", "pocket"]),
    ("name", &["name", "description", "toolname", "tooldescription", "comment"]),
    ("shape", &["shape", "type", "tooltype", "kind"]),
    ("units", &["units", "unit"]),
    ("diameter", &["diameter", "dia", "diam", "d", "ø", "dc", "tooldiameter", "cutterdiameter", "cuttingdiameter"]),
    ("corner_radius", &["cornerradius", "cornerrad", "re", "cr", "corner", "radius", "rad"]),
    ("angle", &["angle", "includedangle", "pointangle", "tipangle"]),
    ("taper_angle", &["taperangle"]),
    ("tip_diameter", &["tipdiameter", "tipdia"]),
    ("pitch", &["pitch", "threadpitch"]),
    ("threads_per_inch", &["threadsperinch", "tpi"]),
    ("flutes", &["flutes", "numberofflutes", "flutecount", "nof", "teeth", "fl"]),
    ("flute_length", &["flutelength", "flutelen", "lengthofcut", "cuttinglength", "cutlength", "loc", "lcf"]),
    ("shank_diameter", &["shankdiameter", "shankdia", "shank", "shaftdiameter"]),
    ("stickout", &["stickout", "bodylength", "lengthbelowholder", "projection", "overhang"]),
    ("holder_diameter", &["holderdiameter", "holderdia"]),
    ("depth_of_cut", &["depthofcut", "doc", "stepdown", "ap", "axialdepth"]),
    ("width_of_cut", &["widthofcut", "woc", "stepover", "ae", "radialdepth"]),
    ("feed", &["feed", "feedrate", "cuttingfeed", "cuttingfeedrate", "vf", "ipm"]),
    ("plunge_feed", &["plungefeed", "plunge", "plungerate", "plungefeedrate"]),
    ("feed_per_tooth", &["chipload", "feedpertooth", "fz", "ipt", "fpt"]),
    ("feed_per_turn", &["feedperrevolution", "feedperrev", "fn", "ipr"]),
    ("plunge_per_turn", &["plungefeedperrevolution"]),
    ("spindle", &["spindle", "rpm", "spindlespeed", "spindlerpm", "speed"]),
    ("surface_speed", &["surfacespeed", "cuttingspeed", "vc", "sfm", "sfpm"]),
    ("coolant", &["coolant"]),
    ("clockwise", &["clockwisespindlerotation"]),
    ("length_offset", &["lengthoffset", "hoffset"]),
    ("diameter_offset", &["diameteroffset", "doffset"]),
    ("manual_change", &["manualtoolchange", "manualchange"]),
    ("use_stepdown", &["usestepdown"]),
];

/// Fusion's own names for its columns for lathe tools, whose headings look like those for mills.
const LATHE_COLUMNS: [&str; 3] = ["tool_insert", "tool_depthofcut", "tool_holder"];

pub struct Column {
    pub key: &'static str,
    pub index: usize,
    /// From a heading such as `Feed (ipm)`, in lower case; empty if it has none.
    pub unit: String,
    /// A heading of just `Speed` does not say of what.
    pub is_vague: bool,
}

/// One column for each key. `is_used` says whether a column holds any value.
pub fn find(headings: &[String], is_used: impl Fn(usize) -> bool) -> Vec<Column> {
    let find = |name: &str| {
        let name: String = name.chars().filter(|letter| letter.is_alphanumeric()).collect();
        HEADINGS.iter().find_map(|(key, names)| Some((names.iter().position(|known| *known == name)?, *key)))
    };
    let column = |(index, heading): (usize, &String)| {
        let heading = heading.to_lowercase();
        let is_unit = |word: &str| words::mm_per(word).is_some() || word == "%" || rate_unit(word).is_some();
        let ((rank, key), unit) = match heading.split_once(['(', '[']) {
            Some((_, note)) if LATHE_COLUMNS.iter().any(|name| note.starts_with(name)) => return None,
            // Fusion puts its own name for the column in the brackets.
            Some((name, note)) if note.contains("tool_") => (find(name)?, ""),
            Some((name, unit)) => (find(name)?, unit.trim_end_matches([')', ']']).trim()),
            None => match heading.rsplit_once([' ', '_', ',']) {
                Some((name, unit)) if is_unit(unit) => (find(name)?, unit),
                _ => (find(&heading)?, if is_unit(&heading) { heading.as_str() } else { "" }),
            },
        };
        let mut column = Column { key, index, unit: String::new(), is_vague: heading == "speed" };
        column.set_unit(unit);
        Some((rank, column))
    };
    let mut found: Vec<_> = headings.iter().enumerate().filter_map(column).collect();
    found.sort_by_cached_key(|(rank, column)| (column.key, !is_used(column.index), *rank));
    found.dedup_by_key(|(_, column)| column.key);
    found.into_iter().map(|(_, column)| column).collect()
}

impl Column {
    /// The unit may show that a feed or a speed is of another kind than its heading says.
    pub fn set_unit(&mut self, unit: &str) {
        self.key = match (self.key, rate_unit(unit)) {
            ("feed", Some((kind @ ("feed_per_tooth" | "feed_per_turn"), _))) => kind,
            ("plunge_feed", Some(("feed_per_turn" | "feed_per_tooth", _))) => "plunge_per_turn",
            ("spindle", Some(("surface_speed", _))) => "surface_speed",
            (key, _) => key,
        };
        self.unit = unit.into();
    }
}

/// The kind of rate that a unit other than a feed a minute belongs to, and the mm in its length.
pub fn rate_unit(unit: &str) -> Option<(&'static str, f64)> {
    let unit = unit.to_lowercase();
    Some(match (unit.as_str(), unit.split_once('/')) {
        ("ipt", _) => ("feed_per_tooth", MM_PER_INCH),
        ("ipr", _) => ("feed_per_turn", MM_PER_INCH),
        ("sfm" | "sfpm" | "fpm" | "ft/min", _) => ("surface_speed", 12.0 * MM_PER_INCH),
        ("smm" | "m/min", _) => ("surface_speed", 1000.0),
        (_, Some((length, "tooth" | "z" | "t" | "flute"))) => ("feed_per_tooth", words::mm_per(length)?),
        (_, Some((length, "rev" | "r" | "u"))) => ("feed_per_turn", words::mm_per(length)?),
        _ => return None,
    })
}

pub fn is_rpm(unit: &str) -> bool {
    matches!(unit.to_lowercase().as_str(), "" | "rpm" | "1/min" | "rev/min")
}
