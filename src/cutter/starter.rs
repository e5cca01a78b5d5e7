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

impl Material {
    /// For a carbide cutter, on the same basis as the starter cribs.
    pub fn spindle_rpm(self, diameter_mm: f64) -> f64 {
        const FASTEST_RPM: f64 = 7500.0;
        let surface_m_min = match self {
            Material::ToolingBoard => 600.0,
            Material::Aluminium => 350.0,
            Material::MildSteel => 100.0,
        };
        (1000.0 * surface_m_min / (std::f64::consts::PI * diameter_mm)).min(FASTEST_RPM)
    }

    /// For two flutes, which is on the slow side for any cutter that has more.
    pub fn feed_mm_min(self, diameter_mm: f64, spindle_rpm: f64) -> f64 {
        const WIDEST_RATED_MM: f64 = 20.0;
        let chip_per_diameter = match self {
            Material::ToolingBoard => 0.016,
            Material::Aluminium => 0.006,
            Material::MildSteel => 0.004,
        };
        2.0 * chip_per_diameter * diameter_mm.min(WIDEST_RATED_MM) * spindle_rpm
    }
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
