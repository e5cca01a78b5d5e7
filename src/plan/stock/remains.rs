//! The stock between set-ups: the blank, under the height map that each set-up has left in its own frame.

use super::dexels::{ABSENT, DEXELS, Heights, Lattice, SIDE, Tile};
use super::model::Stock;
use crate::geometry::{Box3, Placement, Point2, Point3};
use crate::job::{Blank, ErrorBudget, Job, Setups};
use rayon::prelude::*;
use std::sync::Arc;

#[derive(Clone)]
pub struct Remains {
    /// In the part's frame.
    blank: Blank,
    cuts: Vec<Arc<Cut>>,
}

/// What one set-up left.
struct Cut {
    part_to_work: Placement,
    lattice: Lattice,
    tops: Vec<Heights>,
}

/// The nominal block with `by_mm` more on its four sides.
fn oversize(block: Box3, by_mm: f64) -> Box3 {
    let rim = Point3::new(by_mm, by_mm, 0.0);
    Box3 { min: block.min - rim, max: block.max + rim }
}

impl Remains {
    /// A blank that is sawn to suit is planned at its largest. `job` is the first set-up's.
    pub fn blank(job: &Job) -> Remains {
        // Even an exact blank is a little oversize, so that no sliver stands between the last dexels and its edge.
        let spare_mm = (0.3 * job.tolerance_mm).max(if job.stock_is_given { 0.0 } else { job.saw_allowance_mm });
        let blank = match job.blank {
            Blank::Block(_) => Blank::Block(oversize(job.stock, spare_mm)).placed(&job.part_to_work.inverse()),
            Blank::Bar { from, to, diameter_mm } => {
                let is_upright = job.part_to_work.turn((to - from).unit()).z.abs() > 0.5;
                let longer = (to - from).unit() * if is_upright { 0.0 } else { spare_mm };
                Blank::Bar { from: from - longer, to: to + longer, diameter_mm: diameter_mm + 0.6 * job.tolerance_mm }
            }
        };
        Remains { blank, cuts: vec![] }
    }

    pub fn is_blank(&self) -> bool {
        self.cuts.is_empty()
    }

    /// What remains once a set-up has left `stock`.
    pub fn after(&self, job: &Job, stock: &Stock) -> Remains {
        let tops = (0..stock.tiles.len()).into_par_iter().map(|tile| lowest_around(stock, tile)).collect();
        let cut = Cut { part_to_work: job.part_to_work, lattice: stock.lattice, tops };
        Remains { blank: self.blank, cuts: self.cuts.iter().cloned().chain([Arc::new(cut)]).collect() }
    }

    /// The stock as a set-up finds it.
    pub fn stock(&self, job: &Job) -> Stock {
        let blank = self.blank.placed(&job.part_to_work);
        let lattice = Lattice::for_stock(blank.bounds(), job.tolerance_mm);
        let to_part = job.part_to_work.inverse();
        let cuts: Vec<(&Cut, Placement)> =
            self.cuts.iter().map(|cut| (&**cut, to_part.then(&cut.part_to_work))).collect();
        let tile = |tile: usize| {
            let (mut tops, mut bottoms): (Tile, Tile) = ([ABSENT; DEXELS], [ABSENT; DEXELS]);
            for dexel in 0..DEXELS {
                let at = lattice.dexel(tile, dexel);
                if let Some([bottom, top]) = span_of_blank(&blank, at).and_then(|span| under_cuts(span, at, &cuts)) {
                    (bottoms[dexel], tops[dexel]) = (bottom as f32, top as f32);
                }
            }
            (Heights::of(&tops), Heights::of(&bottoms))
        };
        let (tops, mut bottoms): (Vec<Heights>, Vec<Heights>) =
            (0..lattice.tiles.node_count()).into_par_iter().map(tile).unzip();
        // A floor under a single set-up's stock may be in a spoil board.
        if job.setups == Setups::Single {
            bottoms.clear();
        }
        Stock::new(lattice, tops, bottoms, ErrorBudget::for_tolerance(job.tolerance_mm).fit_mm)
    }

    /// Where a blank that the user has measured might still be larger than they say. Only fast moves heed it.
    pub fn rind(&self, job: &Job) -> Option<Stock> {
        const COARSE_MM: f64 = 0.2;
        (job.stock_is_given && job.saw_allowance_mm > 0.0 && self.is_blank()).then(|| {
            let outer = oversize(job.stock, job.saw_allowance_mm + COARSE_MM);
            let lattice = Lattice::for_stock(outer, COARSE_MM);
            let holds = |block: Box3, at: Point2| span_of_blank(&Blank::Block(block), at).is_some();
            let top = |at: Point2| if holds(outer, at) && !holds(job.stock, at) { outer.max.z as f32 } else { ABSENT };
            let tile = |tile: usize| Heights::of(&std::array::from_fn(|dexel| top(lattice.dexel(tile, dexel))));
            Stock::new(lattice, (0..lattice.tiles.node_count()).into_par_iter().map(tile).collect(), vec![], 0.0)
        })
    }
}

/// Each dexel as low as its lowest neighbour, which takes off the skin that narrowed tools leave on every wall.
fn lowest_around(stock: &Stock, tile: usize) -> Heights {
    let (lattice, own) = (&stock.lattice, &stock.tiles[tile]);
    if lattice.around(tile).all(|other| stock.tiles[other].is_level() && stock.tiles[other].top == own.top) {
        return own.clone();
    }
    let (columns, rows) = (lattice.tiles.columns, lattice.tiles.rows);
    let top = |x: usize, y: usize| stock.tiles[y / SIDE * columns + x / SIDE].at(y % SIDE * SIDE + x % SIDE);
    let near = |middle: usize, tiles: usize| middle.saturating_sub(1)..(middle + 2).min(tiles * SIDE);
    Heights::of(&std::array::from_fn(|dexel| {
        let (x, y) = (tile % columns * SIDE + dexel % SIDE, tile / columns * SIDE + dexel / SIDE);
        near(y, rows).flat_map(|y| near(x, columns).map(move |x| top(x, y))).fold(f32::MAX, f32::min)
    }))
}

/// The bottom and top of a blank that stands or lies square to the spindle.
fn span_of_blank(blank: &Blank, at: Point2) -> Option<[f64; 2]> {
    match *blank {
        Blank::Block(block) => blank.contains(at.at_z(block.min.z)).then_some([block.min.z, block.max.z]),
        Blank::Bar { from, to, .. } if (to - from).unit().z.abs() > 0.5 => {
            blank.contains(at.at_z((from.z + to.z) / 2.0)).then_some([from.z.min(to.z), from.z.max(to.z)])
        }
        Blank::Bar { from, to, diameter_mm } => blank.contains(at.at_z(from.z)).then(|| {
            let aside_mm = (to - from).xy().unit().cross(at - from.xy());
            let half_mm = (diameter_mm.powi(2) / 4.0 - aside_mm.powi(2)).max(0.0).sqrt();
            [from.z - half_mm, from.z + half_mm]
        }),
    }
}

/// What is left of a dexel's span. Each cut comes with the quarter turns from this frame to its own.
fn under_cuts([mut bottom, mut top]: [f64; 2], at: Point2, cuts: &[(&Cut, Placement)]) -> Option<[f64; 2]> {
    loop {
        let before = [bottom, top];
        for (cut, to_cut) in cuts {
            let (base, up) = (to_cut.apply(at.at_z(0.0)), to_cut.turn(Point3::new(0.0, 0.0, 1.0)));
            match up.z {
                0.5.. => top = top.min(cut.top_at(base.xy()) - base.z),
                ..-0.5 => bottom = bottom.max(base.z - cut.top_at(base.xy())),
                _ => {
                    top -= cut.air_mm(base + up * top, up.xy() * -1.0, top - bottom);
                    bottom += cut.air_mm(base + up * bottom, up.xy(), top - bottom);
                }
            }
        }
        if top <= bottom {
            return None;
        }
        if before == [bottom, top] {
            return Some(before);
        }
    }
}

impl Cut {
    fn top_at(&self, at: Point2) -> f64 {
        self.lattice.dexel_at(at).map_or(ABSENT, |(tile, dexel)| self.tops[tile].at(dexel)).into()
    }

    /// How far a level line from `from` runs through air that this set-up cleared, up to a little over `most_mm`.
    fn air_mm(&self, from: Point3, along: Point2, most_mm: f64) -> f64 {
        let (step_mm, mut passed_mm) = (self.lattice.step_mm(), 0.0);
        while passed_mm <= most_mm {
            // Half a step in, so that a span that ends on the rim of the lattice is judged by the dexel inside.
            let at = from.xy() + along * (passed_mm + step_mm / 2.0);
            passed_mm += match self.lattice.dexel_at(at) {
                Some((tile, dexel)) if f64::from(self.tops[tile].at(dexel)) > from.z => break,
                Some((tile, _)) if f64::from(self.tops[tile].top) <= from.z => {
                    let to_side_mm = (self.lattice.centre(tile) - at).dot(along) + self.lattice.tiles.step_mm / 2.0;
                    (to_side_mm / step_mm).floor().max(1.0) * step_mm
                }
                _ => step_mm,
            };
        }
        passed_mm
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cutter::Profile;
    use crate::fixtures::{job, mesh_of, solid};

    #[test]
    fn a_step_cut_from_the_top_shows_from_below_and_from_the_side() {
        let block = solid([0.0, 0.0, -10.0], [20.0, 12.0, 0.0]);
        let first = Job { setups: Setups::Auto, ..job(mesh_of(&[block]), block, vec![]) };
        let blank = Remains::blank(&first);
        let mut stock = blank.stock(&first);
        stock.cut(&Profile::flat(5.0), Point3::new(20.0, -6.0, -4.0), Point3::new(20.0, 18.0, -4.0), [f64::MAX; 2]);
        let span = |[x, z]: [Point3; 2], inside: Point3| {
            let part_to_work = Placement::with_axes(x, z);
            let stock = blank.after(&first, &stock).stock(&Job { part_to_work, ..first.clone() });
            let (tile, dexel) = stock.lattice.dexel_at(part_to_work.apply(inside).xy()).unwrap();
            [stock.bottoms(tile)[dexel], stock.tiles[tile].at(dexel)].map(|z| (z * 5.0).round() / 5.0)
        };
        let [x, y, z] = Placement::IDENTITY.axes;
        assert_eq!(span([x, z * -1.0], Point3::new(18.0, 6.0, 0.0)), [4.0, 10.0]);
        assert_eq!(span([y, x], Point3::new(0.0, 6.0, -2.0)), [0.0, 15.0]);
        assert_eq!(span([y, x], Point3::new(0.0, 6.0, -7.0)), [0.0, 20.0]);
    }
}
