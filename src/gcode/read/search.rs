//! Finds the blocks that jumps and calls lead to, by scanning, so that no index grows with the file.

use super::block::loop_number;
use super::lexer::{after_blanks, keyword, symbol, unsigned, whole};
use super::source::{Place, Source};
use nom::Parser;
use nom::branch::alt;
use nom::combinator::opt;
use nom::sequence::preceded;
use std::collections::{BTreeMap, HashMap};

const MOST_REMEMBERED: usize = 4096;
/// Twenty times what a control holds.
const MOST_PROGRAMS: usize = 10_000;
/// What searching may read before the limit that scales with the file begins to count.
const FREE_SEARCH_BYTES: u64 = 256 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    /// The block with this N.
    Label(u32),
    /// The block after this END.
    PastEnd(usize),
}

/// Searches have read the file so often that the program must be built to waste time.
pub struct TooMuchSearching;

pub struct Searcher {
    found: HashMap<(usize, u64, Target), Option<Place>>,
    bytes_read: u64,
    free_bytes: u64,
}

pub fn program_number(text: &[u8]) -> Option<u32> {
    let (rest, number) = preceded(alt((keyword("O"), symbol(b':'))), unsigned).parse(text).ok()?;
    whole(number.value).filter(|_| matches!(rest, [] | [b'(', ..]))
}

/// The O line of each program in a file. Of two with one number, the first counts.
pub fn programs(source: &mut Source<'_>, most_bytes: u64) -> BTreeMap<u32, Place> {
    let (resume, mut programs) = (source.place(), BTreeMap::new());
    source.go_to(Place::START);
    while let Some(place) = source.advance().filter(|place| place.offset < most_bytes && programs.len() < MOST_PROGRAMS)
    {
        if let Some(number) = program_number(source.text()) {
            programs.entry(number).or_insert(place);
        }
    }
    source.go_to(resume);
    programs
}

impl Searcher {
    pub fn new(most_repeats: u64) -> Searcher {
        Searcher { found: HashMap::new(), bytes_read: 0, free_bytes: FREE_SEARCH_BYTES.min(64 * most_repeats) }
    }

    /// Looks from `from` to the end of the program. `file` tells sources apart.
    pub fn find(
        &mut self,
        (file, source): (usize, &mut Source<'_>),
        from: Place,
        own_header: Option<Place>,
        target: Target,
    ) -> Result<Option<Place>, TooMuchSearching> {
        if let Some(found) = self.found.get(&(file, from.offset, target)) {
            return Ok(*found);
        }
        let resume = source.place();
        source.go_to(from);
        let found = scan(source, own_header, target);
        let reached = source.place().offset;
        source.go_to(resume);
        self.bytes_read += reached - from.offset;
        if self.bytes_read > self.free_bytes + 32 * reached.max(resume.offset) {
            return Err(TooMuchSearching);
        }
        if self.found.len() == MOST_REMEMBERED {
            self.found.clear();
        }
        self.found.insert((file, from.offset, target), found);
        Ok(found)
    }
}

fn scan(source: &mut Source<'_>, own_header: Option<Place>, target: Target) -> Option<Place> {
    loop {
        let place = source.advance()?;
        let text = after_blanks(source.text());
        if text.starts_with(b"%") || (program_number(text).is_some() && Some(place) != own_header) {
            return None;
        }
        let mut numbered = preceded(opt(symbol(b'/')), opt(preceded(keyword("N"), unsigned)));
        let Ok((rest, label)) = numbered.parse(text) else { continue };
        let ends = |number| preceded(keyword("END"), loop_number).parse(rest).is_ok_and(|end| end.1 == number);
        match target {
            Target::Label(wanted) if label.is_some_and(|label| label.value == f64::from(wanted)) => return Some(place),
            Target::PastEnd(number) if ends(number) => {
                drop(numbered);
                return Some(source.place());
            }
            _ => {}
        }
    }
}
