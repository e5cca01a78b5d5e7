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
        // This takes off the skin that narrowed tools leave on every wall.
        let lowest_around = |tile: usize| Heights::lowest_around(&stock.tiles, stock.lattice.tiles.columns, tile);
        let tops = (0..stock.tiles.len()).into_par_iter().map(lowest_around).collect();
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
            let corners = lattice.corners(tile);
            if let Some(span) = level_span(&blank, corners, &cuts) {
                let [bottom, top] = if span[0] < span[1] { span.map(|z| z as f32) } else { [ABSENT; 2] };
                return (Heights::level(top), Heights::level(bottom));
            }
            let [lowest, highest] = past_sure_air(blank.bounds(), corners, &cuts);
            if highest <= lowest {
                return (Heights::level(ABSENT), Heights::level(ABSENT));
            }
            let (mut tops, mut bottoms): (Tile, Tile) = ([ABSENT; DEXELS], [ABSENT; DEXELS]);
            for dexel in 0..DEXELS {
                let at = lattice.dexel(tile, dexel);
                if let Some([bottom, top]) = span_of_blank(&blank, at)
                    .and_then(|[low, high]| under_cuts([low.max(lowest), high.min(highest)], at, &cuts))
                {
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
            let tile = |tile: usize| match lattice.corners(tile).iter().all(|at| holds(job.stock, *at)) {
                true => Heights::level(ABSENT),
                false => Heights::of(&std::array::from_fn(|dexel| top(lattice.dexel(tile, dexel)))),
            };
            Stock::new(lattice, (0..lattice.tiles.node_count()).into_par_iter().map(tile).collect(), vec![], 0.0)
        })
    }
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

/// The span of every dexel in a rectangle of a block, if each cut was made along them and is level there.
fn level_span(blank: &Blank, corners: [Point2; 2], cuts: &[(&Cut, Placement)]) -> Option<[f64; 2]> {
    matches!(blank, Blank::Block(_)).then_some(())?;
    let whole = span_of_blank(blank, corners[0]).and(span_of_blank(blank, corners[1]))?;
    cuts.iter().try_fold(whole, |[bottom, top], (cut, to_cut)| {
        let seen = to_cut.apply_to_box(Box3 { min: corners[0].at_z(0.0), max: corners[1].at_z(0.0) });
        let (up, z) = (to_cut.turn(Point3::new(0.0, 0.0, 1.0)).z, cut.top_at(seen.min.xy()));
        let is_alike = |tile: usize| cut.tops[tile].is_level() && f64::from(cut.tops[tile].top) == z;
        let is_level =
            cut.top_at(seen.max.xy()) == z && cut.lattice.tiles_over(seen.min.xy(), seen.max.xy()).all(is_alike);
        (is_level && up.abs() > 0.5)
            .then(|| if up > 0.0 { [bottom, top.min(z - seen.min.z)] } else { [bottom.max(seen.min.z - z), top] })
    })
}

/// The blank's bottom and top, less the air that cuts from the side have left all across a rectangle.
fn past_sure_air(blank: Box3, [low, high]: [Point2; 2], cuts: &[(&Cut, Placement)]) -> [f64; 2] {
    let mut span = [blank.min.z, blank.max.z];
    for (cut, to_cut) in cuts.iter().filter(|(_, to_cut)| to_cut.axes[2].z.abs() < 0.5) {
        let (step_mm, seen) =
            (cut.lattice.tiles.step_mm, to_cut.apply_to_box(Box3 { min: low.at_z(0.0), max: high.at_z(0.0) }));
        let up = to_cut.turn(Point3::new(0.0, 0.0, 1.0));
        let is_air = |from_z: f64, to_z: f64| {
            let slice = Box3 { min: seen.min + up * from_z, max: seen.max + up * from_z };
            let slice = slice.including(seen.min + up * to_z).including(seen.max + up * to_z);
            cut.lattice
                .tiles_over(slice.min.xy(), slice.max.xy())
                .all(|tile| f64::from(cut.tops[tile].top) <= seen.min.z)
        };
        while span[0] < span[1] && is_air(span[1] - step_mm, span[1]) {
            span[1] -= step_mm;
        }
        while span[0] < span[1] && is_air(span[0], span[0] + step_mm) {
            span[0] += step_mm;
        }
    }
    span
}

/// What is left of a dexel's span. Each cut comes with the quarter turns from this frame to its own.
fn under_cuts([mut bottom, mut top]: [f64; 2], at: Point2, cuts: &[(&Cut, Placement)]) -> Option<[f64; 2]> {
    while bottom < top {
        let (before, mut is_from_side) = ([bottom, top], false);
        for (cut, to_cut) in cuts {
            let (base, up) = (to_cut.apply(at.at_z(0.0)), to_cut.turn(Point3::new(0.0, 0.0, 1.0)));
            match up.z {
                0.5.. => top = top.min(cut.top_at(base.xy()) - base.z),
                ..-0.5 => bottom = bottom.max(base.z - cut.top_at(base.xy())),
                _ => {
                    is_from_side = true;
                    top -= cut.air_mm(base + up * top, up.xy() * -1.0, top - bottom);
                    bottom += cut.air_mm(base + up * bottom, up.xy(), top - bottom);
                }
            }
        }
        if !is_from_side || before == [bottom, top] {
            break;
        }
    }
    (bottom < top).then_some([bottom, top])
}

impl Cut {
    fn top_at(&self, at: Point2) -> f64 {
        self.lattice.dexel_at(at).map_or(ABSENT, |(tile, dexel)| self.tops[tile].at(dexel)).into()
    }

    /// How far a level line from `from` runs through air that this set-up cleared, up to a little over `most_mm`.
    fn air_mm(&self, from: Point3, along: Point2, most_mm: f64) -> f64 {
        let (Lattice { tiles }, step_mm, z) = (self.lattice, self.lattice.step_mm(), from.z as f32);
        // Half a step in, so that a span that ends on the rim of the lattice is judged by the dexel inside.
        let start = self.lattice.in_steps(from.xy() + along * (step_mm / 2.0));
        // As places along the line and across it, and their strides in tiles and in dexels.
        let (way, [first, line], counts, tile_strides, strides) = match along.x.abs() > 0.5 {
            true => (along.x, [start.x, start.y], [tiles.columns, tiles.rows], [1, tiles.columns], [1, SIDE]),
            false => (along.y, [start.y, start.x], [tiles.rows, tiles.columns], [tiles.columns, 1], [SIDE, 1]),
        };
        let most = (most_mm / step_mm + 1.0) as usize;
        if !(0.0..(counts[1] * SIDE) as f64).contains(&line) {
            return most as f64 * step_mm;
        }
        let (first, line, way) = (first.floor() as isize, line as usize, way.signum() as isize);
        let mut passed = 0;
        while passed < most {
            let place = (first + way * passed as isize) as usize;
            if place >= counts[0] * SIDE {
                passed += 1;
                continue;
            }
            let tops = &self.tops[place / SIDE * tile_strides[0] + line / SIDE * tile_strides[1]];
            if tops.top <= z {
                passed += if way > 0 { SIDE - place % SIDE } else { place % SIDE + 1 };
            } else if tops.at(place % SIDE * strides[0] + line % SIDE * strides[1]) <= z {
                passed += 1;
            } else {
                break;
            }
        }
        passed as f64 * step_mm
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
