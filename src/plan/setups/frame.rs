//! Holding a part that has no walls to grip: by tabs, to a frame or two bars of the blank's own stock.

use super::grip::{self, Grip};
use super::scheme::{Fixture, Method, OVER_JAWS_MM, OVERLAP_MM, Scheme, Stage};
use super::sides::{Pose, Side};
use super::spare::{Frame, Spare, outline};
use super::survey::Survey;
use super::tabs::{Anchor, DIRECTIONS, Sections};
use super::{access, blank};
use crate::geometry::{Box3, Placement, Point2, Point3};
use crate::job::{Blank, Job};
use crate::part::corners;

/// A channel is this many diameters of its cutter wide and a little more, so that the cutter never fills it.
const CHANNEL_DIAMETERS: f64 = 1.35;
const CHANNEL_SLACK_MM: f64 = 1.0;
/// The channel's cutter is about this share of the part's length, within the limits. A larger one makes tabs long.
const CUTTER_OF_LENGTH: f64 = 1.0 / 8.0;
const CUTTER_MM: [f64; 2] = [6.0, 10.0];
/// A frame's rails are this share of the part's length wide, within the limits, to bear the vice.
const RAIL_OF_LENGTH: f64 = 0.06;
const RAIL_MM: [f64; 2] = [8.0, 20.0];
const NARROWEST_RAIL_MM: f64 = 4.5;
const BAR_MM: f64 = 12.0;
/// Left under the channel by the first set-up, to steady the part while its first side is cut.
const WEB_MM: f64 = 1.0;
const WINDOW_SIDES: usize = 32;
const FEWEST_TABS: usize = 3;

/// A strap clamp with its stud: its size, and how far it lies on the sheet.
const CLAMP_MM: Point3 = Point3::new(30.0, 60.0, 20.0);
const CLAMP_BITE_MM: f64 = 10.0;
const CLAMP_PITCH_MM: f64 = 200.0;
/// Wide enough for holders to pass the clamps.
const CLAMPED_RAIL_MM: f64 = 30.0;
const INTO_SPOIL_BOARD_MM: f64 = 0.3;

/// The width of a channel for the smallest flat cutter that is as large as wanted and goes so deep, or else the
/// nearest to that. `room_mm` is the most that there is.
pub fn channel_mm(job: &Job, wanted_mm: f64, depth_mm: f64, room_mm: f64) -> Option<f64> {
    let mut tools = access::end_mills(job);
    tools.retain(|tool| tool.diameter_mm() + CHANNEL_SLACK_MM / 2.0 <= room_mm);
    let is_flat = |tool: &crate::cutter::Tool| tool.profile.flat_end_mm > 0.0;
    let rank = |tool: &crate::cutter::Tool| {
        let too_small_mm = (wanted_mm - tool.diameter_mm()).max(0.0);
        ((depth_mm - access::depth_mm(tool)).max(0.0), f64::from(!is_flat(tool)), too_small_mm, tool.diameter_mm())
    };
    let tool = tools.into_iter().min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(std::cmp::Ordering::Equal))?;
    Some((CHANNEL_DIAMETERS * tool.diameter_mm() + CHANNEL_SLACK_MM + job.stock_to_leave_mm).min(room_mm))
}

/// A scheme with no set-ups yet. `is_one_sided` is for sheet, whose own underside is the part's.
pub fn begin(survey: &Survey, method: Method, pose: Pose, is_one_sided: bool) -> Option<Scheme> {
    let (job, turn) = (survey.job, pose.turn());
    if matches!(job.blank, Blank::Bar { .. }) {
        return None;
    }
    let (part, [beside_mm, above_mm]) = (turn.apply_to_box(survey.bounds), blank::margins_mm(job));
    let own = (method == Method::OwnClamps).then(|| survey.loaded_to_survey().apply_to_box(job.stock));
    let given = own.or(blank::given(survey)).map(|given| turn.apply_to_box(given));
    let (length_mm, floor_z) = (part.size().x.max(part.size().y), blank::floor_z(survey, pose));
    let narrowest_mm = if method == Method::Clamps { CLAMP_BITE_MM + 2.0 } else { NARROWEST_RAIL_MM };
    let room_mm = given.map_or(f64::INFINITY, |block| {
        let (before, beyond) = (part.min - block.min, block.max - part.max);
        let [along_mm, across_mm] = [before.x.min(beyond.x), before.y.min(beyond.y)];
        let is_open = matches!(method, Method::Bars | Method::OwnClamps);
        (if method == Method::Bars {
            along_mm
        } else if is_open {
            along_mm.max(across_mm)
        } else {
            along_mm.min(across_mm)
        }) - narrowest_mm
    });
    let wanted_mm = (CUTTER_OF_LENGTH * length_mm).clamp(CUTTER_MM[0], CUTTER_MM[1]);
    let top_z = part.max.z + above_mm;
    let channel_mm = channel_mm(job, wanted_mm, top_z - floor_z, room_mm)?;
    let bottom_z = floor_z.min(part.min.z) - WEB_MM;
    let block = match (given, method) {
        (Some(given), _) => given,
        (None, Method::Bars) => {
            let grip = |mm: &f64| 2.0 * BAR_MM * mm >= 1.5 * grip::LEAST_CONTACT_MM2;
            let held_mm = grip::depths_mm(&job.vice).into_iter().find(grip)? + OVER_JAWS_MM;
            let heights = [floor_z.min(part.min.z) - held_mm, part.max.z + OVERLAP_MM + held_mm];
            blank::around(job, part, [channel_mm + BAR_MM, beside_mm], heights)
        }
        (None, Method::Clamps) if is_one_sided => {
            let heights = [part.min.z, part.min.z + blank::sawn_mm(job, part.size().z)];
            blank::around(job, part, [channel_mm + CLAMPED_RAIL_MM; 2], heights)
        }
        (None, Method::Clamps) => blank::around(job, part, [channel_mm + CLAMPED_RAIL_MM; 2], [bottom_z, top_z]),
        (None, _) => {
            let rail_mm = (RAIL_OF_LENGTH * length_mm).clamp(RAIL_MM[0], RAIL_MM[1]);
            let rail_mm = rail_mm.max(job.vice.parallel_thickness_mm + 2.0 * OVER_JAWS_MM);
            blank::around(job, part, [channel_mm + rail_mm; 2], [bottom_z, top_z])
        }
    };
    let fits = blank::fits_machine(job, block) && (method != Method::Bars || block.size().x <= job.vice.jaw_width_mm);
    let mut scheme = Scheme::new(survey, method, turn.inverse().apply_to_box(block));
    scheme.channel_mm = channel_mm;
    let stage = stage(survey, &scheme, pose, pose).filter(|_| fits)?;
    Some(scheme.followed_by(survey, stage))
}

/// The scheme with one more set-up, if its holding leaves that side open.
pub fn extend(survey: &Survey, scheme: &Scheme, top: Side) -> Option<Scheme> {
    let first = scheme.stages.first().filter(|_| scheme.method != Method::OwnClamps)?.pose;
    let pose = if top.axis() == first.top.axis() {
        Pose { top, ..first }
    } else {
        (scheme.method == Method::Bars && top.axis() == first.back.axis()).then_some(Pose { top, back: first.top })?
    };
    Some(scheme.followed_by(survey, stage(survey, scheme, first, pose)?))
}

fn stage(survey: &Survey, scheme: &Scheme, first: Pose, pose: Pose) -> Option<Stage> {
    let (job, turn) = (survey.job, pose.turn());
    let (block, part) = (turn.apply_to_box(scheme.blank), turn.apply_to_box(survey.bounds));
    let mut floor_z = blank::floor_z(survey, pose).max(block.min.z - INTO_SPOIL_BOARD_MM);
    let (depths, vice) = (grip::depths_mm(&job.vice), &job.vice);
    let gripped = |depth_mm: &f64| Grip::on_block(vice, block, *depth_mm);
    let fixture = match scheme.method {
        Method::OwnClamps => {
            let from_job = survey.loaded_to_survey().then(&turn);
            floor_z = from_job.apply(Point3::new(0.0, 0.0, job.floor_mm)).z;
            Fixture::Clamps(job.keep_out.iter().map(|solid| from_job.apply_to_box(*solid)).collect())
        }
        Method::Clamps => Fixture::Clamps(clamps(block)),
        Method::Bars => {
            // Only the bars are gripped once the stock between them has gone.
            let bar_mm = (part.min.x - block.min.x).min(block.max.x - part.max.x) - scheme.channel_mm;
            let is_firm = |depth_mm: &&f64| 2.0 * bar_mm * **depth_mm >= grip::LEAST_CONTACT_MM2 * 1.5;
            let grip = depths.iter().filter(is_firm).find_map(gripped)?;
            if pose.top.axis() == first.top.axis() {
                floor_z = floor_z.max(grip.top_z() + OVER_JAWS_MM);
            }
            floor_z = floor_z.max(grip.seat_z + OVER_JAWS_MM);
            Fixture::Vice(grip)
        }
        _ => {
            let shallow = depths.iter().filter(|mm| **mm <= block.size().z);
            let grip = shallow.filter_map(gripped).min_by(|a, b| a.weakness.total_cmp(&b.weakness))?;
            floor_z = floor_z.max(grip.bed_z(vice) + OVER_JAWS_MM);
            Fixture::Vice(grip)
        }
    };
    // Holders stay above the frame.
    let is_walled_in = matches!(scheme.method, Method::Frame | Method::Clamps);
    let floor_z = if is_walled_in { floor_z.max(block.max.z - blank::longest_mm(job)) } else { floor_z };
    Some(Stage { pose, fixture, floor_z, kept: None })
}

/// Along the front and back edges of a sheet.
fn clamps(sheet: Box3) -> Vec<Box3> {
    let free_mm = sheet.size().x - CLAMP_MM.x;
    let gaps = (free_mm / CLAMP_PITCH_MM).ceil().max(1.0);
    let rows = [sheet.min.y + CLAMP_BITE_MM - CLAMP_MM.y, sheet.max.y - CLAMP_BITE_MM];
    let places = rows.into_iter().flat_map(|y| (0..=gaps as usize).map(move |place| (place, y)));
    let corners = places.map(|(place, y)| Point3::new(sheet.min.x + free_mm * place as f64 / gaps, y, sheet.max.z));
    corners.map(|min| Box3 { min, max: min + CLAMP_MM }).collect()
}

/// The frame or bars, and the tabs, in the frame of the first pose. `None` if the part has too few places for tabs.
pub fn spare(survey: &Survey, scheme: &Scheme, sections: &Sections) -> Option<Spare> {
    let turn = scheme.stages.first()?.pose.turn();
    let (block, part) = (turn.apply_to_box(scheme.blank), turn.apply_to_box(survey.bounds));
    // The blank may be larger than nominal, and none of that is to be cut either.
    let allowance_mm = survey.job.saw_allowance_mm + OVERLAP_MM;
    let rim = Point3::new(allowance_mm, allowance_mm, 0.1);
    let outside = Box3 { min: block.min - rim, max: block.max + rim };
    if scheme.method == Method::Bars {
        let [left, right] = [part.min.x - scheme.channel_mm, part.max.x + scheme.channel_mm];
        let at_x = |x: f64, corner: Point3| Point3 { x, ..corner };
        let gap = Box3 { min: at_x(left, outside.min), max: at_x(right, outside.max) };
        let anchor = Anchor { edge: &outline(gap), behind: outside, between: part, is_slug: false };
        let ends = [DIRECTIONS[0], DIRECTIONS[1]].map(|direction| sections.tabs(&anchor, direction, 2));
        let blocks =
            vec![Box3 { max: at_x(left, outside.max), ..outside }, Box3 { min: at_x(right, outside.min), ..outside }];
        let tabs = ends.concat();
        return (tabs.len() >= FEWEST_TABS).then_some(Spare { frame: None, blocks, tabs });
    }
    let window = window(survey, &turn, scheme.channel_mm);
    let around = Box3::around(window.iter().map(|at| at.at_z(block.max.z)))?;
    let margin = Point3::new(1.0, 1.0, 0.0);
    let outside = outside.including(around.min - margin).including(around.max + margin);
    let anchor = Anchor { edge: &window, behind: outside, between: part, is_slug: false };
    let is_in_stock = |tab: &Box3| [tab.min, tab.max].iter().all(|at| block.including(at.with_z(block.max.z)) == block);
    let place = |fewest: usize| -> Vec<Vec<Box3>> {
        DIRECTIONS.map(|way| sections.tabs(&anchor, way, fewest).into_iter().filter(is_in_stock).collect()).into()
    };
    let holds = |sides: &Vec<Vec<Box3>>| {
        let is_opposed = sides.chunks(2).any(|pair| pair.iter().all(|side| !side.is_empty()));
        is_opposed && sides.concat().len() >= FEWEST_TABS
    };
    let tabs = [1, 2].into_iter().map(place).find(holds)?.concat();
    Some(Spare { frame: Some(Frame { outside, window }), blocks: vec![], tabs })
}

/// A convex outline that is `channel_mm` clear of the part all round. Its corners are blunt, so that the channel's
/// cutter leaves nothing in them for a smaller one.
fn window(survey: &Survey, turn: &Placement, channel_mm: f64) -> Vec<Point2> {
    let normals: [Point2; WINDOW_SIDES] = std::array::from_fn(|side| {
        let (sin, cos) = (std::f64::consts::TAU * side as f64 / WINDOW_SIDES as f64).sin_cos();
        Point2::new(cos, sin)
    });
    let mut furthest = [f64::NEG_INFINITY; WINDOW_SIDES];
    for at in survey.mesh.triangles.iter().flat_map(corners).map(|at| turn.apply(at).xy()) {
        furthest.iter_mut().zip(normals).for_each(|(mm, normal)| *mm = mm.max(at.dot(normal) + channel_mm));
    }
    let corner = |side: usize| {
        let next = (side + 1) % WINDOW_SIDES;
        (normals[side].left() * furthest[next] - normals[next].left() * furthest[side])
            * (1.0 / normals[side].cross(normals[next]))
    };
    (0..WINDOW_SIDES).map(corner).collect()
}
