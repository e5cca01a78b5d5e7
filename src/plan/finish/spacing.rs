//! How far apart passes may be on a net of cutter locations.

use crate::geometry::Point3;
use crate::plan::reach::locations::Locations;
use crate::plan::reach::probe::Probe;
use crate::plan::reach::site::Site;

/// The cosine of the slope past which levels suit any tool, and a drop no longer finds the surface well.
pub const VERY_STEEP: f64 = 0.47;
/// The cosine of 25 degrees. A sharper crease gets a pass of its own.
const CREASE: f64 = 0.9;

pub struct Spacing<'a> {
    pub site: Site<'a>,
    pub locations: &'a Locations,
}

impl Spacing<'_> {
    /// The stepover on level ground.
    pub fn step_mm(&self) -> f64 {
        let rating = self.site.surface.rating;
        if self.site.surface.is_for_last_cuts() { rating.finishing_step_mm } else { rating.roughing_step_mm }
    }

    /// The strips of a level and of a climbing pass at a vertex.
    pub fn strips_mm(&self, at: usize) -> [f64; 2] {
        let surface = self.site.surface;
        if surface.is_for_last_cuts() { surface.strips.at(self.locations.normals[at]) } else { [self.step_mm(); 2] }
    }

    /// A strip on a plane, narrowed where the surface is hollow across the passes and widened where it is round.
    pub fn curved_mm(&self, at: usize, strip_mm: f64, field: &impl Fn(usize) -> f32) -> f64 {
        // Facets gather their curvature into edges, which costs more than the same turn spread evenly.
        const FACETED: f64 = 1.6;
        let (net, normals) = (&self.locations.net, &self.locations.normals);
        if !self.site.surface.is_for_last_cuts() {
            return strip_mm;
        }
        let rate = |next: usize| {
            f64::from((field(next) - field(at)).abs()) / net.points[next].distance(net.points[at]).max(1e-6)
        };
        let fastest = net.neighbours(at).map(rate).fold(0.0, f64::max);
        let (mut turn, mut span_mm) = (0.0, 0.0);
        for next in net.neighbours(at).filter(|next| rate(*next) >= 0.7 * fastest) {
            let edge = net.points[next] - net.points[at];
            let hollow = (normals[at] - normals[next]).dot(edge.unit());
            turn += if hollow > 0.0 && normals[at].dot(normals[next]) < CREASE { 0.0 } else { hollow };
            span_mm += edge.length();
        }
        let curvature = turn / span_mm.max(self.locations.step_mm) * if turn > 0.0 { FACETED } else { 1.0 / FACETED };
        let tool_curvature = 8.0 * self.site.surface.rating.scallop_mm / strip_mm.powi(2);
        strip_mm / (1.0 + (curvature / tool_curvature).clamp(-0.4, 1.2)).sqrt()
    }

    /// As [`Spacing::curved_mm`], but from the exact surface on both sides, where that is gentle enough to drop onto.
    pub fn sagging_mm(&self, probe: &mut Probe, at: usize, strip_mm: f64, field: &impl Fn(usize) -> f32) -> f64 {
        // Where the ground is round, only this share of the gain is taken.
        const ROUND_SHARE: f64 = 0.7;
        let (net, normals) = (&self.locations.net, &self.locations.normals);
        let across = net.gradient(at, field);
        let across = (across - normals[at] * across.dot(normals[at])).unit() * (strip_mm / 2.0);
        let is_smooth = net.neighbours(at).all(|next| normals[at].dot(normals[next]) >= CREASE);
        if !self.site.surface.is_for_last_cuts()
            || normals[at].z < VERY_STEEP
            || !is_smooth
            || across == Point3::default()
        {
            return self.curved_mm(at, strip_mm, field);
        }
        let sides = [net.points[at] + across, net.points[at] - across];
        let sag_mm = sides.map(|side| probe.height_mm(side.xy()) - side.z).iter().sum::<f64>() / 2.0 * normals[at].z;
        // The scallop grows with the square of the gap, and the sag over a crease with the gap itself.
        let half = sag_mm.max(ROUND_SHARE * sag_mm) / self.site.surface.rating.scallop_mm / 2.0;
        strip_mm * ((half * half + 1.0).sqrt() - half).clamp(0.67, 1.25)
    }
}

/// Ascending levels of a field, such that no gap is wider than any vertex in it allows. Each comes as its value and that width.
pub fn spaced(vertices: impl Iterator<Item = (f32, f64)>) -> Vec<f32> {
    // A few bad places are left to the next pattern, rather than crowd a whole pass.
    const NARROWEST_SHARE: f64 = 0.62;
    const NARROWEST_MM: f64 = 0.004;
    let mut vertices: Vec<(f64, f64)> = vertices.map(|(value, gap)| (value.into(), gap)).collect();
    vertices.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (Some(&(lowest, _)), Some(&(highest, _))) = (vertices.first(), vertices.last()) else { return vec![] };
    let gap_after = |level: f64| {
        let first = vertices.partition_point(|(value, _)| *value < level).min(vertices.len() - 1);
        // The net is coarser than some gaps, so the nearest row of vertices always has its say.
        let count =
            vertices[first..].partition_point(|(value, _)| *value <= vertices[first].0 + vertices[first].1).max(1);
        let mut gaps: Vec<f64> = vertices[first..first + count].iter().map(|(_, gap)| *gap).collect();
        gaps.sort_by(f64::total_cmp);
        gaps[gaps.len() / 50].max(NARROWEST_SHARE * gaps[gaps.len() / 2]).max(NARROWEST_MM)
    };
    let mut levels = vec![lowest + (0.5 * gap_after(lowest)).min((highest - lowest) / 2.0)];
    loop {
        let (level, gap) = (levels[levels.len() - 1], gap_after(levels[levels.len() - 1]));
        if level + 0.7 * gap >= highest {
            return levels.into_iter().map(|level| level as f32).collect();
        }
        levels.push((level + gap).min(highest - 0.1 * gap));
    }
}
