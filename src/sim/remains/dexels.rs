//! The spans of stock along each vertical line of a new set-up, from the blank and the cuts made from other sides.

use super::imprint::Imprint;
use super::sections::{Sections, Span, THINNEST_MM};
use crate::geometry::{Box3, Placement, Point2, Point3, larger, smaller};
use crate::job::Blank;
use crate::sim::stock::{Heights, Layout, TILE, TileBuilder, Voids};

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
    ) -> (Heights, Voids) {
        self.bundle(bounds).tile(&self.blank, layout, place)
    }

    /// The tile at a column and a row of `layout`.
    pub fn tile_at(&self, layout: &Layout, column: usize, row: usize) -> (Heights, Voids) {
        let [low, high] = layout.corners(column, row);
        let bundle = self.bundle([low, high]);
        let is_in_block = matches!(self.blank, Blank::Block(block) if high.x < block.max.x && high.y < block.max.y);
        if bundle.spans.is_empty() || is_in_block && bundle.in_line.is_empty() && bundle.from_side.is_empty() {
            return TileBuilder::level(&Vec::from_iter(over_datum(&bundle.spans, layout)));
        }
        let (centre, pattern) = (layout.centre(column, row), layout.pattern(column, row));
        bundle.tile(&self.blank, layout, |sample| Some(centre + pattern.offset(sample)))
    }

    fn bundle(&self, [low, high]: [Point2; 2]) -> Bundle<'_> {
        let block = self.blank.bounds();
        let (mut span, mut in_line) = ([block.min.z, block.max.z], vec![]);
        let is_in_line = |(_, into): &&(&Imprint, Placement)| into.axes[2].z.abs() > IN_LINE;
        for (imprint, into) in self.imprints.iter().filter(is_in_line) {
            let seen = into.apply_to_box(Box3 { min: low.at_z(0.0), max: high.at_z(0.0) });
            let [lowest_mm, highest_mm] = imprint.range_mm(seen);
            span = under(span, highest_mm - seen.min.z, into);
            in_line.extend((lowest_mm < highest_mm).then_some((*imprint, into)));
        }
        let (mut spans, mut kept, mut from_side) =
            (Vec::from_iter(Some(span).filter(|[low, high]| low < high)), vec![], vec![]);
        for (imprint, into) in self.imprints.iter().filter(|cut| !is_in_line(cut)) {
            let Some((bottom, top)) = spans.first().zip(spans.last()) else { break };
            let sections = Sections::new(imprint, into, Box3 { min: low.at_z(bottom[0]), max: high.at_z(top[1]) });
            match sections.keep_of_all(&spans, &mut kept) {
                true => std::mem::swap(&mut spans, &mut kept),
                false => from_side.push((sections, into)),
            }
        }
        Bundle { spans, in_line, from_side }
    }
}

/// The vertical lines in a rectangle.
struct Bundle<'a> {
    /// What is left of them by the imprints that treat them all alike. Then come the other imprints.
    spans: Vec<Span>,
    in_line: Vec<(&'a Imprint, &'a Placement)>,
    from_side: Vec<(Sections<'a>, &'a Placement)>,
}

impl Bundle<'_> {
    fn tile(mut self, blank: &Blank, layout: &Layout, place: impl Fn(usize) -> Option<Point2>) -> (Heights, Voids) {
        let (mut tile, mut spans, mut kept) = (TileBuilder::new(), Vec::new(), Vec::new());
        for sample in 0..TILE {
            let Some((at, mut own)) = place(sample).and_then(|at| Some((at, blank_span(blank, at)?))) else { continue };
            for (imprint, into) in &self.in_line {
                let base = into.apply(at.at_z(0.0));
                own = under(own, imprint.height_mm(base.xy()) - base.z, into);
            }
            spans.clear();
            for [low, high] in &self.spans {
                spans.push([larger(*low, own[0]), smaller(*high, own[1])]);
            }
            for (sections, into) in &mut self.from_side {
                sections.keep(into.apply(at.at_z(0.0)), &spans, &mut kept);
                std::mem::swap(&mut spans, &mut kept);
            }
            over_datum(&spans, layout).for_each(|span| tile.add(sample, span));
        }
        tile.build()
    }
}

/// What is left of a span by an imprint in line with it, whose height is `end_mm` from the line's zero.
fn under([low, high]: Span, end_mm: f64, into: &Placement) -> Span {
    if into.axes[2].z > 0.0 { [low, smaller(end_mm, high)] } else { [larger(-end_mm, low), high] }
}

fn over_datum(spans: &[Span], layout: &Layout) -> impl Iterator<Item = [f32; 2]> {
    spans.iter().filter(|[low, high]| high - low > THINNEST_MM).map(|span| span.map(|z| (z - layout.datum_mm) as f32))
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
