//! Real positions of one tool, each resting on the part, worked out only where they are asked for.

use crate::contact::Dropper;
use crate::cutter::{Body, Profile, ProfileKind, Tool};
use crate::geometry::{Point2, Point3};
use crate::job::Job;
use crate::maps::tiles::Outline;
use crate::sim::gauge::{NO_FLOOR_MM, Obstacles, Solid};
use crate::sim::stock::{Layout, cells_over};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

/// No program is asked to bring a shank or holder nearer to the part than this, or any of the tool to a keep-out box
/// than the second: a clamp's place is less certain than the part's.
pub const CLEARANCE_MM: f64 = 2.0;
const KEEP_OUT_CLEARANCE_MM: f64 = 3.0;
/// Nor is it asked to bring the side of a cutter nearer than this to spare stock, which needs no finish.
pub const SPARE_CLEARANCE_MM: f64 = 0.5;
const PATCH_NODES: usize = 8;
/// Positions kept for one tool before they are dropped, to be worked out again if they are needed.
const MOST_KEPT: usize = 4_000_000;

/// The positions in one square.
pub struct Patch {
    /// Of the tip: X and Y from the patch's corner, and Z from the floor.
    pub tips: Box<[[f32; 3]]>,
    pub lowest: f32,
    /// Whether a shank or holder, rather than the cutter, decides any of them.
    pub held_up: bool,
}

/// The patches that have been worked out, and how many positions they hold.
#[derive(Default)]
pub struct Found {
    patches: OnceLock<Vec<OnceLock<Patch>>>,
    kept: AtomicUsize,
}

pub struct Lattice<'a> {
    job: &'a Job,
    obstacles: &'a Obstacles,
    pub tool: &'a Tool,
    /// The cutter is taken as this much wider, so that no program is asked to enter a slot of its exact size.
    pub margin_mm: f64,
    pub profile: Profile,
    pub outline: Outline,
    bodies: Vec<Body>,
    origin: Point2,
    spacing_mm: f64,
    size: [usize; 2],
    pub found: Found,
}

/// Something that holds the tool up: the tip can be no lower than where `dropper` rests, less `lift_mm`.
struct Support<'a> {
    dropper: Dropper<'a>,
    lift_mm: f64,
    top_mm: f64,
}

impl<'a> Lattice<'a> {
    pub fn new(
        job: &'a Job,
        obstacles: &'a Obstacles,
        tool: &'a Tool,
        bodies: Vec<Body>,
        layout: &Layout,
    ) -> Lattice<'a> {
        let step_mm = layout.step_mm;
        let margin_mm = step_mm.max(job.tolerance_mm / 3.0).min(tool.radius_mm() / 4.0);
        let profile = tool.profile.widened(margin_mm);
        let radius_mm = profile.radius_mm;
        // This leaves scallops of a sixteenth of the tolerance between positions on a level face.
        let spacing_mm =
            (radius_mm * job.tolerance_mm / 4.0).sqrt().clamp(radius_mm / 16.0, radius_mm / 4.0).max(step_mm);
        let (extent, border_mm) = (layout.bounds.size(), 2.0 * radius_mm + job.tolerance_mm);
        let patches = |span_mm: f64| ((span_mm + 2.0 * border_mm) / spacing_mm / PATCH_NODES as f64) as usize + 1;
        Lattice {
            job,
            obstacles,
            tool,
            margin_mm,
            profile,
            outline: Outline::new(&profile),
            bodies,
            origin: layout.origin - Point2::new(border_mm, border_mm),
            spacing_mm,
            size: [patches(extent.x), patches(extent.y)],
            found: Found::default(),
        }
    }

    pub fn floor_mm(&self) -> f64 {
        self.job.floor_mm
    }

    pub fn patch_mm(&self) -> f64 {
        self.spacing_mm * PATCH_NODES as f64
    }

    /// Whether this cutter, moved about, can fill the other's shape, and so reach all that the other reaches.
    pub fn can_fill(&self, other: &Lattice) -> bool {
        let (own, other) = (&self.tool.profile, &other.tool.profile);
        [own, other].iter().all(|profile| profile.kind() != ProfileKind::General)
            && own.arc_radius_mm <= other.arc_radius_mm
            && own.flat_end_mm <= other.flat_end_mm
    }

    pub fn bound_memory(&mut self) {
        if *self.found.kept.get_mut() > MOST_KEPT {
            self.found = Found::default();
        }
    }

    /// The patches from which the cutter may come within `spread_mm` of `centre`, each with its corner and the least
    /// that its axis can be from that circle.
    pub fn patches_near(&self, centre: Point2, spread_mm: f64) -> impl Iterator<Item = (&Patch, Point2, f64)> {
        let patches =
            self.found.patches.get_or_init(|| (0..self.size[0] * self.size[1]).map(|_| OnceLock::new()).collect());
        let (side_mm, reach_mm, from_origin) =
            (self.patch_mm(), self.profile.radius_mm + spread_mm, centre - self.origin);
        let columns = cells_over(from_origin.x - reach_mm, from_origin.x + reach_mm, side_mm, self.size[0]);
        let rows = cells_over(from_origin.y - reach_mm, from_origin.y + reach_mm, side_mm, self.size[1]);
        let places = rows.flat_map(move |row| columns.clone().map(move |column| (column, row)));
        places.filter_map(move |(column, row)| {
            let corner = self.origin + Point2::new(column as f64, row as f64) * side_mm;
            let gap = |low: f64, at: f64| (low - at).max(at - low - side_mm).max(0.0);
            let gap_mm = Point2::new(gap(corner.x, centre.x), gap(corner.y, centre.y)).length();
            let patch = || patches[row * self.size[0] + column].get_or_init(|| self.patch(corner));
            (gap_mm < reach_mm).then(|| (patch(), corner, (gap_mm - spread_mm).max(0.0)))
        })
    }

    /// The position that cuts lowest over a point, and how low. Of equals, it is the most central.
    pub fn lowest_over(&self, point: Point2) -> Option<(Point3, f64)> {
        let (mut best, mut best_score) = (None, f64::INFINITY);
        for (patch, corner, gap_mm) in self.patches_near(point, 0.0) {
            if self.floor_mm() + f64::from(patch.lowest) + self.profile.height_mm(gap_mm) > best_score {
                continue;
            }
            for [x, y, z] in patch.tips.iter().map(|tip| tip.map(f64::from)) {
                let tip = corner.at_z(self.floor_mm()) + Point3::new(x, y, z);
                let from_axis_mm = tip.xy().distance(point);
                if from_axis_mm < self.profile.radius_mm {
                    let underside_mm = tip.z + self.profile.height_mm(from_axis_mm);
                    let score = underside_mm + 1e-4 * from_axis_mm;
                    if score < best_score {
                        (best, best_score) = (Some((tip, underside_mm)), score);
                    }
                }
            }
        }
        best
    }

    /// The bodies on the part come first, then everything on the spare stock and the keep-out boxes.
    fn supports(&self, corner: Point2) -> Vec<Support<'a>> {
        let cutter = Body { radius_mm: self.tool.radius_mm(), lift_mm: 0.0 };
        let (Obstacles { part, spare, keep_out }, leave_mm) = (self.obstacles, self.job.stock_to_leave_mm);
        // Each with its clearance to the side, and below.
        let solids = std::iter::once(part).chain(spare);
        let bodies =
            solids.flat_map(|solid| self.bodies.iter().map(move |body| (solid, body, [CLEARANCE_MM + leave_mm; 2])));
        let on_spare = spare.iter().map(|spare| (spare, &cutter, [SPARE_CLEARANCE_MM + leave_mm, 0.0]));
        let on_boxes = keep_out.iter().flat_map(|boxes| {
            self.bodies.iter().chain([&cutter]).map(move |body| (boxes, body, [KEEP_OUT_CLEARANCE_MM; 2]))
        });
        let supports = bodies.chain(on_spare).chain(on_boxes).map(|(obstacle, body, [aside_mm, below_mm])| {
            let disc = |wider_mm: f64| {
                obstacle
                    .index
                    .dropper(&Profile::flat(body.radius_mm + self.margin_mm + aside_mm + wider_mm), NO_FLOOR_MM)
            };
            // Nowhere in the patch does the body rest higher than one that covers all its places there.
            let top_mm = disc(0.71 * self.patch_mm()).at(corner + Point2::new(0.5, 0.5) * self.patch_mm());
            Support { dropper: disc(0.0), lift_mm: body.lift_mm - below_mm, top_mm: top_mm.min(obstacle.top_mm) }
        });
        supports.collect()
    }

    /// A square grid of positions, with more between any two that a wall parts.
    fn patch(&self, corner: Point2) -> Patch {
        let Solid { profile, lift_mm: sunk_mm } = Solid::around(&self.profile, self.job.stock_to_leave_mm);
        let mut cutter = self.obstacles.part.index.dropper(&profile, self.floor_mm());
        let (mut supports, mut held_up) = (self.supports(corner), false);
        let mut rest = |offset: Point2| {
            let mut tip_mm = cutter.at(corner + offset) - sunk_mm;
            for Support { dropper, lift_mm, top_mm } in &mut supports {
                let base_mm = tip_mm + *lift_mm;
                let rest_mm = if base_mm < *top_mm { dropper.at_least(corner + offset, base_mm) } else { base_mm };
                held_up |= rest_mm > base_mm;
                tip_mm += rest_mm - base_mm;
            }
            offset.at_z(tip_mm - self.floor_mm())
        };
        let node = |index: usize| Point2::new((index % (PATCH_NODES + 1)) as f64, (index / (PATCH_NODES + 1)) as f64);
        let nodes: Vec<Point3> =
            (0..(PATCH_NODES + 1).pow(2)).map(|index| rest(node(index) * self.spacing_mm)).collect();
        let (mut tips, mut edges) = (Vec::new(), Vec::new());
        for index in
            (0..PATCH_NODES).flat_map(|row| (0..PATCH_NODES).map(move |column| row * (PATCH_NODES + 1) + column))
        {
            tips.push(nodes[index]);
            edges.extend([(nodes[index], nodes[index + 1]), (nodes[index], nodes[index + PATCH_NODES + 1])]);
        }
        let finest_mm = (self.job.tolerance_mm / 8.0).max(self.spacing_mm / 32.0);
        while let Some((one, other)) = edges.pop() {
            if (one.z - other.z).abs() > self.spacing_mm && one.xy().distance(other.xy()) > finest_mm {
                let middle = rest(one.xy().lerp(other.xy(), 0.5));
                tips.push(middle);
                edges.extend([(one, middle), (middle, other)]);
            }
        }
        self.found.kept.fetch_add(tips.len(), Ordering::Relaxed);
        let tips: Box<[_]> = tips.iter().map(|tip| [tip.x as f32, tip.y as f32, tip.z as f32]).collect();
        Patch { lowest: tips.iter().fold(f32::MAX, |lowest, tip| lowest.min(tip[2])), tips, held_up }
    }
}
