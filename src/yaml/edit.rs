//! Changing a YAML text where it stands, so that its comments and layout are kept.
//!
//! Every edit is parsed again and compared with what was meant. A text that is too clever to edit, such as one whose
//! values are shared through anchors, is refused and not damaged.

use super::Document;
use super::spans::{Collection, Spans};
use crate::refusal::Refusal;
use serde_json::{Map, Value};
use std::ops::Range;

/// More than any file has. Each costs a pass over the text.
const MOST_KEYS: usize = 100;

pub type Keys = Map<String, Value>;

/// The file's own keys, or those of an item of one of its lists.
#[derive(Clone, Copy)]
pub enum Within<'a> {
    Top,
    Item(&'a str, usize),
}

impl Document {
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Sets each key, or removes it if its value is null.
    pub fn with_keys(&self, within: Within<'_>, keys: &Keys) -> Result<Document, Refusal> {
        if let Some(key) = keys.keys().find(|key| !is_plain(key)) {
            return Err(Refusal::new(format!("`{}` is not a key", crate::text::excerpt(key)), "check its spelling"));
        }
        if keys.len() > MOST_KEYS {
            return Err(Refusal::new(format!("{} keys are given", keys.len()), format!("give at most {MOST_KEYS}")));
        }
        // Only sound YAML is searched.
        self.parse::<Keys>()?;
        let edited = keys.iter().try_fold(self.text.clone(), |text, (key, value)| set(&text, within, key, value));
        self.checked(edited, |meant| {
            let target = match within {
                Within::Top => meant,
                Within::Item(list, index) => meant.get_mut(list)?.get_mut(index)?.as_object_mut()?,
            };
            for (key, value) in keys {
                drop(if value.is_null() { target.remove(key) } else { target.insert(key.clone(), value.clone()) });
            }
            Some(())
        })
    }

    /// Adds an item to the end of a list, with its keys in this order and perhaps a comment over it.
    pub fn with_item(&self, list: &str, keys: &[(String, Value)], comment: Option<&str>) -> Result<Document, Refusal> {
        let spans = Spans::of(&self.text);
        let item = pairs(keys.iter().map(|(key, value)| (key, value)));
        let edited = spans.list(list).map(|items| {
            let comment = comment.map(|text| format!("# {}\n{}", one_line(text), " ".repeat(items.column)));
            append(
                &spans,
                &items,
                &format!("{}{}{item}", comment.unwrap_or_default(), if items.is_flow { "" } else { "- " }),
            )
        });
        self.checked(edited, |meant| {
            let items = meant.get_mut(list)?;
            let earlier = items.as_array().cloned().unwrap_or_default();
            *items = earlier.into_iter().chain([Value::Object(keys.iter().cloned().collect())]).collect();
            Some(())
        })
    }

    pub fn without_item(&self, list: &str, index: usize) -> Result<Document, Refusal> {
        let spans = Spans::of(&self.text);
        let edited = spans.list(list).and_then(|items| remove(&spans, &items, index));
        self.checked(edited, |meant| {
            let items = meant.get_mut(list)?;
            items.as_array_mut().filter(|items| index < items.len())?.remove(index);
            if items.as_array()?.is_empty() && !spans.list(list)?.is_flow {
                *items = Value::Null;
            }
            Some(())
        })
    }

    fn checked(&self, text: Option<String>, mean: impl FnOnce(&mut Keys) -> Option<()>) -> Result<Document, Refusal> {
        let mut meant: Keys = self.parse()?;
        let edited = mean(&mut meant).and(text).map(|text| Document::new(&self.path, &text));
        edited.filter(|edited| edited.parse::<Keys>().is_ok_and(|keys| keys == meant)).ok_or_else(|| {
            let problem = "this file cannot be changed without changing more than was asked";
            Refusal::new(problem, "edit it in a text editor").in_file(&self.path)
        })
    }
}

fn set(text: &str, within: Within<'_>, key: &str, value: &Value) -> Option<String> {
    let spans = Spans::of(text);
    let entries = match within {
        Within::Top => spans.top(),
        Within::Item(list, index) => spans.item(&spans.list(list)?, index)?,
    };
    match (spans.find(&entries, key), value) {
        (None, Value::Null) => Some(text.into()),
        (None, _) => Some(append(&spans, &entries, &format!("{key}: {}", written(value)))),
        (Some((index, _)), Value::Null) => remove(&spans, &entries, index),
        (Some((_, old)), _) => Some(replace(&spans, old, &format!(" {}", written(value)))),
    }
}

fn append(spans: &Spans<'_>, to: &Collection, member: &str) -> String {
    let (text, indent) = (spans.text, " ".repeat(to.column));
    let end = to.members.last().map_or(to.inside.start, |last| last.end);
    let (at, addition) = match (to.is_flow, to.members.is_empty()) {
        (true, is_empty) => (end, format!("{} {member}", if is_empty { "" } else { "," })),
        (false, true) if to.column == 0 => {
            (text.len(), format!("{}{member}\n", if text.is_empty() || text.ends_with('\n') { "" } else { "\n" }))
        }
        (false, _) => (spans.line_end(end), format!("\n{indent}{member}")),
    };
    [&text[..at], &addition, &text[at..]].concat()
}

fn remove(spans: &Spans<'_>, from: &Collection, index: usize) -> Option<String> {
    let mut gone = from.members.get(index)?.clone();
    // A comma goes with it.
    match (from.is_flow, index.checked_sub(1), from.members.get(index + 1)) {
        (true, Some(before), _) => gone.start = from.members[before].end,
        (true, None, Some(next)) => gone.end = next.start,
        _ => {}
    }
    let line = spans.line_start(gone.start)..spans.line_end(gone.end);
    if [line.start..gone.start, gone.end..line.end].into_iter().all(|beside| spans.text[beside].trim().is_empty()) {
        gone = line.start..(line.end + 1).min(spans.text.len());
    }
    Some(replace(spans, gone, ""))
}

/// Comments within what is replaced move to the lines above it.
fn replace(spans: &Spans<'_>, old: Range<usize>, new: &str) -> String {
    let (text, line) = (spans.text, spans.line_start(old.start));
    let indent = &text[line..][..text[line..].len() - text[line..].trim_start_matches(' ').len()];
    let within = spans.comments.iter().filter(|comment| old.contains(&comment.start));
    let moved: String = within.map(|comment| format!("{indent}{}\n", &text[comment.clone()])).collect();
    [&text[..line], &moved, &text[line..old.start], new, &text[old.end..]].concat()
}

fn one_line(text: &str) -> String {
    crate::refusal::printable(text).replace(['\u{2028}', '\u{2029}'], " ")
}

/// Whether it reads back as the same text without quotes.
fn is_plain(word: &str) -> bool {
    let is_simple = word.chars().all(|letter| letter.is_ascii_alphanumeric() || "+-_".contains(letter));
    is_simple && serde_yaml::from_str::<Value>(word).is_ok_and(|value| value == word)
}

fn pairs<'a>(pairs: impl Iterator<Item = (&'a String, &'a Value)>) -> String {
    let pairs = pairs.map(|(key, value)| format!("{}: {}", written(&key.as_str().into()), written(value)));
    format!("{{ {} }}", pairs.collect::<Vec<_>>().join(", "))
}

/// A value on one line, as a person would write it.
pub fn written(value: &Value) -> String {
    match value {
        Value::String(word) if is_plain(word) => word.clone(),
        Value::Array(items) => format!("[{}]", items.iter().map(written).collect::<Vec<_>>().join(", ")),
        Value::Object(keys) => pairs(keys.iter()),
        other => other.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;
    use std::path::Path;

    const CRIB: &str = "# Ours\nunits: inch # always\ntools:\n  # Bob's rougher\n  - { number: 1, feed: 5, # slow\n      \
                        note: \"a, b # c\" }  # worn\n\n  - number: 2\n    feed:   # FILL IN\n    apt:\n    - 1 # d\n    - 2\n# The end\n";

    fn document(text: &str) -> Document {
        Document::new(Path::new("crib.yaml"), text)
    }

    fn set(text: &str, within: Within<'_>, keys: Value) -> String {
        document(text).with_keys(within, keys.as_object().unwrap()).unwrap().text
    }

    #[test]
    fn an_edit_touches_only_its_own_value() {
        let (first, second) = (Within::Item("tools", 0), Within::Item("tools", 1));
        assert_eq!(set(CRIB, Within::Top, json!({ "units": "mm" })), CRIB.replace("inch #", "mm #"));
        assert_eq!(set(CRIB, first, json!({ "feed": 7.5 })), CRIB.replace("feed: 5,", "feed: 7.5,"));
        assert_eq!(set(CRIB, first, json!({ "broken": true })), CRIB.replace("c\" }", "c\", broken: true }"));
        assert_eq!(set(CRIB, first, json!({ "feed": null })), CRIB.replace(", feed: 5", ""));
        assert_eq!(set(CRIB, second, json!({ "feed": 3 })), CRIB.replace("feed:   #", "feed: 3   #"));
        assert_eq!(set(CRIB, second, json!({ "a": "x: y" })), CRIB.replace("- 2\n", "- 2\n    a: \"x: y\"\n"));
        assert_eq!(set("# Only this", Within::Top, json!({ "up": "-z" })), "# Only this\nup: -z\n");
        assert_eq!(set("", Within::Top, json!({ "stock": { "size": [1, 2] } })), "stock: { size: [1, 2] }\n");
        assert_eq!(set("---\n{\"up\": 1}", Within::Top, json!({ "up": 2, "b": 3 })), "---\n{\"up\": 2, b: 3}");
    }

    #[test]
    fn no_run_of_edits_loses_a_comment() {
        let comments = ["# Ours", "# always", "# Bob's rougher", "# slow", "# worn", "# FILL IN", "# d", "# The end"];
        for seed in 0..200 {
            let (mut random, mut crib) = (fastrand::Rng::with_seed(seed), document(CRIB));
            for _ in 0..8 {
                let tools = crib.parse::<Keys>().unwrap()["tools"].as_array().map_or(0, Vec::len);
                let key = ["feed", "note", "apt", "flutes"][random.usize(..4)];
                let value = [json!(null), json!(2.5), json!("it's #1"), json!([1, 2])][random.usize(..4)].clone();
                let edited = match (random.usize(..5), tools) {
                    (0, _) | (_, 0) => crib.with_item("tools", &[("number".into(), json!(9))], Some("a\nb: 1")),
                    (1, _) => crib.without_item("tools", random.usize(..tools)),
                    _ => crib.with_keys(
                        Within::Item("tools", random.usize(..tools)),
                        &[(key.into(), value)].into_iter().collect(),
                    ),
                };
                crib = edited.unwrap_or_else(|refusal| panic!("seed {seed}: {refusal}\n{}", crib.text));
            }
            assert!(comments.iter().all(|comment| crib.text.contains(comment)), "seed {seed}:\n{}", crib.text);
        }
    }

    #[test]
    fn a_shared_value_is_refused_and_a_key_cannot_carry_more_text() {
        let shared = document("tools:\n  - { feed: &fast 9 }\n  - { feed: *fast }\n");
        assert!(shared.with_keys(Within::Item("tools", 0), json!({ "feed": 1 }).as_object().unwrap()).is_err());
        assert!(document("{up: é").with_keys(Within::Top, json!({ "up": 1 }).as_object().unwrap()).is_err());
        assert!(document("").with_keys(Within::Top, json!({ "a: 1\nb": 2 }).as_object().unwrap()).is_err());
    }
}
