//! A program for the control's memory, which can search, so that its calls, jumps and macros stay as they are.

use super::changes::Changes;
use super::rewriter::ADDED_NUMBER;
use super::{check_errors, check_size, check_whole, hash_motion, spelling};
use crate::gcode::read::{Listed, Options, interpret, interpret_file, list};
use crate::refusal::Refusal;
use std::collections::BTreeMap;
use std::hash::{DefaultHasher, Hasher};
use std::path::Path;

/// Each text is printable ASCII with LF line ends, from `%` to `%`.
#[derive(Clone, Debug)]
pub struct Stored {
    pub text: String,
    /// By O number. The control looks for each in a file of its own, beside the main program.
    pub subprograms: BTreeMap<u32, String>,
    /// One sentence for each kind of change.
    pub changes: Vec<String>,
}

/// Refuses a program with an error, one whose subprograms are not all at hand, and any result whose motion differs.
pub fn store(path: &Path, options: &Options<'_>) -> Result<Stored, Refusal> {
    check_size(path)?;
    let (mut bodies, mut changes) = (BTreeMap::<Option<u32>, String>::new(), Changes::default());
    let (mut header, mut has_ending, mut alters_engraving) = (None, false, None);
    let original = interpret_file(path, options, &mut |_| {})?;
    check_errors(&original).map_err(|refusal| refusal.in_file(path))?;
    list(path, options, &mut |Listed { subprogram, line, text, block }| {
        let mut spelled = String::new();
        spelling::respell(text, block, &mut spelled, &mut |change| {
            alters_engraving = alters_engraving.or(change.alters_engraving(block).then_some(line));
            changes.note(change, line);
        });
        spelled.push('\n');
        has_ending |= subprogram.is_none() && matches!(block.count(b'M'), Some(2 | 30 | 99));
        match subprogram {
            None if block.has_any(b"O") => header = Some(spelled.trim_start().to_owned()),
            _ => *bodies.entry(subprogram).or_default() += &spelled,
        }
    })?;
    if let Some(line) = alters_engraving {
        return Err(spelling::engraving_refusal(line).in_file(path));
    }
    let mut sentences = Vec::new();
    sentences.extend(header.is_none().then(|| format!("Added the program number {ADDED_NUMBER}.")));
    let mut main = header.unwrap_or(format!("{ADDED_NUMBER}\n")) + &bodies.remove(&None).unwrap_or_default();
    if !has_ending {
        check_whole(&original).map_err(|refusal| refusal.in_file(path))?;
        main += "M30\n";
        sentences.push("Added M30.".into());
    }
    confirm(path, &format!("%\n{main}{}%\n", bodies.values().cloned().collect::<String>()), options)?;
    let subprograms: BTreeMap<u32, String> =
        bodies.into_iter().filter_map(|(number, body)| Some((number?, format!("%\n{body}%\n")))).collect();
    sentences.extend(subprograms.keys().map(|number| format!("Put subprogram O{number:05} in a file of its own.")));
    sentences.push("Left out blank lines, and all text outside these programs.".into());
    sentences.extend(changes.sentences());
    Ok(Stored { text: format!("%\n{main}%\n"), subprograms, changes: sentences })
}

fn confirm(path: &Path, together: &str, options: &Options<'_>) -> Result<(), Refusal> {
    for block_delete in [false, true] {
        let (options, [mut before, mut after]) =
            (Options { block_delete, ..*options }, [(); 2].map(|_| DefaultHasher::new()));
        let original = interpret_file(path, &options, &mut |event| hash_motion(event, &mut before))?;
        check_errors(&original).map_err(|refusal| refusal.in_file(path))?;
        let stored = interpret(together.as_bytes(), &options, &mut |event| hash_motion(event, &mut after));
        if before.finish() != after.finish() || check_errors(&stored).is_err() {
            let problem = "with only the subprograms that it names by number, it would not move the same way";
            return Err(Refusal::new(problem, "give each call a fixed P, and end the program with M30").in_file(path));
        }
    }
    Ok(())
}
