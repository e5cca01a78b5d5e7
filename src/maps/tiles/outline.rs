//! A cutter's profile without branches, for SIMD.

use crate::cutter::{Profile, ProfileKind};
use crate::geometry::{larger, smaller};

/// A [`Profile`] in single precision. Lengths are in mm.
#[derive(Clone, Copy, Debug)]
pub struct Outline {
    pub kind: ProfileKind,
    pub radius: f32,
    pub corner: f32,
    pub flat_end: f32,
    pub cone_slope: f32,
    pub arc_start: f32,
    pub arc_end: f32,
    pub corner_squared: f32,
    pub centre_out: f32,
    /// How far the arc's start is under its centre.
    pub arc_drop: f32,
    pub flank_slope: f32,
}

impl Outline {
    #[inline]
    pub fn new(profile: &Profile) -> Outline {
        let [arc_start, centre_out] = [profile.arc_start_mm, profile.arc_centre_out_mm].map(|mm| mm as f32);
        let corner_squared = profile.arc_radius_mm.powi(2) as f32;
        Outline {
            kind: profile.kind(),
            radius: profile.radius_mm as f32,
            corner: profile.arc_radius_mm as f32,
            flat_end: profile.flat_end_mm as f32,
            cone_slope: profile.cone_slope as f32,
            arc_start,
            arc_end: profile.arc_end_mm as f32,
            corner_squared,
            centre_out,
            arc_drop: larger(corner_squared - (arc_start - centre_out) * (arc_start - centre_out), 0.0).sqrt(),
            flank_slope: profile.flank_slope as f32,
        }
    }

    /// The fields of the kernels' `Outline`.
    pub(in crate::maps) fn words(&self) -> [i32; 11] {
        let kind = match self.kind {
            ProfileKind::Flat => 0,
            ProfileKind::Ball => 1,
            ProfileKind::Bull => 2,
            ProfileKind::General => 3,
        };
        let Outline { radius, corner, flat_end, cone_slope, arc_start, arc_end, .. } = *self;
        let Outline { corner_squared, centre_out, arc_drop, flank_slope, .. } = *self;
        let lengths = [
            radius,
            corner,
            flat_end,
            cone_slope,
            arc_start,
            arc_end,
            corner_squared,
            centre_out,
            arc_drop,
            flank_slope,
        ];
        std::array::from_fn(|word| if word == 0 { kind } else { lengths[word - 1].to_bits().cast_signed() })
    }

    /// Above the tip.
    #[inline(always)]
    pub fn height(&self, from_axis: f32) -> f32 {
        // A sum of the three stretches, because a choice between them would keep the loops from becoming SIMD.
        let on_end = larger(smaller(from_axis, self.arc_start) - self.flat_end, 0.0) * self.cone_slope;
        let out = smaller(larger(from_axis, self.arc_start), self.arc_end) - self.centre_out;
        let on_arc = self.arc_drop - larger(self.corner_squared - out * out, 0.0).sqrt();
        on_end + on_arc + larger(from_axis - self.arc_end, 0.0) * self.flank_slope
    }

    /// Whether, on a line of this slope, the cutter outclimbs the line at `lead` from the line's nearest point.
    #[inline(always)]
    pub fn is_past_lowest(&self, slope: f32, lead: f32, aside_squared: f32) -> bool {
        let from_axis_squared = lead * lead + aside_squared;
        let (rise, run) = self.slope_squared(from_axis_squared.sqrt());
        rise * lead * lead > slope * slope * from_axis_squared * run
    }

    /// The squares of a rise and a run whose ratio is the slope.
    #[inline(always)]
    pub fn slope_squared(&self, from_axis: f32) -> (f32, f32) {
        let Outline { flat_end, cone_slope, arc_start, arc_end, corner_squared, flank_slope, .. } = *self;
        // Rounding can put a point of the rim just outside it, where a sharp corner has no slope.
        let from_axis = smaller(from_axis, self.radius);
        let out = from_axis - self.centre_out;
        let on_end = if from_axis > flat_end { cone_slope } else { 0.0 };
        let (inside, on_flank) = (from_axis <= arc_start, (from_axis > arc_end) & (flank_slope > 0.0));
        let rise = if on_flank { flank_slope } else { out };
        let rise = if inside { on_end } else { rise };
        (rise * rise, if inside | on_flank { 1.0 } else { larger(corner_squared - out * out, 1e-12) })
    }
}
