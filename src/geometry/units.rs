//! The length units that files and controls use, and how figures are shown to people in them.

use super::Point3;
use crate::text::rounded;
use serde::{Deserialize, Serialize};

pub const MM_PER_INCH: f64 = 25.4;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Units {
    #[default]
    Mm,
    Inch,
    M,
}

impl Units {
    pub fn mm_per_unit(self) -> f64 {
        match self {
            Units::Mm => 1.0,
            Units::Inch => MM_PER_INCH,
            Units::M => 1000.0,
        }
    }

    /// What follows a number: `mm`, `in` or `m`.
    pub fn symbol(self) -> &'static str {
        match self {
            Units::Mm => "mm",
            Units::Inch => "in",
            Units::M => "m",
        }
    }

    /// A length with no unit, to the digits of a control. Only for where the unit is named nearby.
    pub fn number(self, length_mm: f64) -> String {
        let places = match self {
            Units::Mm => 3,
            Units::Inch => 4,
            Units::M => 6,
        };
        // A few microns would otherwise read as nothing in inches.
        let is_slight = (0.0005..0.025).contains(&length_mm.abs());
        rounded(length_mm / self.mm_per_unit(), places + usize::from(is_slight))
    }

    /// For example `12.7 mm` or `0.5 in`.
    pub fn length(self, length_mm: f64) -> String {
        format!("{} {}", self.number(length_mm), self.symbol())
    }

    /// For example `40 x 20 x 6.5 mm`.
    pub fn size(self, size_mm: Point3) -> String {
        format!("{} x {} x {}", self.number(size_mm.x), self.number(size_mm.y), self.length(size_mm.z))
    }

    /// For example `X1.5 Y-2 Z0 in`.
    pub fn point(self, at_mm: Point3) -> String {
        format!("X{} Y{} Z{}", self.number(at_mm.x), self.number(at_mm.y), self.length(at_mm.z))
    }

    pub fn area(self, area_mm2: f64) -> String {
        format!("{} {}²", three_figures(area_mm2 / self.mm_per_unit().powi(2)), self.symbol())
    }

    pub fn volume(self, volume_mm3: f64) -> String {
        format!("{} {}³", three_figures(volume_mm3 / self.mm_per_unit().powi(3)), self.symbol())
    }

    pub fn feed(self, feed_mm_min: f64) -> String {
        format!("{} {}/min", three_figures(feed_mm_min / self.mm_per_unit()), self.symbol())
    }
}

/// Three significant figures, or all that stand before the point.
fn three_figures(value: f64) -> String {
    rounded(value, (2.0 - value.abs().log10().floor()).clamp(0.0, 9.0) as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_figure_names_its_unit() {
        let shown = |units: Units| {
            let at = Point3::new(25.4, -12.7, 0.0);
            [units.length(12.7), units.length(0.001), units.point(at), units.area(3.0), units.feed(1981.2)].join("; ")
        };
        assert_eq!(shown(Units::Mm), "12.7 mm; 0.001 mm; X25.4 Y-12.7 Z0 mm; 3 mm²; 1981 mm/min");
        assert_eq!(shown(Units::Inch), "0.5 in; 0.00004 in; X1 Y-0.5 Z0 in; 0.00465 in²; 78 in/min");
        assert_eq!([Units::Inch.volume(16387.064), Units::Mm.volume(0.0)], ["1 in³", "0 mm³"]);
    }
}
