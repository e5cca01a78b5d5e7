//! What an imprint that was cut from the side leaves of a bundle of vertical lines.
//!
//! Set-ups are quarter turns apart, so each line is level in the imprint's frame and runs along one row of its cells.
//! The lines of a row share one section through it.

use super::imprint::Imprint;
use crate::geometry::{Box3, Placement, Point3};

/// Thinner stock than this is rounding, where two cuts meet.
pub const THINNEST_MM: f64 = 0.002;

/// A stretch of a vertical line: its low and high Z.
pub type Span = [f64; 2];

/// From the bottom of the bundle to its top: stretches that keep the lines which are under a height in the imprint.
type Section = Vec<(Span, f64)>;

pub struct Sections<'a> {
    imprint: &'a Imprint,
    /// The bundle as the imprint sees it, and the way that its lines run there.
    seen: Box3,
    up: Point3,
    middle_mm: f64,
    /// Infinite where all the lines are kept, and NaN where they differ.
    coarse: Section,
    /// Each with the cell that its row has half-way up the bundle.
    rows: Vec<((usize, usize), Section)>,
}

fn append(section: &mut Section, [low, high]: Span, height_mm: f64) {
    match section.last_mut() {
        Some((span, last)) if last.to_bits() == height_mm.to_bits() && low - span[1] < THINNEST_MM => span[1] = high,
        _ => section.push(([low, high], height_mm)),
    }
}

/// Equal pieces of a span, none longer than `most_mm`.
fn pieces([low, high]: Span, most_mm: f64) -> impl Iterator<Item = Span> {
    let count = ((high - low) / most_mm).ceil().max(1.0);
    let end = move |index: usize| low + (high - low) / count * index as f64;
    (0..count as usize).map(move |index| [end(index), end(index + 1)])
}

impl<'a> Sections<'a> {
    /// `into` leads from the bundle's frame to the imprint's.
    pub fn new(imprint: &'a Imprint, into: &Placement, bundle: Box3) -> Sections<'a> {
        let up = into.turn(Point3::new(0.0, 0.0, 1.0));
        let seen = into.apply_to_box(Box3 { min: bundle.min.with_z(0.0), max: bundle.max.with_z(0.0) });
        let mut coarse = Section::new();
        for span in pieces([bundle.min.z, bundle.max.z], imprint.block_mm()) {
            let [one, other] = span.map(|z| up * z);
            let piece = Box3 { min: seen.min + one, max: seen.max + one };
            match imprint.range_mm(piece.including(seen.min + other).including(seen.max + other)) {
                [lowest_mm, _] if lowest_mm > seen.max.z => append(&mut coarse, span, f64::INFINITY),
                [_, highest_mm] if highest_mm <= seen.min.z => {}
                [lowest_mm, highest_mm] if lowest_mm == highest_mm => append(&mut coarse, span, lowest_mm),
                _ => append(&mut coarse, span, f64::NAN),
            }
        }
        Sections { imprint, seen, up, middle_mm: (bundle.min.z + bundle.max.z) / 2.0, coarse, rows: vec![] }
    }

    /// Puts in `kept` what is left of the spans of one line, which at zero Z is at `base` in the imprint's frame.
    pub fn keep(&mut self, base: Point3, spans: &[Span], kept: &mut Vec<Span>) {
        let cell = self.imprint.cell((base + self.up * self.middle_mm).xy());
        let row = self.rows.iter().rposition(|(known, _)| *known == cell).unwrap_or_else(|| {
            self.rows.push((cell, self.section(base)));
            self.rows.len() - 1
        });
        kept.clear();
        for span in spans {
            for ([low, high], _) in self.rows[row].1.iter().filter(|(_, height_mm)| base.z < *height_mm) {
                let (low, high) = (low.max(span[0]), high.min(span[1]));
                match kept.last_mut() {
                    _ if low >= high => {}
                    Some(last) if low - last[1] < THINNEST_MM => last[1] = high,
                    _ => kept.push([low, high]),
                }
            }
        }
    }

    fn section(&self, base: Point3) -> Section {
        let mut section = Section::new();
        for &(stretch, height_mm) in &self.coarse {
            if !height_mm.is_nan() {
                append(&mut section, stretch, height_mm);
                continue;
            }
            for span in pieces(stretch, self.imprint.step_mm) {
                match self.imprint.height_mm((base + self.up * ((span[0] + span[1]) / 2.0)).xy()) {
                    height_mm if height_mm > self.seen.max.z => append(&mut section, span, f64::INFINITY),
                    height_mm if height_mm > self.seen.min.z => append(&mut section, span, height_mm),
                    _ => {}
                }
            }
        }
        section
    }
}
