//! How the vice holds stock: the jaws close along Y, and the stock rests on parallels.

use crate::geometry::{Box3, Placement, Point3};
use crate::job::Vice;
use crate::part::{Mesh, corners};
use std::collections::BTreeMap;

/// Points nearer than this to a plane lie in it.
pub const IN_PLANE_MM: f64 = 0.02;
/// Each jaw presses on at least this much.
pub const LEAST_CONTACT_MM2: f64 = 55.0;
/// The contact and the seat each span this share of the part's length, or it could swing.
const LEAST_SPAN_SHARE: f64 = 0.2;
const LEAST_SPAN_MM: f64 = 6.0;
/// The jaws hold at least this share of the part's width, and not just a rib.
const LEAST_ACROSS_SHARE: f64 = 0.1;
/// The most that stock may stand above the jaws, in depths of grip.
const MOST_LEVERAGE: f64 = 12.0;
/// The longest stock, in widths of the jaws.
const MOST_OVERHANG: f64 = 2.5;
/// Kept between the vice and what it does not touch.
const ROOM_MM: f64 = 0.5;
const MOST_SHOULDERS: usize = 3;

/// A range along one axis.
pub type Span = [f64; 2];

#[derive(Clone, Debug)]
pub struct Grip {
    /// The faces of the front and the back jaw.
    pub jaws_y: Span,
    pub middle_x: f64,
    /// The leftmost stock under the jaws' tops, where a work stop would touch.
    pub left_x: f64,
    /// The top of the parallels.
    pub seat_z: f64,
    pub depth_mm: f64,
    pub parallels_y: Vec<Span>,
    /// The area that each jaw presses on, and where that lies along X.
    pub contacts: [(f64, Span); 2],
    /// On a finished diameter, which needs V-blocks or soft jaws.
    pub is_round: bool,
    /// 0 for a firm hold, and about 1 for the worst that is allowed.
    pub weakness: f64,
}

/// The depths of grip that the parallels give, least first. With no parallels, stock stands on the vice's bed.
pub fn depths_mm(vice: &Vice) -> Vec<f64> {
    let heights = vice.parallels_mm.iter().rev().copied().chain([0.0]);
    heights.map(|height_mm| vice.jaw_height_mm - height_mm).filter(|mm| *mm >= vice.least_grip_mm).collect()
}

/// What a machinist would grip of stock so tall.
pub fn wanted_depth_mm(height_mm: f64) -> f64 {
    (0.3 * height_mm).clamp(2.5, 20.0)
}

fn weakness(depth_mm: f64, height_mm: f64, across_mm: f64) -> Option<f64> {
    // Stock that stands taller than it is thick rings, and its tools reach further.
    let slenderness = (0.2 * (height_mm / across_mm - 1.0)).clamp(0.0, 0.5);
    let wanted_mm = wanted_depth_mm(height_mm);
    let is_steady = height_mm - depth_mm <= MOST_LEVERAGE * depth_mm;
    is_steady
        .then(|| (1.0 - depth_mm / wanted_mm).max(0.0) + 0.01 * (depth_mm / wanted_mm - 1.0).max(0.0) + slenderness)
}

fn fits(vice: &Vice, width_mm: f64, length_mm: f64) -> bool {
    (1.0..=vice.opening_mm).contains(&width_mm) && length_mm <= MOST_OVERHANG * vice.jaw_width_mm
}

impl Grip {
    /// On the sides of a block, with a parallel against each jaw.
    pub fn on_block(vice: &Vice, block: Box3, depth_mm: f64) -> Option<Grip> {
        let (size, along) = (block.size(), [block.min.x, block.max.x]);
        let area_mm2 = size.x.min(vice.jaw_width_mm) * depth_mm.min(size.z);
        let grip = Grip {
            jaws_y: [block.min.y, block.max.y],
            middle_x: (block.min.x + block.max.x) / 2.0,
            left_x: block.min.x,
            seat_z: block.min.z,
            depth_mm,
            parallels_y: parallels(vice, [block.min.y, block.max.y], [block.min.y, block.max.y]),
            contacts: [(area_mm2, along); 2],
            is_round: false,
            weakness: weakness(depth_mm, size.z, size.y)?,
        };
        (fits(vice, size.y, size.x) && area_mm2 >= LEAST_CONTACT_MM2).then_some(grip)
    }

    pub fn top_z(&self) -> f64 {
        self.seat_z + self.depth_mm
    }

    pub fn bed_z(&self, vice: &Vice) -> f64 {
        self.top_z() - vice.jaw_height_mm
    }

    /// Whether the jaws press on enough, and straight across from each other, to hold a part so long.
    pub fn is_sound(&self, vice: &Vice, length_mm: f64) -> bool {
        let [(front_mm2, front), (back_mm2, back)] = self.contacts;
        let opposed_mm = front[1].min(back[1]) - front[0].max(back[0]);
        front_mm2.min(back_mm2) >= LEAST_CONTACT_MM2
            && opposed_mm >= (LEAST_SPAN_SHARE * length_mm.min(vice.jaw_width_mm)).max(LEAST_SPAN_MM)
            && fits(vice, self.jaws_y[1] - self.jaws_y[0], length_mm)
    }

    fn solid(&self, vice: &Vice, [front, back]: Span, top_z: f64) -> Box3 {
        let half_mm = vice.jaw_width_mm / 2.0;
        let min = Point3::new(self.middle_x - half_mm, front, self.bed_z(vice).min(top_z - 1.0));
        Box3 { min, max: Point3::new(self.middle_x + half_mm, back, top_z) }
    }

    pub fn jaws(&self, vice: &Vice) -> [Box3; 2] {
        let ([front, back], thick_mm) = (self.jaws_y, vice.jaw_thickness_mm);
        [[front - thick_mm, front], [back, back + thick_mm]].map(|span| self.solid(vice, span, self.top_z()))
    }

    /// The jaws, and the parallels or the bed.
    pub fn keep_out(&self, vice: &Vice) -> Vec<Box3> {
        let under = if self.depth_mm < vice.jaw_height_mm { self.parallels_y.clone() } else { vec![self.jaws_y] };
        self.jaws(vice).into_iter().chain(under.into_iter().map(|span| self.solid(vice, span, self.seat_z))).collect()
    }

    /// Slides each of two parallels toward the middle, if that takes it out from under all the spans.
    pub fn clear_of(&mut self, spans: &[Span]) {
        let [front, back] = self.parallels_y[..] else { return };
        let most_mm = (back[0] - front[1]) / 3.0;
        for (parallel, inward) in self.parallels_y.iter_mut().zip([1.0, -1.0]) {
            let places = (0..=most_mm as usize).map(|mm| parallel.map(|y| y + inward * mm as f64));
            let is_clear = |place: &Span| spans.iter().all(|span| span[1] < place[0] || span[0] > place[1]);
            *parallel = { places }.find(is_clear).unwrap_or(*parallel);
        }
    }
}

/// Two parallels under the edges of the seat, or one under a narrow seat.
fn parallels(vice: &Vice, seat: Span, jaws: Span) -> Vec<Span> {
    let thick_mm = vice.parallel_thickness_mm;
    if seat[1] - seat[0] >= 2.0 * thick_mm + ROOM_MM {
        return vec![[seat[0], seat[0] + thick_mm], [seat[1] - thick_mm, seat[1]]];
    }
    let half_mm = thick_mm.min(0.9 * (jaws[1] - jaws[0])) / 2.0;
    let middle = ((seat[0] + seat[1]) / 2.0).max(jaws[0] + half_mm).min(jaws[1] - half_mm);
    vec![[middle - half_mm, middle + half_mm]]
}

/// Every way to seat the part on parallels and close the jaws on it. Few are [sound](Grip::is_sound).
/// `skin_mm` of stock lies on every face.
pub fn on_part(vice: &Vice, mesh: &Mesh, turn: &Placement, bounds: Box3, skin_mm: f64) -> Vec<Grip> {
    let triangles = mesh.triangles.iter().map(|triangle| corners(triangle).map(|at| turn.apply(at)));
    let is_low = |triangle: &[Point3; 3]| triangle.iter().any(|at| at.z < bounds.min.z + vice.jaw_height_mm + ROOM_MM);
    let low: Vec<[Point3; 3]> = triangles.filter(is_low).collect();
    let (size, mut grips) = (bounds.size(), Vec::new());
    for seat in seats(&low, bounds.min.z) {
        let (level, span_mm) = (seat.min.z, seat.size().x);
        let hanging = extent(&low, level - 2.0 * IN_PLANE_MM);
        let room_mm = vice.parallel_thickness_mm + ROOM_MM + 2.0 * skin_mm;
        let is_fouled = hanging.is_some_and(|it| it.min.y < seat.min.y + room_mm || it.max.y > seat.max.y - room_mm);
        if is_fouled || span_mm < (LEAST_SPAN_SHARE * size.x).max(LEAST_SPAN_MM) {
            continue;
        }
        for depth_mm in depths_mm(vice) {
            let top_z = level - skin_mm + depth_mm;
            let hits_bed = hanging.is_some() && bounds.min.z - skin_mm < top_z - vice.jaw_height_mm + ROOM_MM;
            let Some(held) = extent(&low, top_z + ROOM_MM + skin_mm).filter(|_| top_z < bounds.max.z && !hits_bed)
            else {
                break;
            };
            let is_stout = held.size().y >= LEAST_ACROSS_SHARE * size.y;
            let weakness = weakness(depth_mm, bounds.max.z - level, held.size().y);
            let Some(weakness) = weakness.filter(|_| is_stout) else { continue };
            let contacts = [held.min.y, held.max.y].map(|y| contact(&low, y, [level, top_z], vice.jaw_width_mm));
            let [(_, front), (_, back)] = contacts;
            let jaws_y = [held.min.y - skin_mm, held.max.y + skin_mm];
            let opposed = [front[0].max(back[0]), front[1].min(back[1])];
            // A jaw that closes on a carrier needs no wall of the part, and one that closes on a diameter has none.
            let opposed =
                [opposed, back].into_iter().find(|span| span[0] < span[1]).unwrap_or([held.min.x, held.max.x]);
            grips.push(Grip {
                jaws_y,
                middle_x: (opposed[0] + opposed[1]) / 2.0,
                left_x: held.min.x - skin_mm,
                seat_z: level - skin_mm,
                depth_mm,
                parallels_y: parallels(vice, [seat.min.y, seat.max.y], jaws_y),
                contacts,
                is_round: false,
                weakness: weakness
                    + (0.5 - span_mm / size.x).max(0.0)
                    + (0.5 - (opposed[1] - opposed[0]) / size.x).max(0.0)
                    + 0.1 * (size.y / size.x - 1.0).clamp(0.0, 5.0)
                    + if hanging.is_some() { 0.2 } else { 0.0 },
            });
        }
    }
    grips
}

/// The box around what is lowest, and around the largest level faces above that.
fn seats(triangles: &[[Point3; 3]], lowest_z: f64) -> Vec<Box3> {
    let lowest = Box3::around(triangles.iter().flatten().copied().filter(|at| at.z < lowest_z + IN_PLANE_MM));
    let mut levels: BTreeMap<i64, (f64, Box3)> = BTreeMap::new();
    for [a, b, c] in triangles.iter().copied().filter(|[a, ..]| a.z > lowest_z + 5.0 * IN_PLANE_MM) {
        if (a.z - b.z).abs().max((a.z - c.z).abs()) < 0.1 * IN_PLANE_MM {
            let level =
                levels.entry((a.z / IN_PLANE_MM + 0.37).floor() as i64).or_insert((0.0, Box3 { min: a, max: a }));
            *level = (level.0 + (b - a).cross(c - a).length(), [a, b, c].into_iter().fold(level.1, Box3::including));
        }
    }
    let mut shoulders: Vec<(f64, Box3)> = levels.into_values().collect();
    shoulders.sort_by(|a, b| b.0.total_cmp(&a.0));
    lowest.into_iter().chain(shoulders.into_iter().take(MOST_SHOULDERS).map(|(_, level)| level)).collect()
}

/// The corners of what a polygon has on one side of a level.
fn clipped(polygon: &[Point3], z: f64, keeps_below: bool) -> impl Iterator<Item = Point3> {
    let is_kept = move |at: Point3| (at.z <= z) == keeps_below;
    (0..polygon.len()).flat_map(move |corner| {
        let (from, to) = (polygon[corner], polygon[(corner + 1) % polygon.len()]);
        let crossing = (is_kept(from) != is_kept(to)).then(|| from.lerp(to, (z - from.z) / (to.z - from.z)));
        is_kept(from).then_some(from).into_iter().chain(crossing)
    })
}

/// The box around all that is below a level.
fn extent(triangles: &[[Point3; 3]], top_z: f64) -> Option<Box3> {
    let mut bounds = Box3::around(triangles.iter().flatten().copied().filter(|at| at.z <= top_z))?;
    for &[a, b, c] in triangles {
        for (from, to) in [(a, b), (b, c), (c, a)] {
            if (from.z <= top_z) != (to.z <= top_z) {
                bounds = bounds.including(from.lerp(to, (top_z - from.z) / (to.z - from.z)));
            }
        }
    }
    Some(bounds)
}

/// The area in the plane at `y` between two levels that a jaw can cover, and where it lies along X.
fn contact(triangles: &[[Point3; 3]], y: f64, [low_z, top_z]: Span, jaw_width_mm: f64) -> (f64, Span) {
    let (mut area_mm2, mut along) = (0.0, [f64::INFINITY, f64::NEG_INFINITY]);
    for triangle in triangles.iter().filter(|triangle| triangle.iter().all(|at| (at.y - y).abs() < IN_PLANE_MM)) {
        let below: Vec<Point3> = clipped(triangle, top_z, true).collect();
        let band: Vec<Point3> = clipped(&below, low_z, false).collect();
        for pair in band.windows(2) {
            area_mm2 += (pair[0] - band[0]).cross(pair[1] - band[0]).length() / 2.0;
        }
        along = band.iter().fold(along, |[left, right], at| [left.min(at.x), right.max(at.x)]);
    }
    (area_mm2 * (jaw_width_mm / (along[1] - along[0])).clamp(0.0, 1.0), along)
}
