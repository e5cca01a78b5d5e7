//! The outline of a cutter's business end: the generalized cutter, seen from the side.

/// The cases that have faster formulas than the general one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ProfileKind {
    Flat,
    Ball,
    Bull,
    General,
}

/// A convex outline. From the axis outward: a flat, a cone, a corner arc and a tapered flank, any
/// of which may be empty. Past `radius_mm` the cutter is a cylinder. Distances are from the axis.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub struct Profile {
    pub flat_end_mm: f64,
    /// Rise per mm of radius, from the flat to the arc.
    pub cone_slope: f64,
    pub arc_start_mm: f64,
    pub arc_end_mm: f64,
    pub arc_radius_mm: f64,
    pub arc_centre_out_mm: f64,
    pub arc_centre_up_mm: f64,
    /// Rise per mm of radius, from the arc to the full radius.
    pub flank_slope: f64,
    pub radius_mm: f64,
}

impl Profile {
    pub fn flat(radius_mm: f64) -> Profile {
        Profile::bull(radius_mm, 0.0)
    }

    pub fn ball(radius_mm: f64) -> Profile {
        Profile::bull(radius_mm, radius_mm)
    }

    pub fn bull(radius_mm: f64, corner_mm: f64) -> Profile {
        let flat_mm = radius_mm - corner_mm;
        Profile {
            flat_end_mm: flat_mm,
            cone_slope: 0.0,
            arc_start_mm: flat_mm,
            arc_end_mm: radius_mm,
            arc_radius_mm: corner_mm,
            arc_centre_out_mm: flat_mm,
            arc_centre_up_mm: corner_mm,
            flank_slope: 0.0,
            radius_mm,
        }
    }

    /// A point that rises `slope` mm for each mm of radius.
    pub fn cone(radius_mm: f64, slope: f64) -> Profile {
        Profile { flat_end_mm: 0.0, cone_slope: slope, arc_centre_up_mm: radius_mm * slope, ..Profile::flat(radius_mm) }
    }

    #[inline]
    pub fn kind(&self) -> ProfileKind {
        if *self == Profile::flat(self.radius_mm) {
            ProfileKind::Flat
        } else if *self == Profile::ball(self.radius_mm) {
            ProfileKind::Ball
        } else if *self == Profile::bull(self.radius_mm, self.arc_radius_mm) {
            ProfileKind::Bull
        } else {
            ProfileKind::General
        }
    }

    /// Height of the cutting surface above the tip, at most `radius_mm` from the axis.
    #[inline]
    pub fn height_mm(&self, from_axis_mm: f64) -> f64 {
        if from_axis_mm <= self.arc_start_mm {
            return (from_axis_mm - self.flat_end_mm).max(0.0) * self.cone_slope;
        }
        let out_mm = from_axis_mm.min(self.arc_end_mm) - self.arc_centre_out_mm;
        let below_mm = (self.arc_radius_mm * self.arc_radius_mm - out_mm * out_mm).max(0.0).sqrt();
        self.arc_centre_up_mm - below_mm + (from_axis_mm - self.arc_end_mm).max(0.0) * self.flank_slope
    }

    /// The same outline moved `by_mm` away from the axis, with a flat filling the gap at the tip.
    pub fn widened(&self, by_mm: f64) -> Profile {
        match self.kind() {
            ProfileKind::General => Profile {
                flat_end_mm: self.flat_end_mm + by_mm,
                arc_start_mm: self.arc_start_mm + by_mm,
                arc_end_mm: self.arc_end_mm + by_mm,
                arc_centre_out_mm: self.arc_centre_out_mm + by_mm,
                radius_mm: self.radius_mm + by_mm,
                ..*self
            },
            _ => Profile::bull(self.radius_mm + by_mm, self.arc_radius_mm),
        }
    }
}
