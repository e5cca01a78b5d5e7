//! One tool to each curved or sloping face of a solid model, so that borders between tools fall on the part's edges.

use super::estimate::Estimator;
use crate::geometry::{Box3, Grid, Map};
use crate::job::{Job, Prefer};
use crate::part::corners;
use crate::plan::reach::goal::{Kind, Patch, ToolSet, members};
use std::collections::BTreeMap;

/// A face's tool finishes this share of it. Smaller ones keep its corners.
const WHOLE_SHARE: f64 = 0.9;
/// A face with no border across it may take this many times as long, and these seconds more.
const WORTH_FACTOR: f64 = 1.3;
const WORTH_SECONDS: f64 = 1.5;

/// `patches` has each patch with its tile, and `owners` the tool that is quickest there. A mesh file has no faces.
pub fn share_faces(estimator: &Estimator, set: ToolSet, patches: &[(usize, &Patch)], owners: &mut [Option<usize>]) {
    if estimator.job.faces.is_empty() || estimator.job.prefer == Prefer::Speed {
        return;
    }
    let (uppermost, mut faces) = (uppermost(estimator.job, estimator.goal.lattice.tiles), BTreeMap::new());
    for (place, (tile, patch)) in patches.iter().enumerate() {
        if let Some((face, owner)) = uppermost.values[*tile].zip(owners[place]).filter(|_| patch.kind == Kind::Slope) {
            faces.entry(face).or_insert_with(Vec::new).push(Share { place, patch, owner });
        }
    }
    for face in faces.values() {
        let cost = |share: &Share, tool: usize| estimator.finishing_cost(share.place, share.patch, tool);
        let Some(tool) = tool_for(face, set, cost) else { continue };
        face.iter().filter(|share| share.suits(tool)).for_each(|share| owners[share.place] = Some(tool));
    }
}

/// One patch of a face.
struct Share<'a> {
    place: usize,
    patch: &'a Patch,
    owner: usize,
}

impl Share<'_> {
    fn suits(&self, tool: usize) -> bool {
        self.patch.tools >> tool & 1 == 1
    }
}

fn tool_for(face: &[Share], set: ToolSet, cost: impl Fn(&Share, usize) -> f64) -> Option<usize> {
    let area = |share: &Share| f64::from(share.patch.dexels) * f64::from(share.patch.stretch);
    let least = WHOLE_SHARE * face.iter().map(area).sum::<f64>();
    let able =
        members(set).filter(|tool| face.iter().filter(|share| share.suits(*tool)).map(area).sum::<f64>() >= least);
    let seconds = |tool| face.iter().map(|it| cost(it, if it.suits(tool) { tool } else { it.owner })).sum::<f64>();
    let (least_seconds, tool) = able.map(|tool| (seconds(tool), tool)).min_by(|a, b| a.0.total_cmp(&b.0))?;
    let mixed_seconds: f64 = face.iter().map(|share| cost(share, share.owner)).sum();
    (least_seconds <= WORTH_FACTOR * mixed_seconds + WORTH_SECONDS).then_some(tool)
}

/// The face that the spindle sees at each node.
fn uppermost(job: &Job, grid: Grid) -> Map<Option<usize>> {
    let (mut faces, mut tops) = (Map::filled(grid, None), Map::filled(grid, f64::MIN));
    for (number, face) in job.faces.iter().enumerate() {
        for [a, b, c] in job.mesh.triangles[face.triangles.clone()].iter().map(corners) {
            let area = (b - a).cross(c - a).z;
            let Some(Box3 { min, max }) = Box3::around([a, b, c]).filter(|_| area > 0.0) else { continue };
            for row in grid.rows_between(min.y, max.y) {
                for column in grid.columns_between(min.x, max.x) {
                    let at = grid.node(column, row);
                    let weights =
                        [[b, c], [c, a], [a, b]].map(|[from, to]| (to - from).xy().cross(at - from.xy()) / area);
                    let z = weights[0] * a.z + weights[1] * b.z + weights[2] * c.z;
                    if weights.iter().all(|weight| *weight > -1e-9) && z > tops[(column, row)] {
                        (faces[(column, row)], tops[(column, row)]) = (Some(number), z);
                    }
                }
            }
        }
    }
    faces
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{job, mesh_of, solid};
    use crate::geometry::Point2;
    use crate::part::{Face, FaceKind};

    #[test]
    fn a_face_goes_whole_to_a_smaller_tool_unless_that_is_much_slower() {
        let patch = |tools, dexels| Patch {
            tools,
            apt_tools: tools,
            kind: Kind::Slope,
            dexels,
            stretch: 1.0,
            stock_mm: 0.0,
            left_mm: vec![],
        };
        let chosen = |tight_dexels: u32, slowness: f64| {
            let (open, tight) = (patch(0b11, 100 - tight_dexels), patch(0b10, tight_dexels));
            let face = [Share { place: 0, patch: &open, owner: 0 }, Share { place: 1, patch: &tight, owner: 1 }];
            tool_for(&face, 0b11, |share, tool| f64::from(share.patch.dexels) * [1.0, slowness][tool])
        };
        assert_eq!([chosen(50, 1.4), chosen(50, 4.0), chosen(5, 1.4)], [Some(1), None, Some(0)]);
    }

    #[test]
    fn each_place_has_the_highest_face_over_it() {
        let (boss, base) = (solid([2.5, 2.5, 1.0], [5.5, 5.5, 3.0]), solid([0.5, 0.5, 0.0], [7.5, 7.5, 1.0]));
        let faces = [0..12, 12..24].map(|triangles| Face { kind: FaceKind::FreeForm, triangles }).into();
        let job = Job { faces, ..job(mesh_of(&[boss, base]), base, vec![]) };
        let seen = uppermost(&job, Grid::covering(Point2::default(), Point2::new(8.0, 8.0), 1.0));
        assert_eq!([0, 1, 4].map(|node| seen[(node, node)]), [None, Some(1), Some(0)]);
    }
}
