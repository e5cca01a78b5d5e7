//! The G codes of a Haas mill, by group.

use crate::gcode::read::block::Block;
use crate::gcode::read::diagnostic::Log;
use crate::gcode::read::lexer::whole;

/// A block may hold one code of each.
#[derive(Clone, Copy)]
pub enum Group {
    /// The codes that take over the block's axis words.
    OneShot,
    Motion,
    Plane,
    Distance,
    FeedMode,
    Units,
    Compensation,
    Length,
    Cycle,
    Return,
    Scale,
    WorkOffset,
    ExactStop,
    Rotation,
    Mirror,
    StopOnce,
    OneWay,
    LookAhead,
    Smoothing,
}

pub struct Codes {
    by_group: [Option<u16>; Group::Smoothing as usize + 1],
    /// Whether the block has a code that no Haas mill knows, and which may own its words.
    pub has_stranger: bool,
}

impl Codes {
    /// A fault is logged, and the other codes are kept, so that one mistake does not lead to more.
    #[inline]
    pub fn of(block: &Block, log: &mut Log) -> Codes {
        let mut codes = Codes { by_group: [None; _], has_stranger: false };
        for &value in block.g_codes().iter().filter(|value| !value.is_nan()) {
            let code = whole(value).and_then(|code| u16::try_from(code).ok());
            let Some((code, group)) = code.and_then(|code| Some((code, group_of(code)?))) else {
                log.alarm(245, format_args!("G{value:02} is not a Haas mill code"));
                codes.has_stranger = true;
                continue;
            };
            if let Some(other) = codes.by_group[group as usize].replace(code).filter(|other| *other != code) {
                log.alarm(339, format_args!("G{other:02} and G{code:02} are of one group, so cannot share a block"));
            }
        }
        codes
    }

    #[inline]
    pub fn get(&self, group: Group) -> Option<u16> {
        self.by_group[group as usize]
    }
}

pub fn group_of(code: u16) -> Option<Group> {
    Some(match code {
        0..=3 => Group::Motion,
        17..=19 => Group::Plane,
        20 | 21 => Group::Units,
        40..=42 => Group::Compensation,
        43 | 44 | 49 => Group::Length,
        50 | 51 => Group::Scale,
        54..=59 | 110..=129 | 154 => Group::WorkOffset,
        61 | 64 => Group::ExactStop,
        68 | 69 => Group::Rotation,
        73 | 74 | 76 | 77 | 80..=89 => Group::Cycle,
        90 | 91 => Group::Distance,
        93..=95 => Group::FeedMode,
        98 | 99 => Group::Return,
        100 | 101 => Group::Mirror,
        9 => Group::StopOnce,
        60 => Group::OneWay,
        103 => Group::LookAhead,
        187 => Group::Smoothing,
        4 | 10 | 12 | 13 | 28 | 29 | 52 | 53 | 70..=72 | 92 => Group::OneShot,
        _ if !unsimulated_purpose(code).is_empty() => Group::OneShot,
        _ => return None,
    })
}

/// What a code does that the control knows and dripmill cannot follow. Empty for any other.
pub fn unsimulated_purpose(code: u16) -> &'static str {
    match code {
        31 | 35..=37 | 136 => "probing",
        47 => "engraving, whose letter shapes are inside the control",
        150 => "pocket milling, whose path the control works out",
        102 => "output of the position to the serial port",
        188 => "the pallet schedule",
        107 | 141 | 143 | 153 | 155 | 161..=166 | 169 | 174 | 184 | 234 | 254 | 255 => "a 4-axis or 5-axis function",
        _ => "",
    }
}
