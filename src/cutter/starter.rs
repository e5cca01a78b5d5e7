//! The starter cribs, built into the binary.

use super::Crib;
use crate::geometry::Units;
use crate::refusal::Refusal;
use crate::yaml::Document;
use std::path::Path;

/// What a starter crib is rated for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Material {
    ToolingBoard,
    #[default]
    #[value(alias = "aluminum")]
    Aluminium,
    MildSteel,
}

/// The text of a crib file.
pub fn starter_crib(material: Material, units: Units) -> &'static str {
    match (material, units == Units::Inch) {
        (Material::ToolingBoard, false) => include_str!("../../config/cribs/tooling-board-mm.yaml"),
        (Material::ToolingBoard, true) => include_str!("../../config/cribs/tooling-board-inch.yaml"),
        (Material::Aluminium, false) => include_str!("../../config/cribs/aluminium-mm.yaml"),
        (Material::Aluminium, true) => include_str!("../../config/cribs/aluminium-inch.yaml"),
        (Material::MildSteel, false) => include_str!("../../config/cribs/mild-steel-mm.yaml"),
        (Material::MildSteel, true) => include_str!("../../config/cribs/mild-steel-inch.yaml"),
    }
}

impl Crib {
    /// The crib of a job that names none: metric tools rated for aluminium.
    pub fn shipped() -> Result<Crib, Refusal> {
        Crib::parse(&Document::new(Path::new("the shipped crib"), starter_crib(Material::Aluminium, Units::Mm)))
    }
}
