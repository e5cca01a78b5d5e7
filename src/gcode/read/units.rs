//! Which units a program was written in: by its G20 or G21, or else by the size of its numbers.

use super::block::Block;
use super::framing::{Content, content};
use super::source::{Place, Source};
use crate::geometry::Units;

/// No single weak clue settles it.
const LEAST_CONVINCING_SCORE: i32 = 2;
/// Codes whose axis words are no place on the work.
const NOT_WORK_COORDINATES: [f64; 8] = [4.0, 10.0, 28.0, 47.0, 52.0, 53.0, 65.0, 92.0];

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Evidence {
    Stated(Units),
    Suggested(Units),
    #[default]
    Unclear,
}

#[derive(Default)]
struct Clues {
    /// The logarithms of the feeds per minute, summed, and their count.
    feeds: (f64, f64),
    largest_xy: f64,
    highest_z: f64,
    has_fourth_place: bool,
    feeds_are_per_minute: bool,
}

/// Reads from `top` to the program's first G20 or G21, or failing that to the end of the file.
pub fn weigh(source: &mut Source<'_>, top: Place) -> Evidence {
    let (mut clues, mut block) = (Clues { feeds_are_per_minute: true, ..Clues::default() }, Block::default());
    let mut has_ended = false;
    source.go_to(top);
    while source.advance().is_some() {
        match content(source.text(), &mut block) {
            Content::Code => {}
            Content::Ending => has_ended = true,
            _ => continue,
        }
        let stated =
            [(20.0, Units::Inch), (21.0, Units::Mm)].into_iter().find(|code| block.g_codes().contains(&code.0));
        match stated {
            // Past the end it may be a subprogram's, or another program's.
            Some((_, units)) if has_ended => {
                return clues.verdict().map_or(Evidence::Suggested(units), Evidence::Suggested);
            }
            Some((_, units)) => return Evidence::Stated(units),
            None => clues.note(&block),
        }
    }
    clues.verdict().map_or(Evidence::Unclear, Evidence::Suggested)
}

impl Clues {
    fn note(&mut self, block: &Block) {
        let has = |codes: &[f64]| block.g_codes().iter().any(|code| codes.contains(code));
        self.feeds_are_per_minute = has(&[94.0]) || (self.feeds_are_per_minute && !has(&[93.0, 95.0]));
        if has(&NOT_WORK_COORDINATES) {
            return;
        }
        if let Some(feed) = block.get(b'F').filter(|feed| *feed > 0.0 && self.feeds_are_per_minute) {
            self.feeds = (self.feeds.0 + feed.ln(), self.feeds.1 + 1.0);
        }
        for letter in b"XYZ".iter().filter(|letter| !block.lacks_point(**letter)) {
            let Some(value) = block.get(*letter).filter(|value| value.is_finite()) else { continue };
            self.has_fourth_place |= (value * 1e4).round().abs() % 10.0 > 0.0;
            match letter {
                b'Z' => self.highest_z = self.highest_z.max(value),
                _ => self.largest_xy = self.largest_xy.max(value.abs()),
            }
        }
    }

    /// Each clue scores for inches if it is positive, and for mm if it is negative.
    fn verdict(&self) -> Option<Units> {
        let feed = match (self.feeds.0 / self.feeds.1).exp() {
            ..40.0 => 2,
            40.0..75.0 => 1,
            150.0..300.0 => -1,
            300.0.. => -2,
            _ => 0,
        };
        // In inches, 60 is past the travel of X and 30 past that of Z.
        let width = match self.largest_xy {
            0.001..8.0 => 1,
            30.0..60.0 => -1,
            60.0.. => -5,
            _ => 0,
        };
        let clearance = match self.highest_z {
            0.001..1.5 => 1,
            10.0..30.0 => -1,
            30.0.. => -5,
            _ => 0,
        };
        let score = feed + width + clearance + i32::from(self.has_fourth_place);
        (score.abs() >= LEAST_CONVINCING_SCORE).then_some(if score > 0 { Units::Inch } else { Units::Mm })
    }
}
