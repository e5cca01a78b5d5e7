//! A tool from the side, for drawing.

use crate::cutter::Tool;
use serde::{Deserialize, Serialize};

const POINTS_ON_A_CORNER: u32 = 10;
/// How much of a holder is drawn, and of a shank that has none.
const SHOWN_HOLDER_MM: f64 = 25.0;
/// Stands in for flutes of which nothing is known, in diameters.
const LONGEST_FLUTES: f64 = 30.0;
const USUAL_FLUTES: f64 = 4.0;

/// Each is a list of a radius and a height above the tip, from the axis out and up, and back to the axis.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outline {
    cutter: Vec<[f64; 2]>,
    shank: Vec<[f64; 2]>,
    holder: Vec<[f64; 2]>,
}

impl Outline {
    pub fn of(tool: &Tool) -> Outline {
        let (profile, radius_mm) = (&tool.profile, tool.radius_mm());
        let is_known = tool.flute_length_mm <= LONGEST_FLUTES * tool.diameter_mm();
        let flutes_mm = if is_known { tool.flute_length_mm } else { USUAL_FLUTES * tool.diameter_mm() };
        let corner = (0..=POINTS_ON_A_CORNER).map(|step| {
            let share = (f64::from(step) / f64::from(POINTS_ON_A_CORNER) * std::f64::consts::FRAC_PI_2).sin();
            profile.arc_start_mm + (profile.arc_end_mm - profile.arc_start_mm) * share
        });
        let radii = [0.0, profile.flat_end_mm].into_iter().chain(corner).chain([radius_mm]);
        let mut cutter: Vec<_> = radii.map(|out_mm| [out_mm, profile.height_mm(out_mm)]).collect();
        cutter.dedup();
        cutter.extend([[radius_mm, flutes_mm], [0.0, flutes_mm]]);
        let cylinder =
            |radius_mm, low_mm, high_mm| vec![[0.0, low_mm], [radius_mm, low_mm], [radius_mm, high_mm], [0.0, high_mm]];
        let holder = tool.bodies().pop().filter(|_| tool.stickout_mm.is_some());
        let shank_mm = tool.shank_diameter_mm.map_or(radius_mm, |diameter_mm| diameter_mm / 2.0);
        Outline {
            cutter,
            shank: cylinder(shank_mm, flutes_mm, tool.stickout_mm.unwrap_or(flutes_mm + SHOWN_HOLDER_MM)),
            holder: holder
                .map_or(vec![], |body| cylinder(body.radius_mm, body.lift_mm, body.lift_mm + SHOWN_HOLDER_MM)),
        }
    }
}
