//! The starter cribs, built into the binary.

use super::{Crib, Material};
use crate::geometry::Units;
use crate::refusal::Refusal;
use crate::yaml::Document;
use std::path::Path;

/// The text of a crib file.
pub fn starter_crib(material: Material, units: Units) -> &'static str {
    match (material, units == Units::Inch) {
        (Material::ToolingBoard | Material::Wood, false) => include_str!("../../config/cribs/tooling-board-mm.yaml"),
        (Material::ToolingBoard | Material::Wood, true) => include_str!("../../config/cribs/tooling-board-inch.yaml"),
        (Material::Aluminium | Material::Plastic, false) => include_str!("../../config/cribs/aluminium-mm.yaml"),
        (Material::Aluminium | Material::Plastic, true) => include_str!("../../config/cribs/aluminium-inch.yaml"),
        (_, false) => include_str!("../../config/cribs/mild-steel-mm.yaml"),
        (_, true) => include_str!("../../config/cribs/mild-steel-inch.yaml"),
    }
}

impl Crib {
    /// The crib of a job that names none: tools rated for aluminium.
    pub fn shipped(units: Units) -> Result<Crib, Refusal> {
        Crib::parse(&Document::new(Path::new("the shipped crib"), starter_crib(Material::Aluminium, units)))
    }
}
