//! Gripping round stock upright, between V-blocks or soft jaws that lie within the plain jaws' space.

use super::grip::{Grip, LEAST_CONTACT_MM2};
use super::survey::Survey;
use crate::geometry::{Placement, Point2};
use crate::job::{Blank, Job};
use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// Round stock counts as pressed where it is this near to a jaw's plane.
const PRESSED_MM: f64 = 0.25;
/// How far a mesh's facets may lie inside the circle.
const FACETS_MM: f64 = 0.15;
/// Of the band between the jaws, the share that must be on the circle. The rest may be chamfers and grooves.
const ROUND_SHARE: f64 = 0.6;
/// A face of revolution has no more of its normal than this along the way round.
const OFF_AXIS: f64 = 0.2;

/// Whoever gives a bar can hold round work, in jaws that each take a quarter of it.
pub fn is_firm(job: &Job, grip: &Grip) -> bool {
    let diameter_mm = grip.jaws_y[1] - grip.jaws_y[0];
    let pressed_mm = match job.blank {
        Blank::Bar { .. } => diameter_mm * FRAC_1_SQRT_2,
        Blank::Block(_) => 2.0 * (diameter_mm * PRESSED_MM).sqrt(),
    };
    pressed_mm * grip.depth_mm >= LEAST_CONTACT_MM2
}

/// The same grip on a finished diameter, if the part has one there. Nothing fixes how far round the part is then
/// turned, so all that is `offered` for cutting must be the same all the way round.
pub fn on_diameter(survey: &Survey, turn: &Placement, grip: &Grip, offered: &[usize]) -> Option<Grip> {
    let radius_mm = (grip.jaws_y[1] - grip.jaws_y[0]) / 2.0;
    let centre = Point2::new(grip.left_x + radius_mm, grip.jaws_y[0] + radius_mm);
    let on_circle = survey.share(|sample| {
        let at = turn.apply(survey.samples[sample].at);
        let off_mm = (at.xy().distance(centre) + survey.job.stock_to_leave_mm - radius_mm).abs();
        (grip.seat_z..grip.top_z()).contains(&at.z) && off_mm < FACETS_MM
    });
    let is_revolved = offered.iter().map(|sample| survey.samples[*sample]).all(|sample| {
        let (out, normal) = (turn.apply(sample.at).xy() - centre, turn.turn(sample.normal).xy());
        out.unit().cross(normal).abs() < OFF_AXIS
    });
    let is_round = on_circle * survey.area_mm2 >= ROUND_SHARE * TAU * radius_mm * grip.depth_mm;
    let contact = (LEAST_CONTACT_MM2, [centre.x - radius_mm, centre.x + radius_mm]);
    (is_round && is_revolved && is_firm(survey.job, grip)).then(|| Grip {
        middle_x: centre.x,
        contacts: [contact; 2],
        is_round: true,
        ..grip.clone()
    })
}
