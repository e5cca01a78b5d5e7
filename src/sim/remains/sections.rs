//! What an imprint that was cut from the side leaves of a bundle of vertical lines.
//!
//! Set-ups are quarter turns apart, so each line is level in the imprint's frame and runs along one row of its cells.
//! The lines of a row share one section through it.

use super::imprint::{BLOCK, Imprint};
use crate::geometry::{Box3, Placement, Point3, larger, smaller, within};
use crate::maps::tiles::{SIDE, highest, lowest};

/// Thinner stock than this is rounding, where two cuts meet.
pub const THINNEST_MM: f64 = 0.002;

/// A stretch of a vertical line: its low and high Z.
pub type Span = [f64; 2];

/// From the bottom of the bundle to its top: stretches that keep the lines which are under a height in the imprint.
type Section = Vec<(Span, f64)>;

pub struct Sections<'a> {
    imprint: &'a Imprint,
    /// The lowest and highest of the lines, as the imprint sees them.
    lines_mm: [f64; 2],
    course: Course,
    /// Infinite where all the lines are kept, and NaN where they differ.
    coarse: Section,
    /// Each with its row of the imprint's cells.
    rows: Vec<(usize, Section)>,
}

/// How the lines run in the imprint's frame: along X or Y, which way, and where they are at zero Z.
#[derive(Clone, Copy)]
struct Course {
    axis: usize,
    way: i64,
    at_zero_mm: f64,
}

impl Course {
    /// Visits a span from its bottom, a piece for each group of `cells` that it crosses, with that group's first cell.
    fn walk(self, imprint: &Imprint, [mut low, high]: Span, cells: usize, mut visit: impl FnMut(Span, i64)) {
        let (cells, way) = (cells as i64, self.way as f64);
        let mut first = imprint.cell_along(self.axis, self.at_zero_mm + way * low).div_euclid(cells) * cells;
        while low < high {
            let far_mm = imprint.start_mm(self.axis, first + cells * self.way.max(0));
            let end = within((far_mm - self.at_zero_mm) * way, low, high);
            visit([low, end], first);
            (low, first) = (end, first + cells * self.way);
        }
    }

    fn row_of(self, imprint: &Imprint, at: Point3) -> usize {
        let (column, row) = imprint.cell(at.xy());
        [row, column][self.axis]
    }
}

fn append(section: &mut Section, [low, high]: Span, height_mm: f64) {
    match section.last_mut() {
        Some((span, last)) if last.to_bits() == height_mm.to_bits() && low - span[1] < THINNEST_MM => span[1] = high,
        _ => section.push(([low, high], height_mm)),
    }
}

/// For a line that is at `line_mm` in the imprint.
fn keep(section: &Section, line_mm: f64, spans: &[Span], kept: &mut Vec<Span>) {
    kept.clear();
    for span in spans {
        for ([low, high], _) in section.iter().filter(|(_, height_mm)| line_mm < *height_mm) {
            let (low, high) = (larger(*low, span[0]), smaller(*high, span[1]));
            match kept.last_mut() {
                _ if low >= high => {}
                Some(last) if low - last[1] < THINNEST_MM => last[1] = high,
                _ => kept.push([low, high]),
            }
        }
    }
}

impl<'a> Sections<'a> {
    /// `into` leads from the bundle's frame to the imprint's.
    pub fn new(imprint: &'a Imprint, into: &Placement, bundle: Box3) -> Sections<'a> {
        let up = into.turn(Point3::new(0.0, 0.0, 1.0));
        let seen = into.apply_to_box(Box3 { min: bundle.min.with_z(0.0), max: bundle.max.with_z(0.0) });
        let axis = usize::from(up.y.abs() > 0.5);
        let [at_zero_mm, way] = [[seen.min.x, up.x], [seen.min.y, up.y]][axis];
        let (course, mut coarse) = (Course { axis, way: way.signum() as i64, at_zero_mm }, Section::new());
        let rows = [seen.min, seen.max].map(|corner| course.row_of(imprint, corner));
        course.walk(imprint, [bundle.min.z, bundle.max.z], BLOCK, |span, cell| {
            match imprint.range_across(axis, cell, rows) {
                [lowest_mm, _] if lowest_mm > seen.max.z => append(&mut coarse, span, f64::INFINITY),
                [_, highest_mm] if highest_mm <= seen.min.z => {}
                [lowest_mm, highest_mm] if lowest_mm == highest_mm => append(&mut coarse, span, lowest_mm),
                _ => append(&mut coarse, span, f64::NAN),
            }
        });
        Sections { imprint, lines_mm: [seen.min.z, seen.max.z], course, coarse, rows: vec![] }
    }

    /// If it keeps the same of every line, puts in `kept` what is left of some spans.
    pub fn keep_of_all(&self, spans: &[Span], kept: &mut Vec<Span>) -> bool {
        let is_alike = self.coarse.iter().all(|(_, height_mm)| *height_mm == f64::INFINITY);
        if is_alike {
            keep(&self.coarse, 0.0, spans, kept);
        }
        is_alike
    }

    /// Puts in `kept` what is left of the spans of one line, which at zero Z is at `base` in the imprint's frame.
    pub fn keep(&mut self, base: Point3, spans: &[Span], kept: &mut Vec<Span>) {
        let own = self.course.row_of(self.imprint, base);
        let row = self.rows.iter().rposition(|(known, _)| *known == own).unwrap_or_else(|| {
            self.rows.push((own, self.section(own)));
            self.rows.len() - 1
        });
        keep(&self.rows[row].1, base.z, spans, kept);
    }

    fn section(&self, row: usize) -> Section {
        let Sections { imprint, course, lines_mm: [lowest_mm, highest_mm], .. } = *self;
        let mut section = Section::new();
        let mut add = |span: Span, height_mm: f64| match height_mm {
            _ if height_mm > highest_mm => append(&mut section, span, f64::INFINITY),
            _ if height_mm > lowest_mm => append(&mut section, span, height_mm),
            _ => {}
        };
        for &(stretch, height_mm) in &self.coarse {
            if !height_mm.is_nan() {
                add(stretch, height_mm);
                continue;
            }
            course.walk(imprint, stretch, SIDE, |span, first| {
                let heights = imprint.line_in_tile(course.axis, first, row);
                match [lowest(&heights), highest(&heights)].map(f64::from) {
                    // Along a wall, most of a row is all above the lines or all below them.
                    [low, high] if low == high || low > highest_mm || high <= lowest_mm => add(span, low),
                    _ => course.walk(imprint, span, 1, |span, cell| {
                        add(span, heights[(cell - first).clamp(0, SIDE as i64 - 1) as usize].into())
                    }),
                }
            });
        }
        section
    }
}
