//! Writes listings as a crib file in which every value that the library lacked is marked.

use super::fields::{self, Field, Source};
use super::listing::Listing;
use super::words;
use crate::cutter::crib_file::{HIGHEST_NUMBER, MOST_TOOLS};
use crate::cutter::{Crib, Material, Shape};
use crate::geometry::MM_PER_INCH;
use crate::refusal::{Refusal, printable};
use crate::text::{excerpt, rounded};
use crate::yaml::Document;
use serde::Serialize;
use std::collections::BTreeSet;
use std::path::Path;

/// A crib file, and an account of how it differs from the library.
#[derive(Debug, Default, Serialize)]
pub struct Import {
    pub crib: String,
    pub tools: Vec<ImportedTool>,
    pub skipped: Vec<Skipped>,
    pub notes: Vec<String>,
}

#[derive(Debug, Serialize)]
pub struct ImportedTool {
    pub number: u32,
    pub name: String,
    /// Keys whose values are not from the library.
    pub assumed: Vec<&'static str>,
    /// Keys left blank. The crib does not load until they are filled in.
    pub missing: Vec<&'static str>,
}

#[derive(Debug, Serialize)]
pub struct Skipped {
    pub tool: String,
    pub reason: String,
}

/// The crib as it grows.
struct Draft {
    units: &'static str,
    mm_per_unit: f64,
    material: Option<Material>,
    /// Numbers that no entry of the library has, the highest first.
    free_numbers: Vec<u32>,
    taken: Vec<Listing>,
    entries: Vec<(u32, String)>,
    import: Import,
}

pub fn write(
    file: &str,
    listings: Vec<Listing>,
    material: Option<Material>,
    notes: Vec<String>,
) -> Result<Import, Refusal> {
    let mut listings: Vec<Listing> = listings.into_iter().map(Listing::tidied).collect();
    let usable = || listings.iter().filter(|listing| listing.unusable.is_none());
    let is_inch = 2 * usable().filter(|listing| listing.is_inch).count() > usable().count();
    let (units, mm_per_unit) = if is_inch { ("inch", MM_PER_INCH) } else { ("mm", 1.0) };
    let is_free = |number: &u32| listings.iter().all(|listing| listing.number != Some(f64::from(*number)));
    let free_numbers = (1..=HIGHEST_NUMBER).rev().filter(is_free).collect();
    let import = Import { notes, ..Import::default() };
    let mut draft = Draft { units, mm_per_unit, material, free_numbers, taken: vec![], entries: vec![], import };
    // Where there are too many tools, or two with one number, the end mills matter most.
    listings.sort_by_key(|listing| !listing.shape.is_none_or(Shape::mills));
    for listing in listings {
        if let Err(reason) = draft.add(&listing) {
            let number = listing.number.map(|number| format!("T{} ", rounded(number, 3))).unwrap_or_default();
            let tool = one_line(&(number + &listing.name));
            let tool = if tool.is_empty() { "(no name)".into() } else { tool };
            draft.import.skipped.push(Skipped { tool, reason: one_line(&reason) });
        }
    }
    draft.finish(file)
}

impl Draft {
    /// Fails with the reason to leave the tool out.
    fn add(&mut self, original: &Listing) -> Result<(), String> {
        self.check(original)?;
        let mut listing = original.clone();
        let is_taken = |number: f64| self.import.tools.iter().any(|tool| f64::from(tool.number) == number);
        let renumbered = match listing.number {
            None => Some("the library gives no number".to_owned()),
            Some(number) if is_taken(number) => Some(format!("T{number} in the library, as another tool is")),
            Some(number) if number > HIGHEST_NUMBER.into() => Some(format!("T{} in the library", rounded(number, 0))),
            Some(_) => None,
        };
        if let Some(basis) = &renumbered {
            listing.number = Some(f64::from(*self.free_numbers.last().ok_or("no tool number is free")?));
            listing.derive("number", basis);
        }
        let fields = fields::of(&listing, self.mm_per_unit, self.material);
        let trial = format!("units: {}\ntools:\n{}", self.units, entry(&fields, "", true));
        let without_number =
            |problem: String| problem.split_once(": ").map_or(problem.clone(), |(_, rest)| rest.into());
        let crib = Crib::parse(&Document::new(Path::new(""), &trial)).map_err(|it| without_number(it.problem))?;
        let (number, name) = (crib.tools[0].number, one_line(&listing.name));
        self.free_numbers.pop_if(|_| renumbered.is_some());
        let moved = renumbered.filter(|_| original.number.is_some());
        let remarks =
            moved.map(|basis| format!("it is {basis}, so load it as T{number}")).into_iter().chain(listing.remarks);
        self.import.notes.extend(remarks.map(|remark| format!("T{number}: {remark}.")));
        let keys =
            |wanted: fn(&Source) -> bool| fields.iter().filter(|it| wanted(&it.source)).map(|it| it.key).collect();
        let (assumed, missing) = (keys(|it| matches!(it, Source::Assumed(_))), keys(|it| *it == Source::Missing));
        self.entries.push((number, entry(&fields, &name, false)));
        self.import.tools.push(ImportedTool { number, name, assumed, missing });
        self.taken.push(original.clone());
        Ok(())
    }

    fn check(&self, listing: &Listing) -> Result<(), String> {
        let reason = if let Some(reason) = &listing.unusable {
            reason
        } else if listing.name.to_lowercase().replace([' ', '-'], "").contains("lefthand") {
            words::LEFT_HANDED
        } else if listing.diameter.is_none_or(|diameter| diameter == 0.0) {
            "it has no diameter"
        } else if listing.shape == Some(Shape::Tap) && listing.pitch.is_none() {
            "it is a tap, and the library does not give its pitch"
        } else if self.taken.iter().any(|taken| listing.repeats(taken)) {
            "it repeats an earlier entry, whose cutting data is used"
        } else if self.taken.len() == MOST_TOOLS {
            &format!("a crib holds at most {MOST_TOOLS} tools")
        } else {
            return Ok(());
        };
        Err(reason.into())
    }

    fn finish(mut self, file: &str) -> Result<Import, Refusal> {
        let mut import = self.import;
        if self.entries.is_empty() {
            let reasons =
                import.skipped.iter().take(5).map(|skipped| format!(" ({}: {})", skipped.tool, skipped.reason));
            let problem = format!("the library has no usable tool{}", reasons.collect::<String>());
            return Err(Refusal::new(problem, "check that it is the right file, and its units"));
        }
        self.entries.sort();
        import.tools.sort_by_key(|tool| tool.number);
        let unused: BTreeSet<&String> = self.taken.iter().flat_map(|listing| &listing.unused).collect();
        if !unused.is_empty() {
            const MOST_NAMED: usize = 100;
            let names: Vec<String> = unused.iter().take(MOST_NAMED).map(|name| excerpt(name)).collect();
            let more = if unused.len() > MOST_NAMED { " and others" } else { "" };
            import.notes.push(format!("Fields not used: {}{more}.", names.join(", ")));
        }
        if self.taken.iter().any(|listing| listing.stickout.is_none()) {
            import.notes.push("Some tools have no `stickout`, so their holders are not checked: add it.".into());
        }
        let material = match self.material {
            Some(material) => format!("material: {}\n", material.name()),
            None => "# material: aluminium  # name the one that these feeds and speeds are for\n".into(),
        };
        let entries: String = self.entries.into_iter().map(|(_, entry)| entry).collect();
        let notes: String = import.notes.iter().map(|note| comment(note)).collect();
        let skipped: String =
            import.skipped.iter().map(|it| format!("# Skipped {}: {}.\n", it.tool, it.reason)).collect();
        import.crib = format!(
            "# Imported from {}. Check each value marked ASSUMED, and give each one marked FILL IN.\n\
             {notes}units: {}\n{material}tools:\n{entries}{skipped}",
            one_line(file),
            self.units
        );
        Ok(import)
    }
}

/// Users' text, made safe to stand in a YAML comment.
fn one_line(text: &str) -> String {
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    printable(&words)
        .chars()
        .filter(|letter| !matches!(letter, '\u{FEFF}' | '\u{FFFE}' | '\u{FFFF}'))
        .take(200)
        .collect()
}

/// A note of any length, as lines of comment.
fn comment(note: &str) -> String {
    let words: Vec<&str> = note.split_whitespace().collect();
    words
        .chunks(if note.len() > 150 { 8 } else { usize::MAX })
        .map(|line| format!("# {}\n", one_line(&line.join(" "))))
        .collect()
}

fn entry(fields: &[Field], name: &str, with_stand_ins: bool) -> String {
    let line = |(index, Field { key, value, source }): (usize, &Field)| {
        let indent = if index == 0 { "  - " } else { "    " };
        match source {
            Source::Missing if !with_stand_ins => format!("{indent}{key}:  # FILL IN\n"),
            Source::Assumed(basis) => format!("{indent}{key}: {value}  # ASSUMED: {}\n", one_line(basis)),
            _ => format!("{indent}{key}: {value}\n"),
        }
    };
    let title = if name.is_empty() { String::new() } else { format!("  # {name}\n") };
    title + &fields.iter().enumerate().map(line).collect::<String>()
}
