//! Whether the work stays held: what the jaws grip, and that no piece comes loose.

mod anchors;
mod pieces;

use super::Check;
use super::findings::Findings;
use super::remains::Remains;
use super::stock::{Journal, Stock};
use crate::geometry::{Box3, Point3};
use crate::job::{Blank, Job};
use anchors::Anchors;
use std::f64::consts::FRAC_PI_2;

/// A smaller piece is a chip, unless it is more than this share of the blank.
const MOST_LOOSE_MM3: f64 = 100.0;
const MOST_LOOSE_SHARE: f64 = 0.05;
/// A skin holds nothing if it is within the tolerance of nothing, up to this thickness and this share of the blank's.
const THICKEST_SKIN_MM: f64 = 0.2;
const MOST_SKIN_SHARE: f64 = 0.25;
/// Each jaw must still press on this much when a set-up ends.
const LEAST_GRIP_MM2: f64 = 40.0;
const MOST_INSIDE_JAW_MM2: f64 = 1.0;
/// Stock is looked for this far to either side of a jaw's face, at points this far apart.
const JAW_PROBE_MM: f64 = 0.25;
const MOST_JAW_PROBES: f64 = 400_000.0;

fn skin_mm(job: &Job, stock: &Stock) -> f64 {
    job.tolerance_mm.min(THICKEST_SKIN_MM).min(MOST_SKIN_SHARE * stock.layout.bounds.size().z)
}

/// Starts the journal that [`check_pieces`] needs, unless only a tool under the floor could part the stock.
pub fn watch(stock: &mut Stock, job: &Job, before: &Remains, foreign: bool) {
    let reaches_bottom = job.floor_mm <= stock.layout.bounds.min.z + 2.0 * skin_mm(job, stock);
    if reaches_bottom || foreign || job.jaws.is_some() || !before.is_whole_block() {
        let smallest_mm = job.crib.tools.iter().fold(f64::INFINITY, |least, tool| least.min(tool.radius_mm()));
        stock.journal = Some(Journal::new(&stock.layout, &stock.tiles, smallest_mm));
    }
}

/// A piece that comes free of the clamps is a fault. With none described, it is the warning that this gives.
pub fn check_pieces(stock: &Stock, job: &Job, before: &Remains, findings: &mut Findings) -> Option<String> {
    let journal = stock.journal.as_ref().filter(|journal| !journal.is_empty())?;
    let (size, skin_mm) = (stock.layout.bounds.size(), skin_mm(job, stock));
    let limit_mm3 = MOST_LOOSE_MM3.min(MOST_LOOSE_SHARE * size.x * size.y * size.z);
    let reach_mm = 2.0 * journal.stride as f64 * stock.layout.step_mm + before.blur_mm() + JAW_PROBE_MM;
    let anchors = Anchors::new(job, stock.layout.bounds, reach_mm);
    let loose = pieces::first_loose(stock, journal, &anchors, skin_mm, limit_mm3);
    if anchors.are_described() {
        let (volume_mm3, line, at) =
            loose.map_or((0.0, None, None), |loose| (loose.volume_mm3, loose.line, Some(loose.at)));
        findings.note(Check::LoosePiece, volume_mm3, limit_mm3, line, at);
        return None;
    }
    let (loose, units) = (loose?, job.shown_units);
    Some(format!(
        "{} a piece of {} is free of the stock's edges, near {}, and a cutter can throw it. Raise `floor`, give the \
         clamps in `keep_out`, or say `held_from_below: true` if tape, glue or vacuum holds it.",
        loose.line.map_or("From the start".into(), |line| format!("From line {line}")),
        units.volume(loose.volume_mm3),
        units.point(loose.at),
    ))
}

pub fn check_jaws(jaws: [Box3; 2], job: &Job, [before, after]: [&Remains; 2], findings: &mut Findings) {
    let (to_part, blank) = (job.part_to_work.inverse(), before.blank_in(job).bounds());
    let (apart, back) = (jaws[0].min - jaws[1].max, jaws[1].min - jaws[0].max);
    let closes_in_y = apart.y.max(back.y) > apart.x.max(back.x);
    // With the way that the jaws close as X. Doing it twice undoes it.
    let turned = |point: Point3| if closes_in_y { Point3::new(point.y, point.x, point.z) } else { point };
    for (jaw, other) in [(jaws[0], jaws[1]), (jaws[1], jaws[0])] {
        let (min, max) = (turned(jaw.min), turned(jaw.max));
        let (face_mm, inward) = if min.x < turned(other.min).x { (max.x, 1.0) } else { (min.x, -1.0) };
        let (from_y, to_y) = (min.y.max(turned(blank.min).y), max.y.min(turned(blank.max).y));
        let (width_mm, height_mm) = ((to_y - from_y).max(0.0), (max.z - min.z.max(blank.min.z)).max(0.0));
        let step_mm = JAW_PROBE_MM.max((width_mm * height_mm / MOST_JAW_PROBES).sqrt());
        let [across, down] = [width_mm, height_mm].map(|span_mm| (span_mm / step_mm).ceil().max(1.0));
        let area_mm2 = |remains: &Remains, off_mm: f64| {
            let probes = (0..(across * down) as usize).map(|index| index as f64).map(|index| {
                let (y, z) = ((index % across + 0.5) / across, ((index / across).floor() + 0.5) / down);
                turned(Point3::new(face_mm + inward * off_mm, from_y + y * width_mm, max.z - z * height_mm))
            });
            let held = probes.filter(|probe| remains.contains(to_part.apply(*probe))).count();
            held as f64 / (across * down) * width_mm * height_mm
        };
        let at = Some(turned(Point3::new(face_mm, (from_y + to_y) / 2.0, max.z)));
        findings.note(Check::StockInJaw, area_mm2(before, -JAW_PROBE_MM), MOST_INSIDE_JAW_MM2, None, at);
        let probe_mm = JAW_PROBE_MM.max(after.blur_mm());
        let mut grip_mm2 = area_mm2(after, probe_mm);
        if matches!(job.blank, Blank::Bar { .. }) {
            let far_mm = if inward > 0.0 { turned(other.min).x } else { turned(other.max).x };
            let middle = Point3::new((face_mm + far_mm) / 2.0, (min.y + max.y) / 2.0, max.z);
            let is_stock = |point: Point3| after.contains(to_part.apply(turned(point)));
            grip_mm2 = grip_mm2.max(cradled_mm2(middle, face_mm - middle.x, height_mm, probe_mm, is_stock));
        }
        findings.note(Check::Grip, (LEAST_GRIP_MM2 - grip_mm2).max(0.0), 0.0, None, at);
    }
}

/// The area of an upright diameter that a bored jaw presses on, over a quarter of the way round. `top` is on the axis,
/// and the jaw's face is `to_face_mm` from that along X.
fn cradled_mm2(top: Point3, to_face_mm: f64, height_mm: f64, probe_mm: f64, is_stock: impl Fn(Point3) -> bool) -> f64 {
    const PROBES: usize = 32;
    let shares = || (0..PROBES).map(|index| (index as f64 + 0.5) / PROBES as f64);
    let is_pressed = |(round, down): &(f64, f64)| {
        let (sin, cos) = ((round - 0.5) * FRAC_PI_2).sin_cos();
        let (out, on_axis) = (Point3::new(cos, sin, 0.0) * to_face_mm.signum(), top.with_z(top.z - down * height_mm));
        [-probe_mm, probe_mm].map(|off_mm| is_stock(on_axis + out * (to_face_mm.abs() + off_mm))) == [true, false]
    };
    let pressed = shares().flat_map(|round| shares().map(move |down| (round, down))).filter(is_pressed).count();
    pressed as f64 / (PROBES * PROBES) as f64 * FRAC_PI_2 * to_face_mm.abs() * height_mm
}
