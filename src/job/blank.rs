//! The sawn piece that a part is made from.

use crate::geometry::{Box3, Placement, Point3};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Blank {
    Block(Box3),
    /// Round bar, between the centres of its two ends.
    Bar {
        from: Point3,
        to: Point3,
        diameter_mm: f64,
    },
}

impl Blank {
    #[inline]
    pub fn contains(&self, point: Point3) -> bool {
        match *self {
            Blank::Block(Box3 { min, max }) => {
                (min.x..=max.x).contains(&point.x)
                    && (min.y..=max.y).contains(&point.y)
                    && (min.z..=max.z).contains(&point.z)
            }
            Blank::Bar { from, to, diameter_mm } => {
                let axis = (to - from).unit();
                let is_between_ends = (0.0..=from.distance(to)).contains(&(point - from).dot(axis));
                is_between_ends && (point - from).cross(axis).length() <= diameter_mm / 2.0
            }
        }
    }

    pub fn bounds(&self) -> Box3 {
        match *self {
            Blank::Block(solid) => solid,
            Blank::Bar { from, to, diameter_mm } => {
                let axis = (to - from).unit();
                let [x, y, z] = [axis.x, axis.y, axis.z].map(|along| (1.0 - along * along).max(0.0).sqrt());
                let rim = Point3::new(x, y, z) * (diameter_mm / 2.0);
                Box3 { min: from - rim, max: from + rim }.including(to - rim).including(to + rim)
            }
        }
    }

    /// The same in another frame. A block stays square to the axes, so it grows unless the turn is by quarters.
    pub fn placed(&self, placement: &Placement) -> Blank {
        match *self {
            Blank::Block(solid) => Blank::Block(placement.apply_to_box(solid)),
            Blank::Bar { from, to, diameter_mm } => {
                Blank::Bar { from: placement.apply(from), to: placement.apply(to), diameter_mm }
            }
        }
    }
}
