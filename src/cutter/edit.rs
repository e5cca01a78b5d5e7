//! Changing the crib file a tool at a time, with its comments kept.

use super::import::Import;
use super::{Crib, Tool};
use crate::geometry::Units;
use crate::refusal::Refusal;
use crate::yaml::{AnyCase, Document, Keys, Within, written};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::path::Path;

const TOOLS: &str = "tools";
/// A new tool's keys are written in this order. Each is marked if its value is in the file's units.
const KEYS: [(&str, bool); 18] = [
    ("number", false),
    ("shape", false),
    ("diameter", true),
    ("corner_radius", true),
    ("angle", false),
    ("tip_diameter", true),
    ("pitch", true),
    ("flutes", false),
    ("flute_length", true),
    ("shank_diameter", true),
    ("stickout", true),
    ("holder_diameter", true),
    ("depth_of_cut", true),
    ("width_of_cut", true),
    ("feed", true),
    ("max_feed", true),
    ("plunge_feed", true),
    ("spindle", false),
];

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "lowercase")]
pub enum Edit {
    /// Adds the tool if the crib lacks it. Values are in the file's units, and null removes a key.
    Set {
        number: u32,
        keys: Keys,
    },
    Remove {
        number: u32,
    },
    /// Adds the tools of another crib's text, each under its comment. One whose pocket is taken goes in a free one,
    /// unless it is to `replace` what is there.
    Merge {
        crib: String,
        comments: Vec<String>,
        replace: bool,
    },
}

pub struct Edited {
    pub document: Document,
    /// The tools that are no longer as they were.
    pub numbers: Vec<u32>,
    /// A clause for each tool.
    pub account: Vec<String>,
}

/// A crib file as written, whether or not its tools are sound.
pub struct Listing {
    pub units: Units,
    pub entries: Vec<Keys>,
    /// All the keys but `tools`.
    pub common: Keys,
}

impl Listing {
    pub fn of(document: &Document) -> Result<Listing, Refusal> {
        #[derive(Deserialize)]
        struct Known {
            units: Option<AnyCase<Units>>,
            tools: Option<Vec<Keys>>,
        }
        let (Known { units, tools }, mut common) = (document.parse()?, document.parse::<Keys>()?);
        common.remove(TOOLS);
        Ok(Listing {
            units: units.map(|units| units.0).unwrap_or_default(),
            entries: tools.unwrap_or_default(),
            common,
        })
    }

    /// The tool that an entry makes, broken or not.
    pub fn tool(&self, entry: &Keys) -> Result<Tool, Refusal> {
        let (mut alone, mut entry) = (self.common.clone(), entry.clone());
        entry.remove("broken");
        alone.insert(TOOLS.into(), vec![entry].into());
        let crib = Crib::parse(&Document::new(Path::new(""), &Value::from(alone).to_string()));
        crib.map(|mut crib| crib.tools.remove(0)).map_err(|refusal| Refusal::new(refusal.problem, refusal.remedy))
    }

    fn place_of(&self, number: u32) -> Option<usize> {
        self.entries.iter().position(|entry| number_of(entry) == Some(number))
    }
}

pub fn number_of(entry: &Keys) -> Option<u32> {
    let number = entry.get("number")?;
    number.as_f64().or_else(|| number.as_str()?.trim().parse().ok()).map(|number: f64| number as u32)
}

fn in_order(entry: &Keys) -> Vec<(String, Value)> {
    let mut keys: Vec<_> = entry.clone().into_iter().filter(|(_, value)| !value.is_null()).collect();
    keys.sort_by_key(|(key, _)| KEYS.iter().position(|known| known.0 == key).unwrap_or(KEYS.len()));
    keys
}

/// Such as `shape flat, diameter 0.25 in`.
pub fn in_words(entry: &Keys, units: Units) -> String {
    let keys = in_order(entry).into_iter().filter(|(key, _)| key != "number");
    keys.map(|(key, value)| format!("{key} {}", with_unit(&key, &value, units))).collect::<Vec<_>>().join(", ")
}

fn with_unit(key: &str, value: &Value, units: Units) -> String {
    match value {
        Value::Null => "none".into(),
        _ if !KEYS.contains(&(key, true)) => written(value),
        _ => format!("{} {}{}", written(value), units.symbol(), if key.ends_with("feed") { "/min" } else { "" }),
    }
}

/// What an import left out or took for granted.
pub fn remarks(import: &Import) -> Vec<String> {
    let skipped = import.skipped.iter().map(|skipped| format!("Skipped {}: {}.", skipped.tool, skipped.reason));
    skipped.chain(import.notes.iter().cloned()).collect()
}

impl Edit {
    pub fn merging(import: &Import, library: &str, replace: bool) -> Edit {
        let comments = import.tools.iter().map(|tool| match tool.assumed.join(", ") {
            assumed if assumed.is_empty() => format!("{}, from {library}", tool.name),
            assumed => format!("{}, from {library}. Assumed, so CHECK: {assumed}", tool.name),
        });
        Edit::Merge { crib: import.crib.clone(), comments: comments.collect(), replace }
    }

    /// A sound crib is never made faulty, and a faulty one can be mended a tool at a time.
    pub fn apply(&self, document: &Document, pockets: u32) -> Result<Edited, Refusal> {
        let edited = match self {
            Edit::Set { number, keys } => set(document, *number, keys),
            Edit::Remove { number } => remove(document, *number),
            Edit::Merge { crib, comments, replace } => merge(document, crib, comments, *replace, pockets),
        }?;
        match (Crib::parse(document), Crib::parse(&edited.document)) {
            (Ok(_), Err(refusal)) => Err(Refusal::new(refusal.problem, refusal.remedy)),
            _ => Ok(edited),
        }
    }
}

fn set(document: &Document, number: u32, keys: &Keys) -> Result<Edited, Refusal> {
    let listing = Listing::of(document)?;
    let place = listing.place_of(number);
    let before =
        place.map_or_else(|| Keys::from_iter([("number".into(), number.into())]), |at| listing.entries[at].clone());
    let mut after = before.clone();
    after.extend(keys.clone());
    after.retain(|_, value| !value.is_null());
    listing.tool(&after)?;
    let (document, account) = match place {
        None => {
            (document.with_item(TOOLS, &in_order(&after), None)?, format!("added: {}", in_words(&after, listing.units)))
        }
        Some(place) => {
            let changes = keys.iter().filter_map(|(key, new)| {
                let old = before.get(key).unwrap_or(&Value::Null);
                let [from, to] = [old, new].map(|value| with_unit(key, value, listing.units));
                (old != new).then(|| match (key.as_str(), new.as_bool()) {
                    ("broken", Some(true)) => "marked as broken".into(),
                    ("broken", _) => "no longer marked as broken".into(),
                    _ => format!("{key} changed from {from} to {to}"),
                })
            });
            let changes = Some(changes.collect::<Vec<_>>().join(", ")).filter(|changes| !changes.is_empty());
            (document.with_keys(Within::Item(TOOLS, place), keys)?, changes.unwrap_or("unchanged".into()))
        }
    };
    Ok(Edited { document, numbers: vec![number], account: vec![format!("T{number} {account}")] })
}

fn remove(document: &Document, number: u32) -> Result<Edited, Refusal> {
    let listing = Listing::of(document)?;
    let missing = || Refusal::new(format!("the crib has no T{number}"), "see `dripmill tools list`");
    let place = listing.place_of(number).ok_or_else(missing)?;
    let account = vec![format!("T{number} removed: it had {}", in_words(&listing.entries[place], listing.units))];
    Ok(Edited { document: document.without_item(TOOLS, place)?, numbers: vec![number], account })
}

fn merge(into: &Document, crib: &str, comments: &[String], replace: bool, pockets: u32) -> Result<Edited, Refusal> {
    let incoming = Listing::of(&Document::new(Path::new("the library"), crib))?;
    let mut edited = Edited { document: Document::new(into.path(), into.text()), numbers: vec![], account: vec![] };
    let mut lacks_room = false;
    let wanted: Vec<u32> = incoming.entries.iter().filter_map(number_of).collect();
    for (index, entry) in incoming.entries.iter().enumerate() {
        let (listing, own) = (Listing::of(&edited.document)?, number_of(entry).unwrap_or(0));
        let is_free = |number: &u32| listing.place_of(*number).is_none();
        let kept = Some(own).filter(|own| (1..=pockets).contains(own) && (replace || is_free(own)));
        // A pocket that a later tool asks for is the last to be given away.
        let spare = || (1..=pockets).filter(is_free).min_by_key(|number| wanted.contains(number));
        let Some(number) = kept.or_else(spare) else {
            edited.account.push(format!("the library's T{own} left out: all {pockets} pockets are taken"));
            lacks_room = true;
            continue;
        };
        let mut entry = converted(entry, incoming.units, listing.units);
        entry.insert("number".into(), number.into());
        if let Err(refusal) = listing.tool(&entry) {
            edited.account.push(format!("the library's T{own} left out: {}", refusal.problem));
            continue;
        }
        if !is_free(&number) {
            let removed = remove(&edited.document, number)?;
            edited.document = removed.document;
            edited.account.extend(removed.account);
        }
        edited.document =
            edited.document.with_item(TOOLS, &in_order(&entry), comments.get(index).map(String::as_str))?;
        edited.numbers.push(number);
        let moved = if number == own { String::new() } else { format!(" (the library's T{own})") };
        edited.account.push(format!("T{number} added{moved}: {}", comments.get(index).map_or("", String::as_str)));
    }
    let other_way = if replace { "" } else { ", or import again and replace the tools of the same numbers" };
    edited
        .account
        .extend(lacks_room.then(|| format!("to make room, remove tools that are not in the machine{other_way}")));
    Ok(edited)
}

fn converted(entry: &Keys, from: Units, to: Units) -> Keys {
    let convert = |(key, value): (String, Value)| match value.as_f64() {
        Some(number) if from != to && KEYS.contains(&(&key, true)) => {
            (key, ((number * from.mm_per_unit() / to.mm_per_unit() * 1e5).round() / 1e5).into())
        }
        _ => (key, value),
    };
    entry.clone().into_iter().map(convert).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    const RATINGS: &str = "depth_of_cut: 0.1, width_of_cut: 0.1, feed: 30, plunge_feed: 10, spindle: 7000";

    fn crib(units: &str, tools: &[(u32, f64)]) -> Document {
        let entry = |(number, size): &(u32, f64)| {
            format!(
                "  - {{ number: {number}, shape: flat, diameter: {size}, flute_length: {size}, {RATINGS} }} # mine\n"
            )
        };
        Document::new(
            Path::new("crib.yaml"),
            &format!("units: {units}\ntools:\n{}", String::from_iter(tools.iter().map(entry))),
        )
    }

    fn set(number: u32, keys: Value) -> Edit {
        Edit::Set { number, keys: keys.as_object().unwrap().clone() }
    }

    #[test]
    fn an_edit_that_would_spoil_the_crib_is_refused() {
        let one = crib("inch", &[(1, 0.5)]);
        let edited = set(1, json!({ "stickout": 1.5, "feed": 30 })).apply(&one, 20).unwrap();
        assert_eq!(edited.account, ["T1 stickout changed from none to 1.5 in"]);
        let spoilers = [
            set(1, json!({ "stickout": 0.2 })),
            set(1, json!({ "colour": "red" })),
            set(1, json!({ "broken": true })),
            set(2, json!({ "shape": "flat" })),
            Edit::Remove { number: 1 },
            Edit::Remove { number: 2 },
        ];
        spoilers.iter().for_each(|edit| assert!(edit.apply(&one, 20).is_err(), "{edit:?}"));
    }

    #[test]
    fn a_crib_with_two_faulty_tools_is_mended_one_at_a_time() {
        let mend = |document: &Document, number| {
            set(number, json!({ "diameter": 0.25, "flute_length": 1 })).apply(document, 20).unwrap().document
        };
        assert_eq!(Crib::parse(&mend(&mend(&crib("inch", &[(1, 90.0), (2, 90.0)]), 1), 2)).unwrap().tools.len(), 2);
    }

    #[test]
    fn merged_tools_are_converted_and_never_displace_one_unasked() {
        let (ours, theirs) = (crib("inch", &[(1, 0.5)]), crib("mm", &[(1, 6.0), (2, 8.0), (9, 10.0)]));
        let merged = |replace| {
            let edit = Edit::Merge { crib: theirs.text().into(), comments: vec!["six".into()], replace };
            let Edited { document, account, .. } = edit.apply(&ours, 3).unwrap();
            assert!(document.text().contains("# mine") && document.text().contains("# six"));
            let tools = Crib::parse(&document).unwrap().tools;
            (
                Vec::from_iter(tools.iter().map(|tool| (tool.number, (10.0 * tool.diameter_mm()).round() as u32))),
                account,
            )
        };
        let (kept, account) = merged(false);
        assert_eq!(kept, [(1, 127), (3, 60), (2, 80)]);
        assert_eq!(account[2], "the library's T9 left out: all 3 pockets are taken");
        assert!(account[3].starts_with("to make room") && account[3].contains("replace"));
        assert_eq!(merged(true).0, [(1, 60), (2, 80), (3, 100)]);
    }
}
