//! The starter cribs, built into the binary.

use super::{Crib, Material};
use crate::geometry::Units;
use crate::refusal::Refusal;
use crate::yaml::Document;
use std::path::Path;

macro_rules! both_units {
    ($material:literal) => {
        [
            include_str!(concat!("../../config/cribs/", $material, "-mm.yaml")),
            include_str!(concat!("../../config/cribs/", $material, "-inch.yaml")),
        ]
    };
}

/// The text of a crib file. A material with none of its own gets the nearest, whose `material` key says so.
pub fn starter_crib(material: Material, units: Units) -> &'static str {
    let texts = match material {
        Material::ToolingBoard | Material::Wood => both_units!("tooling-board"),
        Material::Plastic => both_units!("plastic"),
        Material::Aluminium => both_units!("aluminium"),
        Material::MildSteel | Material::Brass | Material::CastIron => both_units!("mild-steel"),
        Material::StainlessSteel | Material::AlloySteel | Material::ToolSteel | Material::Titanium => {
            both_units!("stainless-steel")
        }
    };
    texts[usize::from(units == Units::Inch)]
}

impl Crib {
    /// The crib of a job that names none.
    pub fn starter(material: Material, units: Units) -> Result<Crib, Refusal> {
        Crib::parse(&Document::new(Path::new("the shipped crib"), starter_crib(material, units)))
    }
}
