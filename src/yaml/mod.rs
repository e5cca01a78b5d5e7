//! Reading and editing YAML, with errors that name the line. The only module that knows serde_yaml.

mod edit;
mod explain;
mod spans;
mod walk;

pub use edit::{Keys, Within, written};

use crate::refusal::Refusal;
use crate::text;
use serde::de::{DeserializeOwned, DeserializeSeed, IntoDeserializer, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};
use std::path::{Path, PathBuf};

const LARGEST_FILE_BYTES: u64 = 1 << 20;
/// The scanner's cost grows with the square of the nesting.
const DEEPEST_BRACKETS: usize = 200;

/// A YAML text that can still say where its values are after they have been parsed.
pub struct Document {
    path: PathBuf,
    text: String,
}

impl Document {
    pub fn open(path: &Path) -> Result<Document, Refusal> {
        Ok(Document::new(path, &text::read(path, LARGEST_FILE_BYTES)?))
    }

    /// `path` only names the text in messages.
    pub fn new(path: &Path, text: &str) -> Document {
        // Text pasted from a web page or a word processor is indented with no-break spaces.
        Document { path: path.to_owned(), text: text.replace('\u{A0}', " ") }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Beyond what `T` refuses, refuses repeated keys and numbers that are not finite.
    /// A file of only comments counts as having no keys.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Refusal> {
        self.check_nesting()?;
        let explained = |error: serde_yaml::Error| explain::refusal(&error, &self.text).in_file(&self.path);
        let is_empty = walk::Audit.deserialize(serde_yaml::Deserializer::from_str(&self.text)).map_err(explained)?;
        serde_yaml::from_str(if is_empty { "{}" } else { &self.text }).map_err(explained)
    }

    /// The value of a top-level key, as YAML of its own with no comments.
    pub fn section(&self, key: &str) -> Result<String, Refusal> {
        let whole: serde_yaml::Value = self.parse()?;
        serde_yaml::to_string(&whole[key]).map_err(|error| explain::refusal(&error, &self.text).in_file(&self.path))
    }

    /// Adds the file and the line of `place`, a path of keys and list positions such as `tools.2.feed`.
    /// Where the file lacks that key, the line is that of the nearest thing that should hold it.
    pub fn locate(&self, place: &str, mut refusal: Refusal) -> Refusal {
        let steps: Vec<&str> = place.split('.').collect();
        refusal.line = (1..=steps.len()).rev().find_map(|depth| {
            let found = walk::Seek(&steps[..depth]).deserialize(serde_yaml::Deserializer::from_str(&self.text));
            Some(found.err()?.location()?.line())
        });
        refusal.in_file(&self.path)
    }

    fn check_nesting(&self) -> Result<(), Refusal> {
        let mut depth = 0_usize;
        for (offset, byte) in self.text.bytes().enumerate() {
            match byte {
                b'[' | b'{' => depth += 1,
                b']' | b'}' => depth = depth.saturating_sub(1),
                _ => {}
            }
            if depth > DEEPEST_BRACKETS {
                let refusal = Refusal::new("too many brackets are open", "close each `[` and `{`");
                return Err(refusal.in_file(&self.path).at_line(text::line_at(self.text.as_bytes(), offset)));
            }
        }
        Ok(())
    }
}

/// One of an enum's lower-case names, written in any letter case.
#[derive(Clone, Copy, Debug)]
pub struct AnyCase<T>(pub T);

impl<'de, T: DeserializeOwned> Deserialize<'de> for AnyCase<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer
            .deserialize_str(walk::Text(|word: &str| {
                let word = word.trim().to_lowercase();
                T::deserialize(word.into_deserializer()).map_err(|error: serde::de::value::Error| error.to_string())
            }))
            .map(AnyCase)
    }
}

/// A finite number. Unlike `f64` it may be quoted or have leading zeros, and a comma is explained.
#[derive(Clone, Copy, Debug)]
pub struct Number(pub f64);

impl<'de> Deserialize<'de> for Number {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let value = deserializer.deserialize_str(walk::Text(|word: &str| {
            let finite = word.trim().replace('\u{2212}', "-").parse().ok().filter(|value: &f64| value.is_finite());
            finite.ok_or_else(|| format!("`{}` is not a number", text::excerpt(word)))
        }));
        value.map(Number)
    }
}

/// `true` or `false`, also as `yes` and `no` or `on` and `off`.
#[derive(Clone, Copy, Debug)]
pub struct Flag(pub bool);

impl<'de> Deserialize<'de> for Flag {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_str(walk::Text(|word: &str| match word.trim().to_lowercase().as_str() {
            "true" | "yes" | "on" => Ok(Flag(true)),
            "false" | "no" | "off" => Ok(Flag(false)),
            _ => Err(format!("invalid value: `{}`, expected `true` or `false`", text::excerpt(word))),
        }))
    }
}

/// One word, in lower case, or a list. Unlike an untagged enum it keeps the list's own errors and their lines.
#[derive(Clone, Debug)]
pub enum WordOrList<T> {
    Word(String),
    List(Vec<T>),
}

impl<'de, T: Deserialize<'de>> Deserialize<'de> for WordOrList<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(WordOrList::List(Vec::new()))
    }
}

impl<'de, T: Deserialize<'de>> Visitor<'de> for WordOrList<T> {
    type Value = Self;

    fn expecting(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str("a word or a list")
    }

    fn visit_str<E>(self, word: &str) -> Result<Self, E> {
        Ok(WordOrList::Word(word.trim().to_lowercase()))
    }

    fn visit_u64<E>(self, number: u64) -> Result<Self, E> {
        Ok(WordOrList::Word(number.to_string()))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, items: A) -> Result<Self, A::Error> {
        Vec::deserialize(serde::de::value::SeqAccessDeserializer::new(items)).map(WordOrList::List)
    }
}

#[cfg(test)]
mod tests;
