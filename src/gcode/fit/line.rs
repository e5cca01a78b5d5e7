//! Whether one straight move can stand for several chords.

use super::Limits;
use crate::geometry::Point3;

/// The distance from a line is convex along a chord, so only the chords' ends need measuring.
pub fn fits(points: &[Point3], limits: &Limits) -> bool {
    let (from, to) = (limits.resolution.snap(points[0]), limits.resolution.snap(points[points.len() - 1]));
    let (length_mm, heading) = (from.distance(to), (to - from).unit());
    let upward = (Point3::new(0.0, 0.0, 1.0) - heading * heading.z).unit();
    let mut reached_mm = 0.0;
    let near = points.iter().all(|point| {
        // Never going back keeps a move out and home along one line from being lost.
        reached_mm = (*point - from).dot(heading).clamp(reached_mm, length_mm);
        let gap = *point - (from + heading * reached_mm);
        gap.dot(gap) <= limits.stray_mm * limits.stray_mm && gap.dot(upward) <= limits.dip_mm
    });
    near && !points.windows(2).any(|chord| limits.steepens(chord[0], chord[1], -heading.z))
}
