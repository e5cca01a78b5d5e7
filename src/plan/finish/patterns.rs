//! Whole patterns over a region of a tool's cutter locations: levels, lanes, and offsets from its border.
//!
//! Each is the level sets of a field on the net, spaced for the worst place that a pass crosses.

use super::select::eased;
use super::spacing::{Spacing, VERY_STEEP, spaced};
use crate::gcode::toolpath::Role;
use crate::geometry::{Point2, Point3};
use crate::plan::field::line::{at_places, even_places, is_loop, length_mm, simplified, smooth};
use crate::plan::path::pass::Pass;
use crate::plan::reach::locations::Locations;
use crate::plan::reach::probe::{Probe, UP};
use crate::plan::reach::site::Site;
use rayon::prelude::*;

/// The cosines of the slopes past which levels may suit a round end, usually do, and nothing else does.
pub const SLOPED: f64 = 0.96;
pub const STEEP: f64 = 0.75;
const SHEER: f64 = 0.25;
/// The border of a region is smoothed over this many stepovers.
const BORDER_STEPS: f64 = 1.5;
/// Offsets part a little where they turn, and the field itself is only so exact.
const OFFSET_SAFETY: f64 = 0.955;
/// What it costs to leave the part and come back, and to turn round on it.
const RETURN_SECONDS: f64 = 0.3;
const TURN_SECONDS: f64 = 0.1;

const SEMI_FINISHING_STRAY_MM: f64 = 0.012;

#[derive(Clone, Copy)]
enum Settling {
    Level,
    Drop,
    Normal,
}

/// A pass before it is laid exactly on the surface.
struct Draft {
    points: Vec<Point3>,
    normals: Vec<Point3>,
    rank: usize,
    settling: Settling,
}

impl Draft {
    fn reverse(&mut self) {
        self.points.reverse();
        self.normals.reverse();
    }
}

pub struct Patterns<'a> {
    pub site: Site<'a>,
    pub locations: &'a Locations,
}

impl Patterns<'_> {
    fn spacing(&self) -> Spacing<'_> {
        Spacing { site: self.site, locations: self.locations }
    }

    pub fn step_mm(&self) -> f64 {
        self.spacing().step_mm()
    }

    /// Level passes wherever the cosine of the slope is under `gentlest`, if they pay there. Ranked from the top.
    pub fn levels(&self, is_wanted: &[bool], gentlest: f64) -> Vec<Pass> {
        let (net, normals, surface) = (&self.locations.net, &self.locations.normals, self.site.surface);
        let is_steep = net.map(|at| {
            let suits = || matches!(surface.strips.at(normals[at]), [level, climbing] if level > 0.55 * climbing);
            is_wanted[at] && (normals[at].z < VERY_STEEP || normals[at].z < gentlest && suits())
        });
        let (step_mm, is_round) = (self.step_mm(), !surface.rating.makes_floors);
        let zone = if is_round {
            let inside = net.distances_mm(&net.map(|at| !is_steep[at]), 1.3 * step_mm);
            let core = net.map(|at| f64::from(inside[at]) > 1.1 * step_mm);
            let outside = net.distances_mm(&core, 1.5 * step_mm);
            net.map(|at| f64::from(outside[at]) < 1.3 * step_mm && normals[at].z < (1.0 + gentlest) / 2.0)
        } else {
            self.with_neighbours(&is_steep)
        };
        let worthwhile = |patch: &Vec<u32>| {
            let (drafts, vertices) = (self.level_drafts(patch, is_wanted), net.vertices_of(patch));
            let offsets_seconds =
                if gentlest > STEEP { 1.3 } else { 1.5 } * self.feeding_seconds(net.area_mm2(patch) / step_mm);
            let is_sheer = gentlest <= STEEP
                && vertices.iter().map(|at| normals[*at].z).sum::<f64>() < SHEER * vertices.len() as f64;
            if !is_round || is_sheer || self.seconds(&drafts) < offsets_seconds { drafts } else { vec![] }
        };
        self.laid(net.patches(&zone).iter().flat_map(worthwhile).collect())
    }

    /// Straight passes up and down the slope, where a square end finishes a far wider strip than across it.
    /// A narrow band gets levels all the same, and so does a steep one unless the tool may plunge.
    pub fn lanes(&self, is_wanted: &[bool]) -> Vec<Pass> {
        // The cosine of 47 degrees, so that two rounds at right angles overlap.
        const ALIGNED: f64 = 0.68;
        let (net, normals) = (&self.locations.net, &self.locations.normals);
        let drafts = |patch: &Vec<u32>| {
            let vertices: Vec<usize> = net.vertices_of(patch).into_iter().filter(|at| is_wanted[*at]).collect();
            let doubled =
                |normal: Point2| Point2::new(normal.x * normal.x - normal.y * normal.y, 2.0 * normal.x * normal.y);
            let mean = vertices.iter().fold(Point2::default(), |sum, at| sum + doubled(normals[*at].xy().unit()));
            let (sin, cos) = (mean.y.atan2(mean.x) / 2.0).sin_cos();
            let (fall, suited) = (Point2::new(cos, sin), |normal: Point3, fall: Point2| {
                normal.z > 0.998 || normal.xy().unit().dot(fall).abs() > ALIGNED
            });
            let is_suited = |triangle: &u32| {
                net.triangles[*triangle as usize]
                    .iter()
                    .any(|at| is_wanted[*at as usize] && suited(normals[*at as usize], fall))
            };
            let lane_patch: Vec<u32> = patch.iter().copied().filter(is_suited).collect();
            let field = |at: usize| net.points[at].xy().dot(fall.left()) as f32;
            let gap_mm = |at: usize| {
                let strip_mm = self.site.surface.strips.across_mm(normals[at], fall.left());
                self.spacing().curved_mm(at, strip_mm, &field)
                    * (1.0 - normals[at].xy().dot(fall.left()).powi(2)).sqrt()
            };
            let counted = vertices.iter().copied().filter(|at| suited(normals[*at], fall));
            let lanes =
                self.drafts(&lane_patch, &spaced(counted.map(|at| (field(at), gap_mm(at)))), field, Settling::Drop);
            let (levels, share) = (self.level_drafts(patch, is_wanted), lane_patch.len() as f64 / patch.len() as f64);
            let is_sloped = vertices.iter().filter(|at| normals[**at].z < 0.97).count() * 10 > vertices.len() * 7;
            if is_sloped && share * self.seconds(&levels) < self.seconds(&lanes) { levels } else { lanes }
        };
        let steepest = if self.site.surface.rating.may_reverse { 0.5 * SHEER } else { 0.8 * VERY_STEEP };
        let gentle = net.map(|at| is_wanted[at] && normals[at].z >= steepest);
        self.laid(net.patches(&self.with_neighbours(&gentle)).iter().flat_map(drafts).collect())
    }

    /// Loops at even distances along the surface from the region's border, the first `first_steps` inside it.
    /// Ranked from the outside.
    pub fn offsets(&self, is_wanted: &[bool], first_steps: f64) -> Vec<Pass> {
        if !is_wanted.contains(&true) {
            return vec![];
        }
        let (net, step_mm) = (&self.locations.net, OFFSET_SAFETY * self.step_mm());
        // Spreading in from a line outside the region closes its small gaps and smooths its border.
        let (band_mm, outside) = (BORDER_STEPS * step_mm, net.distances_mm(is_wanted, BORDER_STEPS * step_mm));
        let seeds = net.map(|at| match f64::from(outside[at]) {
            f64::INFINITY => f32::NAN,
            mm if mm >= band_mm || net.is_on_rim(at) => (-mm / step_mm) as f32,
            _ => f32::INFINITY,
        });
        let spread = |strips_mm: &[f32]| {
            let mut field = seeds.clone();
            net.march(&mut field, f32::MAX, |at| 1.0 / strips_mm[at]);
            field
        };
        let plain = net.map(|at| {
            if is_wanted[at] {
                (OFFSET_SAFETY * self.spacing().strips_mm(at).into_iter().fold(f64::MAX, f64::min)) as f32
            } else {
                step_mm as f32
            }
        });
        // A first field shows which way the passes will run, and so which curvature counts.
        let first = spread(&plain);
        let curved = net.map_with(
            || self.site.probe(),
            |probe, at| {
                if is_wanted[at] {
                    self.spacing().sagging_mm(probe, at, plain[at].into(), &|at| first[at]) as f32
                } else {
                    plain[at]
                }
            },
        );
        // A crease between two vertices counts for both, and for the whole gap that it lies in.
        let least = |at: usize| {
            net.neighbours(at).filter(|next| is_wanted[*next]).map(|next| curved[next]).fold(curved[at], f32::min)
        };
        let field = spread(&net.blurred(&net.map(least)));
        let deepest = field.iter().copied().filter(|steps| steps.is_finite()).fold(0.0, f32::max);
        let levels: Vec<f32> =
            (0..).map(|turn| first_steps as f32 + turn as f32).take_while(|level| *level < deepest).collect();
        let patch = net.patches(&net.map(|at| field[at].is_finite())).concat();
        let mut drafts = self.drafts(&patch, &levels, |at| field[at], Settling::Normal);
        drafts.iter_mut().filter(|draft| self.is_conventional(draft)).for_each(Draft::reverse);
        self.laid(drafts)
    }

    /// The uncut side is on the right, but on a slope the cut lies further uphill of the axis than that.
    fn is_conventional(&self, draft: &Draft) -> bool {
        let surface = self.site.surface;
        let rightward = |(pair, normal): (&[Point3], &Point3)| {
            let leftward = (pair[1] - pair[0]).xy().left();
            surface.tool.radius_mm() * normal.xy().dot(leftward) + 0.5 * self.step_mm() * leftward.length()
        };
        !surface.rating.may_reverse && draft.points.windows(2).zip(&draft.normals).map(rightward).sum::<f64>() < 0.0
    }

    /// The parts of a region that are over `width_mm` wide.
    pub fn broad(&self, is_wanted: &[bool], width_mm: f64) -> Vec<bool> {
        let (net, half_mm) = (&self.locations.net, width_mm / 2.0);
        let inside = net.distances_mm(&net.map(|at| !is_wanted[at]), 1.2 * half_mm);
        let outside = net.distances_mm(&net.map(|at| f64::from(inside[at]) > half_mm), 1.5 * half_mm);
        net.map(|at| is_wanted[at] && f64::from(outside[at]) < 1.3 * half_mm)
    }

    fn with_neighbours(&self, is_set: &[bool]) -> Vec<bool> {
        let net = &self.locations.net;
        net.map(|at| is_set[at] || net.neighbours(at).any(|next| is_set[next]))
    }

    fn level_drafts(&self, patch: &[u32], is_wanted: &[bool]) -> Vec<Draft> {
        let (net, normals) = (&self.locations.net, &self.locations.normals);
        let (depth, layer_mm) = (|at: usize| -net.points[at].z as f32, self.site.surface.rating.layer_mm);
        let gap_mm = |at: usize| {
            (self.spacing().curved_mm(at, self.spacing().strips_mm(at)[0], &depth) * normals[at].xy().length())
                .min(layer_mm)
        };
        let counted = net.vertices_of(patch).into_iter().filter(|at| is_wanted[*at] && normals[*at].z < 0.995);
        let mut drafts = self.drafts(patch, &spaced(counted.map(|at| (depth(at), gap_mm(at)))), depth, Settling::Level);
        // The higher ground belongs on the right.
        drafts.iter_mut().for_each(Draft::reverse);
        drafts
    }

    fn drafts(
        &self,
        patch: &[u32],
        levels: &[f32],
        field: impl Fn(usize) -> f32 + Copy,
        settling: Settling,
    ) -> Vec<Draft> {
        let (net, mut drafts) = (&self.locations.net, vec![]);
        for (rank, found) in net.contours(patch, levels, field).into_iter().enumerate() {
            for contour in found {
                let between = |values: &[Point3]| -> Vec<Point3> {
                    let ends = contour.crossings.iter().map(|(low, high)| (*low as usize, *high as usize));
                    let share =
                        |low: usize, high: usize| f64::from((levels[rank] - field(low)) / (field(high) - field(low)));
                    ends.map(|(low, high)| values[low].lerp(values[high], share(low, high))).collect()
                };
                drafts.push(Draft {
                    points: between(&net.points),
                    normals: between(&self.locations.normals),
                    rank,
                    settling,
                });
            }
        }
        drafts
    }

    fn feeding_seconds(&self, length_mm: f64) -> f64 {
        60.0 * length_mm / self.site.surface.rating.top_feed_mm_min
    }

    /// A short pass is not worth a return trip, so it is cut both ways.
    fn is_reversible(&self, points: &[Point3]) -> bool {
        let surface = self.site.surface;
        surface.rating.may_reverse || length_mm(points) < 3.0 * surface.rating.bridge_mm()
    }

    fn seconds(&self, drafts: &[Draft]) -> f64 {
        let link_seconds = |points: &[Point3]| {
            if is_loop(points) || self.is_reversible(points) { TURN_SECONDS } else { RETURN_SECONDS }
        };
        drafts.iter().map(|draft| self.feeding_seconds(length_mm(&draft.points)) + link_seconds(&draft.points)).sum()
    }

    fn laid(&self, drafts: Vec<Draft>) -> Vec<Pass> {
        let (surface, grid_mm) = (self.site.surface, self.locations.step_mm);
        let role = if surface.is_for_last_cuts() { Role::Finishing } else { Role::Roughing };
        let lay = |probe: &mut Probe, draft: &Draft| {
            let places = even_places(&draft.points, 1.3 * grid_mm);
            let (mut points, normals) = (at_places(&draft.points, &places), at_places(&draft.normals, &places));
            let outward = |normal: Point3| match draft.settling {
                Settling::Level => normal.with_z(0.0).unit(),
                Settling::Drop => UP,
                Settling::Normal => normal.unit(),
            };
            match draft.settling {
                Settling::Level => points.iter_mut().for_each(|point| point.z = draft.points[0].z),
                Settling::Drop => {}
                Settling::Normal => smooth(&mut points, 4),
            }
            let near: Vec<(Point3, Point3)> = points.into_iter().zip(normals.into_iter().map(outward)).collect();
            let mut line = probe.lay(&near, 2.0 * grid_mm);
            if line.len() < 2 {
                return None;
            }
            if is_loop(&draft.points) && !is_loop(&line) {
                line.push(line[0]);
            }
            let line = eased(
                self.site,
                &simplified(
                    &line,
                    if surface.is_for_last_cuts() { 0.7 * surface.rating.margin_mm } else { SEMI_FINISHING_STRAY_MM },
                ),
                0.1 * self.step_mm().min(4.0 * grid_mm),
            );
            Some(Pass { is_reversible: self.is_reversible(&line), ..Pass::new(line, role, draft.rank) })
        };
        drafts.par_iter().map_init(|| self.site.probe(), lay).flatten().collect()
    }
}
