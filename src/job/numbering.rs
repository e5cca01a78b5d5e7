//! The job file's counts and numbers: how many parts, in which work offset, and as which program.

use super::file::JobFile;
use crate::machine::{WORK_OFFSETS, work_offset_name};
use crate::refusal::Refusal;
use crate::text::{excerpt, rounded};
use crate::yaml::Number;

pub const G54: usize = 1;
pub const FIRST_PROGRAM_NUMBER: u32 = 1000;

pub fn quantity(file: &JobFile) -> Result<u32, Refusal> {
    const MOST: f64 = 9999.0;
    let layer = file.giving(|keys| keys.quantity.is_some());
    match layer.keys.quantity {
        None => Ok(1),
        Some(Number(count)) if count.fract() == 0.0 && (1.0..=MOST).contains(&count) => Ok(count as u32),
        Some(Number(count)) => Err(layer.refusal(
            "quantity",
            format!("`quantity` is {}", rounded(count, 6)),
            format!("give a whole number from 1 to {MOST}"),
        )),
    }
}

pub fn work_offset(file: &JobFile) -> Result<usize, Refusal> {
    let layer = file.giving(|keys| keys.work_offset.is_some());
    let Some(written) = &layer.keys.work_offset else { return Ok(G54) };
    let bare = |name: &str| name.to_uppercase().replace([' ', 'G'], "");
    (G54..WORK_OFFSETS).find(|index| bare(&work_offset_name(*index)) == bare(written)).ok_or_else(|| {
        let problem = format!("`{}` is not a work offset", excerpt(written));
        layer.refusal("work_offset", problem, "write one of G54 to G59, or G154 P1 to G154 P99")
    })
}

pub fn program_number(file: &JobFile) -> Result<Option<u32>, Refusal> {
    /// Later set-ups count up from the first one's number.
    const SPARE: u32 = 9;
    let layer = file.giving(|keys| keys.program_number.is_some());
    let Some(written) = &layer.keys.program_number else { return Ok(None) };
    // The control's own macros are O09000 to O09999.
    let is_free = |number: &u32| (1..9000 - SPARE).contains(number) || (10_000..100_000 - SPARE).contains(number);
    match written.trim().trim_start_matches(['O', 'o']).parse().ok().filter(is_free) {
        Some(number) => Ok(Some(number)),
        None => Err(layer.refusal(
            "program_number",
            format!("`{}` is not a program number that is free for parts", excerpt(written)),
            "give one from 1 to 8990, or from 10000 to 99990",
        )),
    }
}
