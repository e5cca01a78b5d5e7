//! The force of a cut, and what it does to the tool and the spindle.

use super::{Material, Tool};
use std::f64::consts::PI;

const CARBIDE_N_MM2: f64 = 600_000.0;
/// The flutes bend as a round bar of this share of the diameter (Kops and Vo, CIRP Annals 39).
const FLUTED_CORE: f64 = 0.8;
/// An allowance for the holder and the spindle, not a measurement.
const HOLDER_MM_PER_N: f64 = 3e-5;
/// Kienzle's law runs away as a chip thins to the radius of the edge itself.
const THINNEST_CHIP_MM: f64 = 0.01;

/// One tool at its rated speed in one material.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cutting {
    material: Material,
    radius_mm: f64,
    teeth_per_min: f64,
    surface_mm_min: f64,
    tip_mm_per_n: f64,
}

impl Cutting {
    /// A tool with no stickout is taken to be held at the end of its flutes.
    pub fn new(tool: &Tool, material: Material) -> Cutting {
        let stiffness = |diameter_mm: f64| 3.0 * CARBIDE_N_MM2 * PI * diameter_mm.powi(4) / 64.0;
        let fluted_mm3 = tool.flute_length_mm.powi(3);
        let plain_mm3 = tool.stickout_mm.map_or(0.0, |stickout_mm| (stickout_mm.powi(3) - fluted_mm3).max(0.0));
        let shank_mm = tool.shank_diameter_mm.unwrap_or(tool.diameter_mm());
        let bending = fluted_mm3 / stiffness(FLUTED_CORE * tool.diameter_mm()) + plain_mm3 / stiffness(shank_mm);
        Cutting {
            material,
            radius_mm: tool.radius_mm(),
            teeth_per_min: f64::from(tool.flutes) * tool.spindle_rpm,
            surface_mm_min: PI * tool.diameter_mm() * tool.spindle_rpm,
            tip_mm_per_n: bending + HOLDER_MM_PER_N,
        }
    }

    /// The mean tangential force. `section_mm2` is the volume removed in each mm of travel, and `chip_share` the
    /// chip's thickness, averaged by volume, as a share of the feed a tooth: pi/4 in a full slot.
    pub fn force_n(&self, section_mm2: f64, chip_share: f64, feed_mm_min: f64) -> f64 {
        let chip_mm = (chip_share * feed_mm_min / self.teeth_per_min).max(THINNEST_CHIP_MM);
        self.material.specific_force_n_mm2(chip_mm) * section_mm2 * feed_mm_min / self.surface_mm_min
    }

    /// At the tip, with the whole force there.
    pub fn deflection_mm(&self, force_n: f64) -> f64 {
        force_n * self.tip_mm_per_n
    }

    pub fn power_kw(&self, force_n: f64) -> f64 {
        force_n * self.surface_mm_min / 6e7
    }

    pub fn torque_nm(&self, force_n: f64) -> f64 {
        force_n * self.radius_mm / 1000.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cutter::Shape;
    use crate::fixtures::tool;

    #[test]
    fn a_slot_in_aluminium_takes_the_power_worked_out_by_hand() {
        let cutter = Tool { flute_length_mm: 40.0, flutes: 3, spindle_rpm: 7500.0, ..tool(1, Shape::Flat, 12.0) };
        let cutting = Cutting::new(&cutter, Material::Aluminium);
        // A chip of 0.0628 mm has 1598 N/mm², and 129,600 mm³ go each minute.
        let force_n = cutting.force_n(72.0, PI / 4.0, 1800.0);
        assert!((cutting.power_kw(force_n) - 3.45).abs() < 0.01);
        assert!((cutting.torque_nm(force_n) - 9549.0 * 3.45 / 7500.0).abs() < 0.02);
        assert!((cutting.deflection_mm(500.0) - (0.0426 + 0.015)).abs() < 0.0005);
        assert_eq!(cutting.force_n(0.0, 0.0, 1800.0), 0.0);
    }
}
