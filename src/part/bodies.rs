//! The separate bodies of a mesh.

use super::Mesh;
use super::welded::{Sheet, Welded};
use crate::geometry::Box3;

/// A mesh in more pieces than this is a soup of triangles, and is taken whole.
const MOST_BODIES: usize = 1000;

/// One body, with its cavities and whatever touches it or lies within its box.
#[derive(Clone, Debug, PartialEq)]
pub struct Shell {
    /// Numbers in the mesh, in order.
    pub triangles: Vec<u32>,
    pub bounds: Box3,
    /// In the mesh's units. It means little unless the body is closed.
    pub volume: f64,
    /// But for rounding.
    pub closed: bool,
    /// How many closed shells it is made of, cavities apart.
    pub solids: usize,
    /// A shell that is wound the other way lies well within another's box.
    pub has_cavity: bool,
    /// One such reaches or crosses the side of that box, as a volume that is meant to be subtracted does.
    pub has_open_void: bool,
}

impl Shell {
    /// Both as one body.
    pub fn with(mut self, other: Shell) -> Shell {
        self.triangles.extend(other.triangles);
        Shell {
            triangles: self.triangles,
            bounds: self.bounds.including(other.bounds.min).including(other.bounds.max),
            volume: self.volume + other.volume,
            closed: self.closed && other.closed,
            solids: self.solids.max(other.solids),
            has_cavity: self.has_cavity || other.has_cavity,
            has_open_void: self.has_open_void || other.has_open_void,
        }
    }
}

/// The bodies, largest first.
pub fn split(mesh: &Mesh) -> Vec<Shell> {
    let welded = Welded::of(mesh);
    let groups = group_sheets(&welded);
    let mut body_of = vec![0; welded.sheets.len()];
    let mut bodies = Vec::new();
    for (bounds, members) in groups {
        members.iter().for_each(|sheet| body_of[*sheet] = bodies.len());
        let sheets = || members.iter().map(|sheet| &welded.sheets[*sheet]);
        let volume = sheets().map(|sheet| sheet.volume).sum::<f64>();
        // Two faces back to back are closed too, but hold nothing.
        let holds = |sheet: &&Sheet| sheet.open_edges == 0 && sheet.volume.abs() > 1e-6 * volume.abs();
        let (solids, voids): (Vec<&Sheet>, Vec<&Sheet>) =
            sheets().filter(holds).partition(|it| it.volume * volume >= 0.0);
        let some_solids = || solids.iter().take(MOST_BODIES);
        let is_cavity = |void: &&Sheet| some_solids().any(|solid| margin(solid.bounds, void.bounds) > 0.0);
        let is_open = |void: &&Sheet| !is_cavity(void) && some_solids().any(|solid| overlap(solid.bounds, void.bounds));
        bodies.push(Shell {
            triangles: vec![],
            bounds,
            volume: volume.abs(),
            closed: sheets().all(|sheet| sheet.open_edges == 0),
            solids: solids.len(),
            has_cavity: voids.iter().any(is_cavity),
            has_open_void: voids.iter().any(is_open),
        });
    }
    for triangle in 0..welded.count() {
        if let Some(sheet) = welded.sheet_of(triangle) {
            bodies[body_of[sheet]].triangles.push(triangle as u32);
        }
    }
    bodies.sort_by(|a, b| b.volume.total_cmp(&a.volume).then(a.triangles.first().cmp(&b.triangles.first())));
    bodies
}

fn group_sheets(welded: &Welded) -> Vec<(Box3, Vec<usize>)> {
    let span = |sheet: &usize| welded.sheets[*sheet].bounds.size().length();
    let mut largest_first: Vec<usize> = (0..welded.sheets.len()).collect();
    largest_first.sort_by(|a, b| span(b).total_cmp(&span(a)));
    let mut groups: Vec<(Box3, Vec<usize>)> = Vec::new();
    for &sheet in &largest_first {
        let (mut bounds, mut members) = (welded.sheets[sheet].bounds, vec![sheet]);
        while let Some(found) = groups.iter().position(|(other, _)| touch(bounds, *other)) {
            let (other, mut others) = groups.swap_remove(found);
            bounds = bounds.including(other.min).including(other.max);
            if others.len() > members.len() {
                std::mem::swap(&mut members, &mut others);
            }
            members.append(&mut others);
        }
        groups.push((bounds, members));
        if groups.len() > MOST_BODIES {
            let all = welded.sheets.iter().flat_map(|sheet| [sheet.bounds.min, sheet.bounds.max]);
            return vec![(all.fold(bounds, Box3::including), largest_first)];
        }
    }
    groups
}

fn touch(one: Box3, other: Box3) -> bool {
    let rounding = 1e-5 * one.size().length().max(other.size().length());
    [one.min - other.max, other.min - one.max].iter().all(|gap| gap.x.max(gap.y).max(gap.z) <= rounding)
}

fn overlap(one: Box3, other: Box3) -> bool {
    [one.max - other.min, other.max - one.min].iter().all(|depth| depth.x.min(depth.y).min(depth.z) > 0.0)
}

/// The least room between the sides of a box and those of one inside it.
fn margin(outer: Box3, inner: Box3) -> f64 {
    let [below, above] = [inner.min - outer.min, outer.max - inner.max].map(|room| room.x.min(room.y).min(room.z));
    below.min(above)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fixtures::{mesh_of, solid};

    #[test]
    fn bodies_apart_are_split_and_those_that_overlap_are_not() {
        let boxes = [solid([0.0; 3], [1.0; 3]), solid([5.0; 3], [8.0; 3]), solid([7.0; 3], [9.0; 3])];
        let bodies = split(&mesh_of(&boxes));
        assert_eq!(bodies.iter().map(|body| body.triangles.len()).collect::<Vec<_>>(), [24, 12]);
        assert_eq!((bodies[1].bounds, bodies[1].closed), (boxes[0], true));
    }

    #[test]
    fn a_cavity_is_taken_from_the_volume_whichever_way_the_mesh_is_wound() {
        for inward in [0..12, 12..24] {
            let mut mesh = mesh_of(&[solid([0.0; 3], [4.0; 3]), solid([1.0; 3], [2.0; 3])]);
            mesh.triangles[inward].iter_mut().for_each(|corners| corners.swap(0, 1));
            mesh.triangles[0].swap(0, 1);
            let bodies = split(&mesh);
            assert!(bodies.len() == 1 && (bodies[0].volume - 63.0).abs() < 1e-9, "{bodies:?}");
        }
    }

    #[test]
    fn a_crack_from_rounding_is_closed_and_a_missing_triangle_is_not() {
        let mut mesh = mesh_of(&[solid([0.0; 3], [40.0; 3])]);
        mesh.triangles[3][1][0] += 2e-5;
        assert!(split(&mesh)[0].closed);
        mesh.triangles.pop();
        assert!(!split(&mesh)[0].closed);
    }
}
