//! Words that nothing in their block uses. The control ignores one or alarms, so it never does what was meant.

use super::Control;
use super::codes::{Codes, Group};
use crate::gcode::read::block::{Block, letters};
use crate::gcode::read::diagnostic::Gravity;

/// These set something that lasts, so they make sense in any block.
const MODAL: u32 = letters(b"DFHMNOST");
const AXES: u32 = letters(b"ABCUVWXYZ");
const EVERY_LETTER: u32 = u32::MAX;

impl Control<'_> {
    #[inline]
    pub(super) fn report_stray_words(&mut self, block: &Block, codes: &Codes) {
        if block.g_codes().is_empty() && block.has_only(MODAL | AXES) {
            return;
        }
        let used = MODAL | setting_letters(codes) | m_code_letters(block) | self.action_letters(block, codes);
        if !block.has_only(used) {
            for (letter, value) in block.words().filter(|(letter, _)| used & letters(&[*letter]) == 0) {
                let is_idle = letter == b'E' || (value == 0.0 && b"IJPQR".contains(&letter));
                let (gravity, letter) = (if is_idle { Gravity::Warning } else { Gravity::Hazard }, char::from(letter));
                self.log.add(gravity, None, || {
                    format!("{letter}{value} means nothing to a Haas in this block, so it is left out")
                });
            }
        }
        let mut actions = [transform(codes), codes.get(Group::OneShot), cycle(codes)].into_iter().flatten();
        if let (Some(first), Some(second)) = (actions.next(), actions.next())
            && !(70..=72).contains(&first)
        {
            self.log.hazard(format_args!("G{second:02} cannot share a block with G{first:02}, so it is left out"));
        }
    }

    fn action_letters(&self, block: &Block, codes: &Codes) -> u32 {
        let cycle = cycle(codes).or(self.cycle.map(|cycle| cycle.code));
        match transform(codes).or(codes.get(Group::OneShot)) {
            Some(51) => letters(b"PXYZ"),
            Some(68) => letters(b"ABRXY"),
            Some(4) => letters(b"P"),
            Some(10) if matches!(block.count(b'L'), Some(1 | 10..=13)) => letters(b"LPR"),
            Some(10) => AXES | letters(b"LP"),
            Some(12 | 13) => letters(b"IKLQXYZ"),
            Some(28 | 29 | 52 | 53 | 92 | 100 | 101) => AXES,
            Some(70..=72) => cycle.map_or(EVERY_LETTER, cycle_letters) | letters(b"IJK"),
            Some(_) => EVERY_LETTER,
            None => match cycle {
                Some(code) => cycle_letters(code),
                None if self.modal.motion >= 2 && block.has_any(b"XYZIJK") => AXES | letters(b"IJKLR"),
                None => AXES,
            },
        }
    }
}

/// The code, if any, that takes the block's axis words for a scaling, rotation or mirror.
fn transform(codes: &Codes) -> Option<u16> {
    let given = [Group::Scale, Group::Rotation, Group::Mirror].map(|group| codes.get(group));
    given.into_iter().flatten().find(|code| !matches!(code, 50 | 69))
}

fn cycle(codes: &Codes) -> Option<u16> {
    codes.get(Group::Cycle).filter(|code| *code != 80)
}

fn cycle_letters(code: u16) -> u32 {
    let own: &[u8] = match code {
        73 | 83 => b"IJKPQ",
        76 | 77 => b"IJPQ",
        82 | 88 | 89 => b"P",
        74 | 84 => b"J",
        _ => b"",
    };
    AXES | letters(b"LR") | letters(own)
}

fn setting_letters(codes: &Codes) -> u32 {
    match codes.get(Group::Smoothing) {
        Some(_) => letters(b"EP"),
        None if codes.get(Group::WorkOffset) == Some(154) || codes.get(Group::LookAhead).is_some() => letters(b"P"),
        None => 0,
    }
}

fn m_code_letters(block: &Block) -> u32 {
    match block.count(b'M') {
        Some(97 | 98) => letters(b"LP"),
        Some(8 | 36 | 48..=69 | 99 | 109) => letters(b"PQ"),
        Some(19 | 46 | 83 | 96) => letters(b"PQR"),
        Some(138) => letters(b"EP"),
        _ => 0,
    }
}
