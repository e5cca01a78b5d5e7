//! The stock between set-ups.

mod dexels;
mod imprint;
mod sections;

use super::stock::{Heights, Layout, Stock, Voids};
use crate::geometry::{Box3, Placement, Point2, Point3};
use crate::job::{Blank, Job};
use dexels::Dexels;
use imprint::Imprint;
use std::fmt;
use std::sync::Arc;

/// The rind is sampled this finely, unless that would take more samples than the second.
const RIND_STEP_MM: f64 = 0.2;
const MOST_RIND_SAMPLES: f64 = 4e6;
/// A move that keeps exactly the allowance, and is then rounded to the control's digits, is clear.
const RIND_SLACK_MM: f64 = 0.02;
/// A sawn face is still there where the stock comes this many cells near to it.
const FACE_CELLS: f64 = 3.0;

/// The blank under all the cuts so far. Cheap to clone.
#[derive(Clone)]
pub struct Remains {
    /// In the work frame of the first set-up.
    blank: Blank,
    part_to_first: Placement,
    imprints: Vec<Arc<Imprint>>,
}

impl fmt::Debug for Remains {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?} after {} set-ups", self.blank, self.imprints.len())
    }
}

impl Remains {
    /// `job` is the first set-up.
    pub fn blank(job: &Job) -> Remains {
        let blank = match job.blank {
            Blank::Block(_) => Blank::Block(job.stock),
            bar => bar.placed(&job.part_to_work),
        };
        Remains { blank, part_to_first: job.part_to_work, imprints: Vec::new() }
    }

    /// `point` is in the part's frame.
    pub fn contains(&self, point: Point3) -> bool {
        self.blank.contains(self.part_to_first.apply(point))
            && self.imprints.iter().all(|imprint| imprint.holds(imprint.part_to_work.apply(point)))
    }

    pub(super) fn after(&self, stock: &Stock, job: &Job) -> Remains {
        let mut remains = self.clone();
        remains.imprints.push(Arc::new(Imprint::of(stock, job.part_to_work)));
        remains
    }

    /// Whether it is still the block that it was sawn as.
    pub(super) fn is_whole_block(&self) -> bool {
        self.imprints.is_empty() && matches!(self.blank, Blank::Block(_))
    }

    /// How far a surface that has been cut may lie under its true place.
    pub(super) fn blur_mm(&self) -> f64 {
        FACE_CELLS * self.imprints.iter().fold(0.0, |most, imprint| imprint.step_mm.max(most))
    }

    /// In a job's work frame.
    pub(super) fn blank_in(&self, job: &Job) -> Blank {
        match job.part_to_work == self.part_to_first {
            true => self.blank,
            false => self.blank.placed(&self.part_to_first.inverse().then(&job.part_to_work)),
        }
    }

    fn dexels(&self, job: &Job) -> Dexels<'_> {
        let to_part = job.part_to_work.inverse();
        let imprints = self.imprints.iter().map(|imprint| (&**imprint, to_part.then(&imprint.part_to_work)));
        Dexels { blank: self.blank_in(job), imprints: imprints.collect() }
    }

    /// As a set-up finds it.
    pub(super) fn stock(&self, job: &Job) -> Stock {
        let dexels = self.dexels(job);
        let layout = Layout::new(job, dexels.blank.bounds());
        Stock::new(layout, &job.crib.tools, |layout, column, row| dexels.tile_at(layout, column, row))
    }

    /// What a blank that was sawn too large has beside the stock: each sawn side that is still there, drawn outward.
    pub(super) fn rind(&self, job: &Job) -> Option<Stock> {
        let (dexels, by_mm) = (self.dexels(job), job.saw_allowance_mm - RIND_SLACK_MM);
        let out = match dexels.blank {
            Blank::Block(_) => Point2::new(by_mm, by_mm),
            // A bar is sawn only at its ends.
            Blank::Bar { from, to, .. } => Point2::new((to - from).unit().x.abs(), (to - from).unit().y.abs()) * by_mm,
        };
        if out.x.max(out.y) < RIND_SLACK_MM {
            return None;
        }
        let Box3 { min, max } = dexels.blank.bounds();
        let large = Box3 { min: min - out.at_z(0.0), max: max + out.at_z(0.0) };
        let step_mm = RIND_STEP_MM.max((large.size().x * large.size().y / MOST_RIND_SAMPLES).sqrt());
        let is_over = |solid: Box3, at: Point2| solid.including(at.at_z(min.z)) == solid;
        let inset_mm = self.blur_mm() + RIND_SLACK_MM;
        let onto = |at: f64, low: f64, high: f64| at.min(high - inset_mm).max(low + inset_mm);
        let nearest = |at: Point2| Point2::new(onto(at.x, min.x, max.x), onto(at.y, min.y, max.y));
        Some(Stock::new(Layout::with_step(job, large, step_mm), &job.crib.tools, |layout, column, row| {
            let corners = layout.corners(column, row);
            if corners.iter().all(|corner| is_over(Box3 { min, max }, *corner)) {
                return (Heights::level(0.0), Voids::default());
            }
            dexels.tile(layout, corners.map(nearest), |sample| {
                let at = layout.sample(column, row, sample);
                (is_over(large, at) && !is_over(Box3 { min, max }, at)).then(|| nearest(at))
            })
        }))
    }
}
