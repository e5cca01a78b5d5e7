//! A cutter's profile a little larger or smaller.

use crate::cutter::{Profile, ProfileKind};
use std::f64::consts::FRAC_PI_2;

/// A cutter with `by_mm` added to its whole surface, which lowers its tip by that much.
pub fn grown(profile: &Profile, by_mm: f64) -> Profile {
    let (radius_mm, corner_mm) = (profile.radius_mm + by_mm, profile.arc_radius_mm + by_mm);
    if profile.kind() != ProfileKind::General {
        return Profile::bull(radius_mm, corner_mm);
    }
    let (end, flank) = angles(profile);
    let [arc_start_mm, arc_end_mm] = [end, flank].map(|angle| profile.arc_centre_out_mm + corner_mm * angle.sin());
    Profile {
        flat_end_mm: profile.flat_end_mm + by_mm * (end / 2.0).tan(),
        arc_start_mm,
        arc_end_mm,
        arc_radius_mm: corner_mm,
        arc_centre_up_mm: profile.arc_centre_up_mm + by_mm,
        radius_mm,
        ..*profile
    }
}

/// Of the end and the flank, from level.
fn angles(profile: &Profile) -> (f64, f64) {
    (profile.cone_slope.atan(), if profile.flank_slope > 0.0 { profile.flank_slope.atan() } else { FRAC_PI_2 })
}

/// What is left of a cutter when `by_mm` is taken off its whole surface, and how far that raises its tip.
/// It touches a part only if the whole cutter is more than `by_mm` into it.
pub fn shrunk(profile: &Profile, by_mm: f64) -> (Profile, f64) {
    let (radius_mm, corner_mm) = (profile.radius_mm - by_mm, (profile.arc_radius_mm - by_mm).max(0.0));
    if profile.kind() != ProfileKind::General {
        return (Profile::bull(radius_mm, corner_mm), by_mm);
    }
    let (end, flank) = angles(profile);
    // Once the arc is used up, the corner retreats along the bisector of the two lines that meet there.
    let retreat_mm = (by_mm - profile.arc_radius_mm).max(0.0) * (end.sin() + flank.sin()) / (1.0 + (flank - end).cos());
    let centre_out_mm = (profile.arc_centre_out_mm - retreat_mm).max(0.0);
    let [arc_start_mm, arc_end_mm] = [end, flank].map(|angle| centre_out_mm + corner_mm * angle.sin());
    let flat_end_mm = (profile.flat_end_mm - by_mm * (end / 2.0).tan()).clamp(0.0, arc_start_mm);
    let smaller = Profile {
        flat_end_mm,
        arc_start_mm,
        arc_end_mm,
        arc_radius_mm: corner_mm,
        arc_centre_out_mm: centre_out_mm,
        arc_centre_up_mm: (arc_start_mm - flat_end_mm) * profile.cone_slope + corner_mm * end.cos(),
        radius_mm: if profile.flank_slope > 0.0 { radius_mm.max(arc_end_mm) } else { arc_end_mm },
        ..*profile
    };
    (smaller, by_mm.max(by_mm / end.cos() - profile.flat_end_mm * profile.cone_slope))
}
