//! Telling a part from a program: by the file's name, or failing that by how it begins.

use crate::refusal::Refusal;
use crate::store::Kind;
use std::fs::File;
use std::io::Read;
use std::path::Path;

const PART_EXTENSIONS: [&str; 5] = ["stl", "obj", "3mf", "step", "stp"];
const PROGRAM_EXTENSIONS: [&str; 8] = ["nc", "ngc", "tap", "gcode", "cnc", "eia", "hnc", "pgm"];
/// An editor's spare copies and a control's backups may read like programs, and nobody means them to run.
const BACKUP_EXTENSIONS: [&str; 9] = ["bak", "old", "orig", "swp", "ofs", "set", "par", "var", "his"];
/// Enough to get past a long header of comments.
const OPENING_BYTES: u64 = 32 << 10;

pub(super) fn extension_of(name: impl AsRef<Path>) -> String {
    name.as_ref().extension().map(|extension| extension.to_string_lossy().to_lowercase()).unwrap_or_default()
}

pub(super) fn kind_by_name(name: impl AsRef<Path>) -> Option<Kind> {
    let extension = extension_of(name);
    let is_part = PART_EXTENSIONS.contains(&extension.as_str());
    is_part.then_some(Kind::Mesh).or(PROGRAM_EXTENSIONS.contains(&extension.as_str()).then_some(Kind::Program))
}

pub(super) fn is_backup(name: impl AsRef<Path>) -> bool {
    BACKUP_EXTENSIONS.contains(&extension_of(name).as_str())
}

/// The file is opened only if its name says nothing.
pub(super) fn kind_of(name: impl AsRef<Path>, open: impl FnOnce() -> std::io::Result<File>) -> Result<Kind, Refusal> {
    let by_content = || {
        let mut opening = Vec::new();
        open().and_then(|file| file.take(OPENING_BYTES).read_to_end(&mut opening)).ok()?;
        (!is_backup(&name) && reads_as_g_code(&crate::text::decode(&opening))).then_some(Kind::Program)
    };
    kind_by_name(&name).or_else(by_content).ok_or_else(|| {
        let remedy = format!("save it as a part (.{}), or as a G-code program", PART_EXTENSIONS.join(", ."));
        Refusal::new("dripmill does not read this type of file", remedy)
    })
}

/// Most lines, comments aside, are blocks, and one has a G or M code. Faults are for the checker to name.
fn reads_as_g_code(text: &str) -> bool {
    let lines: Vec<Vec<u8>> = text.split(['\n', '\r']).map(code_of).filter(|code| !code.is_empty()).collect();
    let blocks: Vec<_> = lines.iter().filter(|code| is_block(code)).collect();
    let has_code = |code: &&Vec<u8>| code.windows(2).any(|word| matches!(word, [b'G' | b'M', b'0'..=b'9']));
    3 * blocks.len() >= 2 * lines.len() && blocks.iter().any(has_code)
}

/// In upper case, without comments, blanks or the marks of a tape.
fn code_of(line: &str) -> Vec<u8> {
    let mut depth = 0_usize;
    let is_code = |byte: &u8| {
        depth = (depth + usize::from(*byte == b'(')).saturating_sub(usize::from(*byte == b')'));
        depth == 0 && *byte > b' ' && !b")%/".contains(byte)
    };
    line.bytes().filter(is_code).take_while(|byte| *byte != b';').map(|byte| byte.to_ascii_uppercase()).collect()
}

fn is_block(code: &[u8]) -> bool {
    const MACRO_WORDS: [&str; 8] = ["#", "IF[", "IF#", "GOTO", "WH", "DO", "END", "DPRNT["];
    let is_macro = MACRO_WORDS.iter().any(|word| code.starts_with(word.as_bytes())) && code.iter().any(is_numeric);
    let is_words = code[0].is_ascii_alphabetic()
        && code.split(u8::is_ascii_alphabetic).skip(1).all(|value| !value.is_empty() && value.iter().all(is_numeric));
    is_words || is_macro || (code[0].is_ascii_alphabetic() && code.contains(&b'#'))
}

fn is_numeric(byte: &u8) -> bool {
    byte.is_ascii_digit() || b".+-,[]".contains(byte)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn g_code_is_known_however_it_is_laid_out() {
        let programs = [
            "%\r\nO01234 (A (NESTED) NOTE)\r\nN10 G90 G54\r\nN20 M30\r\n%",
            "g0 x1. y-2. ; rapid\rg1 z-.5 f10\rm30",
            "O8000\n#1=.005\nIF [#1 LT 0] GOTO 10\nG65 P9001 A#1\nN10 M99\n",
        ];
        programs.iter().for_each(|text| assert!(reads_as_g_code(text), "{text}"));
    }

    #[test]
    fn notes_tables_and_backups_are_not_g_code() {
        let others = [
            "",
            "Use G54 for this one.\nTap the holes\nM6\n",
            "%\n(TOOL OFFSET)\nN0001 V0\nN0002 V150612\n%\n",
            "units: mm\ntolerance: 0.1\n",
            "PARTNO/1\nUNIT/MM\nGOTO/1,2,3\nGOTO/1,2,4\n",
            "T1 P1 D6\nT2 P2 D3\n",
        ];
        others.iter().for_each(|text| assert!(!reads_as_g_code(text), "{text}"));
    }
}
