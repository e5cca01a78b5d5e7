//! Fitting a shed round some triangles.

use super::node::Shed;
use super::{corners, rounded_down, rounded_up};
use crate::geometry::{Point2, Point3, larger, smaller};
use crate::part::Triangle;

/// Roofs are no steeper than this, which keeps their arithmetic within single precision.
const STEEPEST: f64 = 200.0;
const GENTLEST: f64 = 1e-6;
/// The most triangles that are asked which way a shed should face.
const SAMPLES: usize = 64;

/// Fits sheds whose coordinates start at `centre`, each grown by `pad_mm` to cover rounding.
#[derive(Clone, Copy)]
pub struct Fitter {
    pub centre: Point2,
    pub pad_mm: f64,
}

/// A shed's direction and slope.
type Pitch = (Point2, f64);

struct Extents {
    u: [f64; 2],
    v: [f64; 2],
    z: [f64; 2],
    /// The most of z - slope * u.
    intercept: f64,
}

impl Fitter {
    pub fn fit(&self, triangles: &[Triangle]) -> Shed {
        let stride = triangles.len().div_ceil(SAMPLES) | 1;
        let sample = || triangles.iter().step_by(stride);
        let [by_slope, by_edges] = pitches(sample());
        let (first, second) = (self.measure(sample(), by_slope), self.measure(sample(), by_edges));
        let (pitch, extents) =
            if bulk(&first, by_slope.1) <= bulk(&second, by_edges.1) { (by_slope, first) } else { (by_edges, second) };
        let Extents { u, v, z, intercept } = if stride == 1 { extents } else { self.measure(triangles.iter(), pitch) };
        let (uphill, slope) = pitch;
        let knee = if slope == 0.0 { u[0] } else { (z[1] - intercept) / slope };
        let padded = |[low, high]: [f64; 2]| [rounded_down(low - self.pad_mm), rounded_up(high + self.pad_mm)];
        Shed {
            uphill: [uphill.x as f32, uphill.y as f32],
            u: padded(u),
            v: padded(v),
            knee: rounded_down(knee - self.pad_mm),
            slope: slope as f32,
            sine: (slope / (1.0 + slope * slope).sqrt()) as f32,
            top: z[1] as f32,
        }
    }

    fn measure<'a>(&self, triangles: impl Iterator<Item = &'a Triangle>, (uphill, slope): Pitch) -> Extents {
        let empty = [f64::INFINITY, f64::NEG_INFINITY];
        let mut extents = Extents { u: empty, v: empty, z: empty, intercept: f64::NEG_INFINITY };
        let include = |[low, high]: [f64; 2], value: f64| [smaller(low, value), larger(high, value)];
        for triangle in triangles {
            for corner in corners(triangle) {
                let place = corner.xy() - self.centre;
                let u = uphill.dot(place);
                extents.u = include(extents.u, u);
                extents.v = include(extents.v, uphill.cross(place));
                extents.z = include(extents.z, corner.z);
                extents.intercept = larger(extents.intercept, corner.z - slope * u);
            }
        }
        extents
    }
}

/// Two ways to face a shed: up the mean slope, or square to the run of the longer edges.
fn pitches<'a>(triangles: impl Iterator<Item = &'a Triangle>) -> [Pitch; 2] {
    let (mut normal, mut doubled) = (Point3::default(), Point2::default());
    for triangle in triangles {
        let [a, b, c] = corners(triangle);
        let area = (b - a).cross(c - a);
        normal = normal + if area.z < 0.0 { area * -1.0 } else { area };
        for edge in [b - a, c - b, a - c] {
            // Angles are doubled, so that opposite directions add up.
            doubled = doubled + Point2::new(edge.x * edge.x - edge.y * edge.y, 2.0 * edge.x * edge.y);
        }
    }
    let gradient = normal.xy() * (-1.0 / larger(normal.z, 1e-30));
    let halved = doubled + Point2::new(doubled.length(), 0.0);
    let run = if halved.length() > 1e-9 * doubled.length() + 1e-30 { halved.unit() } else { Point2::new(0.0, 1.0) };
    let square = if run.dot(gradient).abs() > run.cross(gradient).abs() { run } else { run.left() };
    let pitch = |direction: Point2| match direction.dot(gradient) {
        slope if slope.abs() < GENTLEST => (direction, 0.0),
        slope => (direction * slope.signum(), f64::from(smaller(slope.abs(), STEEPEST) as f32)),
    };
    [pitch(if gradient.length() < GENTLEST { Point2::new(1.0, 0.0) } else { gradient.unit() }), pitch(square)]
}

/// Grows with the air in a shed, and so with the number of walks that enter it in vain.
fn bulk(Extents { u, v, z, intercept }: &Extents, slope: f64) -> f64 {
    let (length, width) = (u[1] - u[0], v[1] - v[0]);
    let margin = 0.05 * (length + width);
    let mean_roof = smaller(intercept + slope * 0.5 * (u[0] + u[1]), z[1]);
    let headroom = larger(mean_roof - 0.5 * (z[0] + z[1]), 0.0);
    (length + margin) * (width + margin) * (headroom + 0.2 * margin)
}
