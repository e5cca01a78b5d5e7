//! The width of the strip that one pass finishes, by the slope of the ground and the direction of the pass.

use super::rating::Rating;
use crate::cutter::Tool;
use crate::geometry::{Point2, Point3};
use std::f64::consts::FRAC_PI_2;

const SLOPES: usize = 45;

/// On a plane, for each slope: the strip of a level pass, and of one that runs straight up or down.
#[derive(Clone)]
pub struct Strips([[f64; 2]; SLOPES + 1]);

impl Strips {
    pub fn new(tool: &Tool, rating: &Rating) -> Strips {
        Strips(std::array::from_fn(|slope| on_plane(tool, rating, FRAC_PI_2 * slope as f64 / SLOPES as f64)))
    }

    /// The strips of a level pass and of a climbing one, where the ground has this normal.
    pub fn at(&self, normal: Point3) -> [f64; 2] {
        let place = normal.z.clamp(0.0, 1.0).acos() / FRAC_PI_2 * SLOPES as f64;
        let (gentler, steeper) = (self.0[place as usize], self.0[(place as usize + 1).min(SLOPES)]);
        [0, 1].map(|way| gentler[way].min(steeper[way]))
    }

    /// The strip of passes that step over in the direction `across`, seen from above.
    pub fn across_mm(&self, normal: Point3, across: Point2) -> f64 {
        let ([level, climbing], down_the_slope) = (self.at(normal), normal.xy().unit().dot(across).powi(2));
        (level * level * down_the_slope + climbing * climbing * (1.0 - down_the_slope)).sqrt()
    }
}

fn on_plane(tool: &Tool, rating: &Rating, slope: f64) -> [f64; 2] {
    let (profile, (sin, cos)) = (&tool.profile, slope.sin_cos());
    let radius_mm = profile.radius_mm;
    // The outline from the downhill rim, past the tip and up the uphill flank: along the plane, and above it.
    let outline = |passed_mm: f64| {
        let out_mm = passed_mm.min(radius_mm);
        let up_mm = profile.height_mm(out_mm.abs()) + passed_mm - out_mm;
        (out_mm * cos + up_mm * sin, up_mm * cos - out_mm * sin)
    };
    let ends_mm = [-radius_mm, radius_mm + (rating.layer_mm - profile.height_mm(radius_mm)).max(0.0)];
    let (mut low, mut high) = (0.0, radius_mm);
    for _ in 0..60 {
        let (first, second) = (low + (high - low) / 3.0, high - (high - low) / 3.0);
        if outline(first).1 < outline(second).1 { high = second } else { low = first }
    }
    let (touch_mm, bar_mm) = (low, outline(low).1 + rating.scallop_mm);
    let [from_mm, to_mm] = ends_mm.map(|mut beyond| {
        let mut within = touch_mm;
        for _ in 0..50 {
            let middle = (within + beyond) / 2.0;
            *(if outline(middle).1 <= bar_mm { &mut within } else { &mut beyond }) = middle;
        }
        outline(within).0
    });
    let level_mm =
        (to_mm - from_mm).min(if sin > cos { rating.layer_mm.max(1.2 * radius_mm) } else { 1.2 * radius_mm });
    // Seen along a climb, the circle that touches is an ellipse.
    let half_mm = (2.0 * rating.scallop_mm * touch_mm / sin.max(1e-3)).sqrt();
    let climbing_mm = 2.0 * (half_mm * half_mm - rating.scallop_mm.powi(2)).max(0.0).sqrt();
    [level_mm, climbing_mm.max(level_mm.min(rating.finishing_step_mm)).min(1.2 * radius_mm)]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cutter::Shape;
    use crate::fixtures::{job, solid, tool};

    #[test]
    fn a_ball_finishes_the_same_strip_everywhere_and_a_square_end_does_far_better_up_a_slope() {
        let job = job(Default::default(), solid([0.0; 3], [1.0; 3]), vec![]);
        let at_45 = |shape: Shape| {
            let cutter = tool(1, shape, 10.0);
            let rating = Rating::new(&cutter, &job);
            (on_plane(&cutter, &rating, FRAC_PI_2 / 2.0), rating)
        };
        let (strips, rating) = at_45(Shape::Ball);
        assert!(strips.iter().all(|strip| (strip / rating.finishing_step_mm - 1.0).abs() < 0.01), "{strips:?}");
        let ([level, climbing], rating) = at_45(Shape::Flat);
        assert!((level / rating.scallop_mm - 2.0).abs() < 0.01 && climbing > 10.0 * level);
    }
}
