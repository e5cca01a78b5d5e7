//! Lengths as the control shows them, where the unit is named nearby.

use crate::geometry::{Box3, Point3, Units};
use crate::text::rounded;

#[derive(Clone, Copy)]
pub struct Measures(pub Units);

impl Measures {
    pub fn to_places(self, mm: f64, places_in_mm: usize) -> String {
        rounded(mm / self.0.mm_per_unit(), places_in_mm + usize::from(self.0 == Units::Inch))
    }

    pub fn size(self, solid: Box3) -> String {
        let Point3 { x, y, z } = solid.size();
        [x, y, z].map(|mm| self.to_places(mm, 2)).join(" × ")
    }
}
