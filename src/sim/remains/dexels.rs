//! The spans of stock along each vertical line of a new set-up, from the blank and the cuts made from other sides.

use super::imprint::Imprint;
use super::sections::{Sections, Span, THINNEST_MM};
use crate::geometry::{Box3, Placement, Point2, Point3};
use crate::job::Blank;
use crate::sim::stock::{Lanes, Layout, TILE, TileBuilder, Voids};

/// The cosine of the largest angle between two set-ups' spindles at which they count as in line.
const IN_LINE: f64 = 1.0 - 1e-9;

/// All that remains, in one set-up's work frame.
pub struct Dexels<'a> {
    pub blank: Blank,
    /// Each with the move from this frame to its own.
    pub imprints: Vec<(&'a Imprint, Placement)>,
}

impl<'a> Dexels<'a> {
    /// `place` gives the line that each sample stands for, or `None` for no stock. `bounds` holds all those lines.
    pub fn tile(
        &self,
        layout: &Layout,
        bounds: [Point2; 2],
        place: impl Fn(usize) -> Option<Point2>,
    ) -> (Lanes, Voids) {
        let block = self.blank.bounds();
        let bundle = Box3 { min: bounds[0].at_z(block.min.z), max: bounds[1].at_z(block.max.z) };
        let from_side = |(imprint, into): &(&'a Imprint, Placement)| {
            (into.axes[2].z.abs() <= IN_LINE).then(|| Sections::new(imprint, into, bundle))
        };
        let mut sections: Vec<Option<Sections>> = self.imprints.iter().map(from_side).collect();
        let (mut tile, mut spans, mut kept) = (TileBuilder::new(), Vec::new(), Vec::new());
        for sample in 0..TILE {
            let Some((at, span)) = place(sample).and_then(|at| Some((at, blank_span(&self.blank, at)?))) else {
                continue;
            };
            spans.clear();
            spans.push(span);
            for ((imprint, into), sections) in self.imprints.iter().zip(&mut sections) {
                let (base, up) = (into.apply(at.at_z(0.0)), into.axes[2].z);
                if let Some(sections) = sections {
                    sections.keep(base, &spans, &mut kept);
                    std::mem::swap(&mut spans, &mut kept);
                } else {
                    let end_mm = (imprint.height_mm(base.xy()) - base.z) * up;
                    let trim =
                        |[low, high]: Span| if up > 0.0 { [low, high.min(end_mm)] } else { [low.max(end_mm), high] };
                    spans.iter_mut().for_each(|span| *span = trim(*span));
                }
            }
            for span in spans.iter().filter(|[low, high]| high - low > THINNEST_MM) {
                tile.add(sample, span.map(|z| (z - layout.datum_mm) as f32));
            }
        }
        tile.build()
    }

    /// The tile at a column and a row of `layout`.
    pub fn tile_at(&self, layout: &Layout, column: usize, row: usize) -> (Lanes, Voids) {
        let [low, high] = layout.corners(column, row);
        let level = match self.blank {
            Blank::Block(block) if high.x < block.max.x && high.y < block.max.y => self.level_span(block, [low, high]),
            _ => None,
        };
        match level.map(|span| (span[1] - span[0] > THINNEST_MM, span.map(|z| (z - layout.datum_mm) as f32))) {
            Some((true, [bottom, top])) => (Lanes([top; TILE]), Voids::under(bottom)),
            Some((false, _)) => (Lanes([0.0; TILE]), Voids::default()),
            None => self.tile(layout, [low, high], |sample| Some(layout.sample(column, row, sample))),
        }
    }

    /// The span of every line in a rectangle of a block, if each imprint is level there and was cut along the lines.
    fn level_span(&self, block: Box3, [low, high]: [Point2; 2]) -> Option<Span> {
        self.imprints.iter().try_fold([block.min.z, block.max.z], |[bottom, top], (imprint, into)| {
            let seen = into.apply_to_box(Box3 { min: low.at_z(0.0), max: high.at_z(0.0) });
            let up = Some(into.turn(Point3::new(0.0, 0.0, 1.0)).z).filter(|up| up.abs() > IN_LINE)?;
            let [lowest_mm, highest_mm] = imprint.range_mm(seen);
            let end_mm = (lowest_mm - seen.min.z) * up;
            (lowest_mm == highest_mm).then_some(if up > 0.0 {
                [bottom, top.min(end_mm)]
            } else {
                [bottom.max(end_mm), top]
            })
        })
    }
}

fn blank_span(blank: &Blank, at: Point2) -> Option<Span> {
    match *blank {
        Blank::Block(Box3 { min, max }) => {
            ((min.x..max.x).contains(&at.x) && (min.y..max.y).contains(&at.y)).then_some([min.z, max.z])
        }
        Blank::Bar { from, to, diameter_mm } => {
            let (axis, base) = ((to - from).unit(), at.at_z(0.0) - from);
            // Between the ends, and within the radius, each as an interval of Z.
            let ends = within(
                [base.dot(axis) - from.distance(to) / 2.0, 0.0, 0.0],
                [axis.z, 0.0, 0.0],
                from.distance(to) / 2.0,
            );
            let [out, per_z] = [base, Point3::new(0.0, 0.0, 1.0)].map(|vector| vector.cross(axis));
            let round = within([out.x, out.y, out.z], [per_z.x, per_z.y, per_z.z], diameter_mm / 2.0);
            ends.zip(round).map(|(ends, round)| [ends[0].max(round[0]), ends[1].min(round[1])])
        }
    }
}

/// The Z at which the vector `base + z * per_z` is no longer than `radius_mm`.
fn within(base: [f64; 3], per_z: [f64; 3], radius_mm: f64) -> Option<Span> {
    let [base, per_z] = [base, per_z].map(|[x, y, z]| Point3::new(x, y, z));
    let rate = per_z.dot(per_z).max(1e-18);
    let nearest_z = -base.dot(per_z) / rate;
    let half_squared = (radius_mm.powi(2) - (base + per_z * nearest_z).length().powi(2)) / rate;
    (half_squared > 0.0).then(|| [nearest_z - half_squared.sqrt(), nearest_z + half_squared.sqrt()])
}
