//! The moves that are checked together, as straight chords and as short pieces of those.

use crate::geometry::Point3;
use std::ops::Range;

const MOST_PIECES: usize = 1 << 14;
const PIECES_IN_A_DIAMETER: f64 = 4.0;
/// Keeps a move to an absurd place from taking for ever.
const MOST_PIECES_OF_A_CHORD: f64 = 20_000.0;

/// A straight stretch of a move.
#[derive(Clone, Copy)]
pub struct Chord {
    pub from: Point3,
    pub to: Point3,
    /// An index of the crib.
    pub tool: usize,
    pub line: usize,
    /// The way that the tool may take inside the corner after a rapid. It must be clear, and removes nothing.
    pub is_shortcut: bool,
}

/// How the machine runs a chord.
#[derive(Clone, Copy)]
pub struct Drive {
    /// `None` for a rapid.
    pub feed_mm_min: Option<f64>,
    pub spindle_rpm: f64,
    /// Whether the control may round corners by more than a finishing cut can afford.
    pub is_loose: bool,
}

#[derive(Default)]
pub struct Batch {
    pub chords: Vec<Chord>,
    /// For each chord, with the range of its pieces.
    pub drives: Vec<(Drive, Range<usize>)>,
    pub pieces: Vec<Chord>,
}

impl Batch {
    /// `top_mm` is that of the stock.
    pub fn add(&mut self, chord: Chord, drive: Drive, diameter_mm: f64, top_mm: f64) {
        let (first, Chord { mut from, to, .. }) = (self.pieces.len(), chord);
        // Above the stock, only the last diameter of a move bears on the load that follows it.
        if from.z.min(to.z) >= top_mm && from.distance(to) > 2.0 * diameter_mm {
            from = to + (from - to).unit() * diameter_mm;
            self.pieces.push(Chord { to: from, ..chord });
        }
        let count = (PIECES_IN_A_DIAMETER * from.distance(to) / diameter_mm).ceil().clamp(1.0, MOST_PIECES_OF_A_CHORD);
        let point = |piece: usize| if piece as f64 == count { to } else { from.lerp(to, piece as f64 / count) };
        self.pieces.extend((0..count as usize).map(|piece| Chord {
            from: point(piece),
            to: point(piece + 1),
            ..chord
        }));
        self.chords.push(chord);
        self.drives.push((drive, first..self.pieces.len()));
    }

    pub fn is_full(&self) -> bool {
        self.pieces.len() >= MOST_PIECES
    }

    pub fn clear(&mut self) {
        self.chords.clear();
        self.drives.clear();
        self.pieces.clear();
    }

    /// How each piece is run.
    pub fn piece_drives(&self) -> impl Iterator<Item = &Drive> {
        self.drives.iter().flat_map(|(drive, pieces)| std::iter::repeat_n(drive, pieces.len()))
    }

    /// Runs of chords that each have one tool. Their size is fixed, so that no finding depends on the threads.
    pub fn tasks(&self) -> Vec<Range<usize>> {
        const CHORDS_PER_TASK: usize = 512;
        let runs = self.chords.chunk_by(|a, b| a.tool == b.tool).flat_map(|run| run.chunks(CHORDS_PER_TASK));
        runs.scan(0, |end, run| Some(std::mem::replace(end, *end + run.len())..*end)).collect()
    }
}
