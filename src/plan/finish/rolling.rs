//! One zigzag over broad, gentle ground, for a round end that cuts both ways. It has none of the corners that offsets
//! turn. Each lane is stepped from the last one, as far at each place as the exact scallop between them allows.

use super::select::eased;
use crate::gcode::toolpath::Role;
use crate::geometry::{Box3, Point2, Point3};
use crate::plan::field::line::simplified;
use crate::plan::path::pass::Pass;
use crate::plan::reach::locations::Locations;
use crate::plan::reach::probe::Probe;
use crate::plan::reach::site::Site;
use crate::plan::stock::rest::Rest;
use rayon::prelude::*;

/// Places along a lane for each stepover of its length, and how many of them a lane is smoothed over on each side.
const PLACES_A_STEP: f64 = 5.0;
const SMOOTHED_PLACES: usize = 4;
/// On a slope, the axis stands up to this many radii beyond the edge that the tool cuts.
const OVERHANG_RADII: f64 = 0.6;
/// The narrowest and widest gaps, in stepovers. Creases and walls are left to other patterns.
const GAP_STEPS: [f64; 2] = [0.55, 1.25];

struct Ground<'a> {
    site: Site<'a>,
    corner: Point2,
    along: Point2,
    across: Point2,
}

/// The lanes, the middle ones last. None unless what is left is a broad rectangle of gentle ground.
pub fn rolling_lanes(site: Site, left: &Rest, locations: &Locations, is_wanted: &[bool]) -> Option<Vec<Pass>> {
    let (rating, bounds) = (site.surface.rating, rolling_bounds(site, left, locations, is_wanted)?);
    let overhang = Point2::new(1.0, 1.0) * (OVERHANG_RADII * site.surface.tool.radius_mm());
    let (size, [x, y]) = (bounds.size().xy() + overhang * 2.0, [Point2::new(1.0, 0.0), Point2::new(0.0, 1.0)]);
    let (along, across) = if size.x >= size.y { (x, y) } else { (y, x) };
    let count = (size.dot(along) * PLACES_A_STEP / rating.finishing_step_mm).ceil();
    let ground = Ground { site, corner: bounds.min.xy() - overhang, along: along * (size.dot(along) / count), across };
    let (mut offsets_mm, mut lanes) = (vec![0.0; count as usize + 1], vec![]);
    loop {
        lanes.push(ground.lane(&offsets_mm));
        if offsets_mm.iter().all(|mm| *mm >= size.dot(across)) {
            break;
        }
        offsets_mm = smoothed_below(&ground.next_offsets_mm(&lanes[lanes.len() - 1], &offsets_mm));
        offsets_mm.iter_mut().for_each(|mm| *mm = mm.min(size.dot(across)));
    }
    let pass = |(rank, lane): (usize, &Vec<Point3>)| {
        let line = eased(site, &simplified(lane, 0.7 * rating.margin_mm), 0.1 * rating.finishing_step_mm);
        Pass::new(line, Role::Finishing, rank)
    };
    let mut passes: Vec<Pass> = lanes.par_iter().enumerate().map(pass).collect();
    passes.sort_by_key(|pass| std::cmp::Reverse(pass.rank.abs_diff(lanes.len() / 2)));
    Some(passes)
}

fn rolling_bounds(site: Site, left: &Rest, locations: &Locations, is_wanted: &[bool]) -> Option<Box3> {
    const LEAST_STEPS: f64 = 30.0;
    const LEAST_SHARE: f64 = 0.9;
    // The cosine of 45 degrees.
    const GENTLE: f64 = 0.7;
    let (rating, lattice) = (site.surface.rating, left.lattice);
    let tiles = (rating.may_reverse && !rating.makes_floors).then(|| left.open_tiles())?;
    let half = Point3::new(0.5, 0.5, 0.0) * lattice.tiles.step_mm;
    let bounds =
        Box3::around(tiles.iter().map(|tile| lattice.centre(*tile).at_z(0.0)).flat_map(|at| [at - half, at + half]))?;
    let gentle = locations.normals.iter().zip(is_wanted).filter(|(normal, is_wanted)| **is_wanted && normal.z > GENTLE);
    let (size, gentle_mm2) = (bounds.size(), gentle.count() as f64 * locations.step_mm.powi(2));
    let is_broad = size.x.min(size.y) > LEAST_STEPS * rating.finishing_step_mm;
    (is_broad && gentle_mm2 > LEAST_SHARE * size.x * size.y).then_some(bounds)
}

impl Ground<'_> {
    fn tip(&self, probe: &mut Probe, place: usize, offset_mm: f64) -> Point3 {
        probe.rest(self.corner + self.along * place as f64 + self.across * offset_mm)
    }

    fn lane(&self, offsets_mm: &[f64]) -> Vec<Point3> {
        let places = offsets_mm.par_iter().enumerate().with_min_len(128);
        places.map_init(|| self.site.probe(), |probe, (place, mm)| self.tip(probe, place, *mm)).collect()
    }

    fn next_offsets_mm(&self, lane: &[Point3], offsets_mm: &[f64]) -> Vec<f64> {
        let step_mm = self.site.surface.rating.finishing_step_mm;
        let next = |probe: &mut Probe, place: usize| {
            let closer = |gap_mm: f64, _| {
                let tip = self.tip(probe, place, offsets_mm[place] + gap_mm);
                (gap_mm / self.scallop_share(probe, lane, place, tip).sqrt())
                    .clamp(GAP_STEPS[0] * step_mm, GAP_STEPS[1] * step_mm)
            };
            offsets_mm[place] + (0..2).fold(step_mm, closer)
        };
        (0..lane.len()).into_par_iter().with_min_len(64).map_init(|| self.site.probe(), next).collect()
    }

    /// The scallop between a tip and the lane near `place`, as a share of what is allowed.
    fn scallop_share(&self, probe: &mut Probe, lane: &[Point3], place: usize, tip: Point3) -> f64 {
        // A crease may cross the gap between two places.
        const UNSEEN: f64 = 1.2;
        let (rating, reach) = (self.site.surface.rating, PLACES_A_STEP as usize);
        let near = lane[place.saturating_sub(reach)..lane.len().min(place + reach + 1)].windows(2);
        let feet = near.map(|pair| (tip.nearest_on_segment(pair[0], pair[1]), pair[1] - pair[0]));
        let Some((foot, ahead)) = feet.min_by(|a, b| a.0.distance(tip).total_cmp(&b.0.distance(tip))) else {
            return 1.0;
        };
        let (middle, cosine) = (foot.lerp(tip, 0.5), ahead.cross(tip - foot).unit().z.abs());
        let sag_mm = (middle.z - probe.height_mm(middle.xy())) * cosine;
        let share =
            (foot.distance(tip) / rating.finishing_step_mm).powi(2) + sag_mm.max(UNSEEN * sag_mm) / rating.scallop_mm;
        share.max(0.1)
    }
}

/// A smooth line that is nowhere above the values.
fn smoothed_below(values: &[f64]) -> Vec<f64> {
    let over_each = |values: &[f64], combine: fn(&[f64]) -> f64| -> Vec<f64> {
        let reach = |place: usize| SMOOTHED_PLACES.min(place).min(values.len() - 1 - place);
        (0..values.len()).map(|place| combine(&values[place - reach(place)..=place + reach(place)])).collect()
    };
    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let less = |a: &[f64], b: &[f64]| Vec::from_iter(a.iter().zip(b).map(|(a, b)| a - b));
    let smooth = over_each(&over_each(values, mean), mean);
    let excess = over_each(&less(&smooth, values), |values| values.iter().copied().fold(f64::MIN, f64::max));
    less(&smooth, &over_each(&excess, mean))
}
