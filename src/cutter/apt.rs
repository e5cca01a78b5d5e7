//! The seven parameters of APT's `CUTTER/d, r, e, f, a, b, h`, turned into a profile.
//!
//! An end line rises from the tip at `a` degrees. A side line leans out from the axis by `b` degrees
//! and meets the end line at diameter `d`. An arc of radius `r`, centred `e` from the axis and `f`
//! above the tip, rounds that corner. The cutter is `h` high.

use super::Profile;
use crate::refusal::Refusal;
use crate::text::rounded;

/// Catalogues round the arc's centre, so it is recomputed, and the given one need only be this near.
const CENTRE_SLACK_MM: f64 = 0.02;

/// Lengths are in units of `mm_per_unit`; angles are in degrees.
pub fn profile(parameters: [f64; 7], mm_per_unit: f64) -> Result<Profile, Refusal> {
    let [d, r, e, f, _, _, h] = parameters.map(|value| value * mm_per_unit);
    let [.., a, b, _] = parameters;
    let shown = |mm: f64| rounded(mm / mm_per_unit, 4);
    if d <= 0.0 || h <= 0.0 || r < 0.0 {
        return Err(Refusal::new("`apt` needs d and h above zero, and r not below zero", "give [d, r, e, f, a, b, h]"));
    }
    if a < 0.0 || b < 0.0 || a + b > 89.0 {
        let problem = format!("the angles a = {a} and b = {b} do not make a convex cutter");
        return Err(Refusal::new(problem, "use angles of zero or more that add up to at most 89 degrees"));
    }
    let (a, b) = (a.to_radians(), b.to_radians());
    let corner_up = d / 2.0 * a.tan();
    let tangent_length = r * ((std::f64::consts::FRAC_PI_2 - a - b) / 2.0).tan();
    let arc_start = d / 2.0 - tangent_length * a.cos();
    let (centre_out, centre_up) = (arc_start - r * a.sin(), arc_start * a.tan() + r * a.cos());
    if centre_out < -CENTRE_SLACK_MM {
        return Err(Refusal::new(format!("a corner of radius {} does not fit the cutter", shown(r)), "reduce r"));
    }
    if r > 0.0 && (centre_out - e).hypot(centre_up - f) > CENTRE_SLACK_MM {
        let remedy = format!("with these d, r, a and b, use e = {} and f = {}", shown(centre_out), shown(centre_up));
        return Err(Refusal::new("the corner arc is not tangent to the end and the side", remedy));
    }
    let arc_end_up = centre_up - r * b.sin();
    if h < arc_end_up - CENTRE_SLACK_MM {
        let remedy = format!("make h at least {}", shown(arc_end_up));
        return Err(Refusal::new("the cutter ends below the top of its corner", remedy));
    }
    if a == 0.0 && b == 0.0 {
        return Ok(Profile::bull(d / 2.0, r.min(d / 2.0)));
    }
    // A ball tip's centre is on the axis, whatever the rounding of d says.
    let centre_out = centre_out.max(0.0);
    let (arc_start, arc_end) = (centre_out + r * a.sin(), centre_out + r * b.cos());
    Ok(Profile {
        flat_end_mm: if a == 0.0 { arc_start } else { 0.0 },
        cone_slope: a.tan(),
        arc_start_mm: arc_start,
        arc_end_mm: arc_end,
        arc_radius_mm: r,
        arc_centre_out_mm: centre_out,
        arc_centre_up_mm: arc_start * a.tan() + r * a.cos(),
        flank_slope: if b == 0.0 { 0.0 } else { 1.0 / b.tan() },
        radius_mm: arc_end.max(d / 2.0 + (h - corner_up) * b.tan()),
    })
}
