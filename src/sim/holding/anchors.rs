//! What holds the stock: a vice's jaws, the job's clamps, or, where neither is described, its edges.

use crate::geometry::{Box3, Point2};
use crate::job::Job;

/// A box that ends this near to the stock is meant to touch it.
const CLAMP_GAP_MM: f64 = 1.0;
/// A box that rises no further than this up the stock only supports it.
const SUPPORT_MM: f64 = 0.1;

/// What a piece touches: one bit for each jaw or edge, in opposite pairs.
#[derive(Clone, Copy, Default)]
pub struct Touch(u8);

impl Touch {
    const FIRM: Touch = Touch(0b11);

    pub fn and(self, other: Touch) -> Touch {
        Touch(self.0 | other.0)
    }

    pub fn is_held(self) -> bool {
        self.0 & 0b11 == 0b11 || self.0 & 0b1100 == 0b1100
    }
}

pub struct Anchors {
    /// Each grown to take in the nearest samples.
    boxes: Vec<(Box3, Touch)>,
    are_described: bool,
}

impl Anchors {
    /// `reach_mm` is how far from a face the nearest sample of the stock that touches it can be.
    pub fn new(job: &Job, blank: Box3, reach_mm: f64) -> Anchors {
        let grown = |solid: Box3, by_mm: f64, down_mm: f64| Box3 {
            min: solid.min - Point2::new(by_mm, by_mm).at_z(down_mm),
            max: solid.max + Point2::new(by_mm, by_mm).at_z(0.0),
        };
        let grips = |clamp: &Box3| {
            let (near, bottom_mm) = (grown(*clamp, CLAMP_GAP_MM, CLAMP_GAP_MM), blank.min.z + SUPPORT_MM);
            let (under, over) = (blank.max - near.min, near.max - blank.min.with_z(bottom_mm));
            [under.x, under.y, under.z, over.x, over.y, over.z].iter().all(|mm| *mm > 0.0)
        };
        let mut boxes: Vec<(Box3, Touch)> = match job.jaws {
            Some(jaws) => (0..2).map(|side| (grown(jaws[side], reach_mm, 0.0), Touch(1 << side))).collect(),
            None => (job.keep_out.iter().filter(|clamp| grips(clamp)))
                .map(|clamp| (grown(*clamp, reach_mm + CLAMP_GAP_MM, CLAMP_GAP_MM), Touch::FIRM))
                .collect(),
        };
        let are_described = !boxes.is_empty() || job.held_from_below;
        if job.held_from_below {
            boxes.push((Box3 { max: blank.max.with_z(blank.min.z + SUPPORT_MM), ..blank }, Touch::FIRM));
        }
        if !are_described {
            // Whatever holds the stock can be trusted only with a piece that still runs from one edge to the other.
            let Box3 { min, max } = blank;
            let edges = [
                Box3 { min, max: Point2::new(min.x, max.y).at_z(max.z) },
                Box3 { min: Point2::new(max.x, min.y).at_z(min.z), max },
                Box3 { min, max: Point2::new(max.x, min.y).at_z(max.z) },
                Box3 { min: Point2::new(min.x, max.y).at_z(min.z), max },
            ];
            boxes.extend((0..4).map(|edge| (grown(edges[edge], reach_mm, 0.0), Touch(1 << edge))));
        }
        Anchors { boxes, are_described }
    }

    pub fn are_described(&self) -> bool {
        self.are_described
    }

    /// For stock that stands at a place from one Z to another.
    pub fn touch(&self, at: Point2, low_mm: f64, high_mm: f64) -> Touch {
        let touches = |Box3 { min, max }: Box3| {
            (min.x..=max.x).contains(&at.x) && (min.y..=max.y).contains(&at.y) && low_mm < max.z && high_mm > min.z
        };
        self.boxes.iter().filter(|(solid, _)| touches(*solid)).fold(Touch::default(), |all, (_, touch)| all.and(*touch))
    }
}
