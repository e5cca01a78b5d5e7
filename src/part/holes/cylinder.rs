//! A cylinder, and the best one through some points.

use crate::geometry::{Box3, Point3};

/// How far a corner of a round wall may lie off it, on top of a share of the radius.
const SLACK_MM: f64 = 0.003;
const SLACK_SHARE: f64 = 0.001;
const WIDEST_SLACK_MM: f64 = 0.02;

#[derive(Clone, Copy, Debug)]
pub struct Cylinder {
    pub origin: Point3,
    pub axis: Point3,
    pub radius_mm: f64,
    across: [Point3; 2],
}

impl Cylinder {
    pub fn new(origin: Point3, axis: Point3, radius_mm: f64) -> Cylinder {
        let axis = axis.unit();
        let aside = if axis.x.abs() < 0.6 { Point3::new(1.0, 0.0, 0.0) } else { Point3::new(0.0, 1.0, 0.0) };
        let first = aside.cross(axis).unit();
        Cylinder { origin, axis, radius_mm, across: [first, axis.cross(first)] }
    }

    /// With the axis as Z.
    pub fn local(&self, point: Point3) -> Point3 {
        self.turned(point - self.origin)
    }

    pub fn turned(&self, direction: Point3) -> Point3 {
        Point3::new(direction.dot(self.across[0]), direction.dot(self.across[1]), direction.dot(self.axis))
    }

    pub fn on_axis(&self, height_mm: f64) -> Point3 {
        self.origin + self.axis * height_mm
    }

    pub fn slack_mm(&self) -> f64 {
        (SLACK_MM + SLACK_SHARE * self.radius_mm).min(WIDEST_SLACK_MM)
    }

    pub fn bounds(&self, heights_mm: [f64; 2]) -> Box3 {
        let reach = Point3::new(1.0, 1.0, 1.0) * self.radius_mm;
        let [from, to] = heights_mm.map(|height_mm| self.on_axis(height_mm));
        Box3 { min: from - reach, max: from + reach }.including(to - reach).including(to + reach)
    }

    /// Through weighted points, from a rough `axis`. `None` if they do not lie on it. Some meshers split a rim's
    /// chords, so points may be left out that lie inside by up to `gap_share` of the radius.
    pub fn fit(points: &[(Point3, f64)], axis: Point3, gap_share: f64) -> Option<Cylinder> {
        const FEWEST_OUTER_POINTS: usize = 8;
        let mut points = points.to_vec();
        for _ in 0..4 {
            let (cylinder, scatter_mm) = Cylinder::least_squares(&points, axis)?;
            if scatter_mm <= cylinder.slack_mm() / 2.0 {
                return Some(cylinder);
            }
            points.retain(|(point, _)| cylinder.local(*point).xy().length() > cylinder.radius_mm - scatter_mm / 4.0);
            if scatter_mm > gap_share * cylinder.radius_mm / 2.0 || points.len() < FEWEST_OUTER_POINTS {
                break;
            }
        }
        None
    }

    /// With the points' scatter about it.
    fn least_squares(points: &[(Point3, f64)], axis: Point3) -> Option<(Cylinder, f64)> {
        let total: f64 = points.iter().map(|(_, weight)| weight).sum();
        let middle = points.iter().fold(Point3::default(), |sum, (point, weight)| sum + *point * (weight / total));
        let mut cylinder = Cylinder::new(middle, axis, 0.0);
        for _ in 0..5 {
            let better = cylinder.refitted(points)?;
            let has_settled = better.axis.distance(cylinder.axis) < 1e-7;
            cylinder = better;
            if has_settled {
                break;
            }
        }
        let miss = |point: Point3| cylinder.local(point).xy().length() - cylinder.radius_mm;
        let variance = points.iter().map(|(point, weight)| weight * miss(*point).powi(2)).sum::<f64>() / total;
        Some((cylinder, variance.sqrt()))
    }

    /// x² + y² is linear in the centre and in its drift along the axis, while that drift is small.
    fn refitted(&self, points: &[(Point3, f64)]) -> Option<Cylinder> {
        let mut equations = [[0.0; 6]; 5];
        for (point, weight) in points {
            let Point3 { x, y, z } = self.local(*point);
            let terms = [2.0 * x, 2.0 * y, 1.0, 2.0 * x * z, 2.0 * y * z, x * x + y * y];
            for (equation, term) in equations.iter_mut().zip(terms) {
                equation.iter_mut().zip(terms).for_each(|(sum, other)| *sum += weight * term * other);
            }
        }
        let [x, y, rest, drift_x, drift_y] = solve(equations)?;
        let aside = |x: f64, y: f64| self.across[0] * x + self.across[1] * y;
        let radius_mm = (rest + x * x + y * y).sqrt();
        radius_mm
            .is_finite()
            .then(|| Cylinder::new(self.origin + aside(x, y), self.axis + aside(drift_x, drift_y), radius_mm))
    }

    /// With an axis that is square to the part's, if it is so but for rounding.
    pub fn squared(self, length_mm: f64) -> Cylinder {
        let is_noise = |part: f64| part.abs() < 1e-3 && part.abs() * length_mm < SLACK_MM / 4.0;
        let [x, y, z] = [self.axis.x, self.axis.y, self.axis.z].map(|part| if is_noise(part) { 0.0 } else { part });
        Cylinder::new(self.origin, Point3::new(x, y, z), self.radius_mm)
    }
}

/// Normal equations are symmetric and positive, so they need no pivoting.
fn solve(mut equations: [[f64; 6]; 5]) -> Option<[f64; 5]> {
    let scales: [f64; 5] = std::array::from_fn(|row| equations[row][row]);
    for row in 0..5 {
        let pivot = equations[row];
        if pivot[row].is_nan() || pivot[row] <= 1e-12 * scales[row] {
            return None;
        }
        for (_, equation) in equations.iter_mut().enumerate().filter(|(other, _)| *other != row) {
            let factor = equation[row] / pivot[row];
            equation.iter_mut().zip(pivot).for_each(|(term, by)| *term -= factor * by);
        }
    }
    Some(std::array::from_fn(|row| equations[row][5] / equations[row][row]))
}
