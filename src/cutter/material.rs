//! What is being cut: how hard it is to cut, and the speeds that the starter cribs assume for it.

use serde::{Deserialize, Serialize};

/// Shares of the surface speed of a carbide end mill.
const STEEL_DRILL_SPEED: f64 = 0.22;
const STEEL_TAP_SPEED: f64 = 0.07;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Material {
    ToolingBoard,
    Wood,
    #[serde(alias = "plastics")]
    #[value(alias = "plastics")]
    Plastic,
    #[default]
    #[serde(alias = "aluminum")]
    #[value(alias = "aluminum")]
    Aluminium,
    Brass,
    CastIron,
    MildSteel,
    AlloySteel,
    #[serde(alias = "stainless")]
    #[value(alias = "stainless")]
    StainlessSteel,
    ToolSteel,
    Titanium,
}

struct Properties {
    name: &'static str,
    /// Kienzle's kc1.1 in N/mm² and mc. The metals' are upper bounds from tool makers' tables; the rest are estimates.
    kienzle: (f64, f64),
    /// For carbide.
    surface_m_min: f64,
    /// The feed a tooth, as a share of the diameter.
    chip_per_diameter: f64,
    flutes: u32,
}

impl Material {
    fn properties(self) -> Properties {
        let (name, kienzle, surface_m_min, chip_per_diameter, flutes) = match self {
            Material::ToolingBoard => ("tooling-board", (40.0, 0.2), 600.0, 0.016, 2),
            Material::Wood => ("wood", (50.0, 0.3), 600.0, 0.012, 2),
            Material::Plastic => ("plastic", (200.0, 0.2), 400.0, 0.01, 2),
            Material::Aluminium => ("aluminium", (800.0, 0.25), 350.0, 0.006, 3),
            Material::Brass => ("brass", (700.0, 0.27), 200.0, 0.005, 3),
            Material::CastIron => ("cast-iron", (1350.0, 0.28), 100.0, 0.004, 4),
            Material::MildSteel => ("mild-steel", (1500.0, 0.22), 100.0, 0.004, 4),
            Material::AlloySteel => ("alloy-steel", (1800.0, 0.24), 80.0, 0.0035, 4),
            Material::StainlessSteel => ("stainless-steel", (2150.0, 0.2), 70.0, 0.003, 4),
            Material::ToolSteel => ("tool-steel", (2500.0, 0.23), 60.0, 0.003, 4),
            Material::Titanium => ("titanium", (2110.0, 0.22), 45.0, 0.003, 4),
        };
        Properties { name, kienzle, surface_m_min, chip_per_diameter, flutes }
    }

    /// As files spell it.
    pub fn name(self) -> &'static str {
        self.properties().name
    }

    /// A metal gets finishing passes and the force model.
    pub fn is_metal(self) -> bool {
        !matches!(self, Material::ToolingBoard | Material::Wood | Material::Plastic)
    }

    /// The force on each mm² of a chip of this thickness, by Kienzle's law.
    pub fn specific_force_n_mm2(self, chip_mm: f64) -> f64 {
        let (at_one_mm, exponent) = self.properties().kienzle;
        at_one_mm * chip_mm.powf(-exponent)
    }

    /// Of an end mill made for it.
    pub fn usual_flutes(self) -> u32 {
        self.properties().flutes
    }

    /// Whether speeds that suit `rated_for` would burn a tool in this.
    pub fn is_tougher_than(self, rated_for: Material) -> bool {
        self.properties().surface_m_min < rated_for.properties().surface_m_min
    }

    /// For a carbide cutter, on the same basis as the starter cribs.
    pub fn spindle_rpm(self, diameter_mm: f64) -> f64 {
        const FASTEST_RPM: f64 = 7500.0;
        (1000.0 * self.properties().surface_m_min / (std::f64::consts::PI * diameter_mm)).min(FASTEST_RPM)
    }

    /// For a high-speed steel drill.
    pub fn drill_rpm(self, diameter_mm: f64) -> f64 {
        self.spindle_rpm(diameter_mm / STEEL_DRILL_SPEED)
    }

    pub fn drill_feed_mm_min(self, diameter_mm: f64, spindle_rpm: f64) -> f64 {
        const WIDEST_RATED_MM: f64 = 16.0;
        let turn_per_diameter = (3.0 * self.properties().chip_per_diameter).min(0.025);
        turn_per_diameter * diameter_mm.min(WIDEST_RATED_MM) * spindle_rpm
    }

    /// For a high-speed steel tap, and slow enough for the spindle to stop where it should.
    pub fn tap_rpm(self, diameter_mm: f64) -> f64 {
        const FASTEST_RPM: f64 = 1000.0;
        self.spindle_rpm(diameter_mm / STEEL_TAP_SPEED).min(FASTEST_RPM)
    }

    /// For two flutes, which is on the slow side for any cutter that has more.
    pub fn feed_mm_min(self, diameter_mm: f64, spindle_rpm: f64) -> f64 {
        const WIDEST_RATED_MM: f64 = 20.0;
        2.0 * self.properties().chip_per_diameter * diameter_mm.min(WIDEST_RATED_MM) * spindle_rpm
    }
}
