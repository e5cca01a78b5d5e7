//! A program and every subprogram that it names, block by block in the order that they are written.

use super::Options;
use super::block::Block;
use super::flow::RESIDENT_MACROS;
use super::framing::{Content, content, find_opening};
use super::library::{Library, Lookup};
use super::source::Source;
use crate::refusal::Refusal;
use std::path::Path;

pub struct Listed<'a> {
    /// The number that a subprogram is called by; `None` in the main program.
    pub subprogram: Option<u32>,
    /// Within its own file.
    pub line: usize,
    pub text: &'a [u8],
    pub block: &'a Block,
}

/// Visits the blocks of every branch, whether or not a run takes it. A macro that lives in the control is left out.
pub fn list(path: &Path, options: &Options<'_>, visit: &mut dyn FnMut(Listed<'_>)) -> Result<(), Refusal> {
    let mut main = Source::open(path)?;
    let opening = find_opening(&mut main);
    let mut library = Library::new(main, Some(path), options.subprogram_folders);
    let mut waiting = vec![(None, 0, opening.start, opening.header.map(|header| header.0))];
    let mut named: Vec<u32> = opening.header.iter().map(|header| header.1).collect();
    let mut block = Block::default();
    while let Some((subprogram, source, top, header)) = waiting.pop() {
        let whose = subprogram.map_or(String::new(), |number: u32| format!("in O{number:05}, "));
        let refuse = |problem: String, remedy: &str, line: usize| {
            Err(Refusal::new(format!("{whose}{problem}"), remedy).at_line(line).in_file(path))
        };
        let (mut calls, mut is_past_ending) = (Vec::new(), false);
        library.sources[source].go_to(top);
        while let Some(place) = library.sources[source].advance() {
            let text = library.sources[source].text();
            match content(text, &mut block) {
                Content::Percent => break,
                Content::ProgramNumber(_) if Some(place) != header => break,
                Content::Nothing => continue,
                Content::Prose if is_past_ending => continue,
                Content::Prose | Content::Broken => {
                    return refuse("a block cannot be read".into(), "correct it, or make it a comment", place.line);
                }
                Content::Comment => {}
                content => is_past_ending = content == Content::Ending,
            }
            let is_call = block.count(b'M') == Some(98) || block.g_codes().contains(&65.0);
            if let Some(number) = block.count(b'P').filter(|number| is_call && !named.contains(number)) {
                named.push(number);
                calls.push((number, place.line));
            }
            visit(Listed { subprogram, line: place.line, text, block: &block });
        }
        for (number, line) in calls {
            match library.find(number, source) {
                Lookup::Found(source, top) => waiting.push((Some(number), source, top, Some(top))),
                Lookup::Missing if RESIDENT_MACROS.contains(&number) => {}
                Lookup::Missing => {
                    let problem = format!("O{number:05} is neither in this file nor in one beside it");
                    return refuse(problem, super::flow::SUPPLY_THE_SUBPROGRAM, line);
                }
                Lookup::Ambiguous(first, second) => {
                    let problem = format!("O{number:05} is in both {first} and {second}, which differ");
                    return refuse(problem, "remove or renumber one of them", line);
                }
            }
        }
    }
    Ok(())
}
