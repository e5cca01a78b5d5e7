//! A tool's cutter locations as a net of triangles that is as fine up a wall as across a floor.

use super::probe::{LEVEL_MM, Probe, UP};
use super::site::Site;
use crate::geometry::{Map, Point3};
use crate::plan::field::contour::position;
use crate::plan::field::net::Net;

/// An edge of the grid that rises more than this many steps gets vertices on the way up.
const STEEP_STEPS: f64 = 1.5;

pub struct Locations {
    pub net: Net,
    /// Outward, from the triangle that the tool rests on, so that they jump at a crease.
    pub normals: Vec<Point3>,
    pub step_mm: f64,
}

impl Locations {
    pub fn new(site: Site, window: &Map<f32>) -> Locations {
        let (grid, heights) = (window.grid, &window.values);
        let node_at = |node: usize| position(window, node as u32).at_z(heights[node].into());
        let nodes: Vec<usize> = (0..heights.len()).filter(|node| heights[*node].is_finite()).collect();
        let offsets = [1, grid.columns, grid.columns + 1];
        // Each node, and then the vertices on its edges to the east, north and north-east, each from its lower end.
        let around = |probe: &mut Probe, node: &usize| {
            let tip = node_at(*node);
            let mut vertices = vec![(tip, probe.normal_between(tip, tip - UP * (4.0 * LEVEL_MM)))];
            let counts = offsets.map(|offset| {
                let is_past_rim = offset != grid.columns && (node + 1).is_multiple_of(grid.columns);
                let before = vertices.len();
                if !is_past_rim && heights.get(node + offset).is_some_and(|z| z.is_finite()) {
                    climb(probe, tip, node_at(node + offset), grid.step_mm, &mut vertices);
                }
                (vertices.len() - before) as u32
            });
            (vertices, counts)
        };
        let found = site.ask_each(&nodes, around);
        let (mut points, mut normals) = (vec![], vec![]);
        let mut starts = vec![[0_u32; 5]; heights.len()];
        for (node, (vertices, [east, north, across])) in nodes.iter().zip(found) {
            let first = points.len() as u32;
            starts[*node] = [0, 1, 1 + east, 1 + east + north, 1 + east + north + across].map(|after| first + after);
            points.extend(vertices.iter().map(|(point, _)| *point));
            normals.extend(vertices.iter().map(|(_, normal)| *normal));
        }
        let (mut triangles, mut ring) = (vec![], vec![]);
        for &node in nodes.iter().filter(|node| !(**node + 1).is_multiple_of(grid.columns)) {
            let [east, north, across] = offsets.map(|offset| node + offset);
            if ![east, north, across].iter().all(|corner| heights.get(*corner).is_some_and(|z| z.is_finite())) {
                continue;
            }
            for corners in [[node, east, across], [node, across, north]] {
                ring.clear();
                for (from, to) in [(corners[0], corners[1]), (corners[1], corners[2]), (corners[2], corners[0])] {
                    let (edge, owner) =
                        (offsets.iter().position(|by| *by == from.abs_diff(to)).unwrap_or(0), from.min(to));
                    let between = starts[owner][edge + 1]..starts[owner][edge + 2];
                    ring.push(starts[from][0]);
                    if heights[from] < heights[to] { ring.extend(between) } else { ring.extend(between.rev()) }
                }
                fill(&ring, &points, &mut triangles);
            }
        }
        Locations { net: Net::new(points, triangles), normals, step_mm: grid.step_mm }
    }
}

/// Appends a vertex with its normal at each whole step of height between two nodes.
fn climb(probe: &mut Probe, a: Point3, b: Point3, step_mm: f64, vertices: &mut Vec<(Point3, Point3)>) {
    // Of the way between the nodes.
    const FINEST: f64 = 1.0 / 32.0;
    let (low, high) = if a.z < b.z { (a, b) } else { (b, a) };
    if high.z - low.z <= STEEP_STEPS * step_mm {
        return;
    }
    let (mut free, mut blocked, mut normal) = (0.0, 1.0, None);
    for level in (low.z / step_mm + 0.3).ceil() as i64..=(high.z / step_mm - 0.3).floor() as i64 {
        let at = |share: f64| low.lerp(high, share).with_z(level as f64 * step_mm);
        // A sheer wall is where it was a step below.
        if normal.is_none() || probe.is_free(at(blocked)) {
            // A plane is where its slope leads, so both sides of that place are tried first.
            let onward = normal.map(|normal: Point3| -step_mm * normal.z / normal.xy().dot((high - low).xy()));
            let guesses =
                onward.map(|onward| [-0.49, 0.49].map(|side| (free + blocked) / 2.0 + onward + side * FINEST));
            let mut guesses = guesses.into_iter().flatten();
            (free, blocked) = (if normal.is_some() && blocked < 1.0 { blocked } else { free }, 1.0);
            while blocked - free > FINEST {
                let next = guesses.find(|guess| free < *guess && *guess < blocked).unwrap_or((free + blocked) / 2.0);
                *(if probe.is_free(at(next)) { &mut free } else { &mut blocked }) = next;
            }
            let found = probe.normal_between(at(free), at(blocked));
            // Where the holder stops the tool, no triangle tells which way the cliff faces.
            normal = Some(if found == UP { (low - high).with_z(0.0).unit() } else { found });
        }
        vertices.push((at(free), normal.unwrap_or(UP)));
    }
}

/// Triangles for a ring of vertices that rises on both sides from its lowest to its highest.
fn fill(ring: &[u32], points: &[Point3], triangles: &mut Vec<[u32; 3]>) {
    let (count, z) = (ring.len(), |place: usize| points[ring[place % ring.len()] as usize].z);
    let lowest = (0..count).min_by(|a, b| z(*a).total_cmp(&z(*b))).unwrap_or(0);
    let (mut behind, mut ahead) = (lowest + count - 1, lowest + count + 1);
    triangles.push([behind, lowest, ahead].map(|place| ring[place % count]));
    for _ in 3..count {
        let corners = if z(ahead + 1) <= z(behind - 1) {
            ahead += 1;
            [behind, ahead - 1, ahead]
        } else {
            behind -= 1;
            [behind, behind + 1, ahead]
        };
        triangles.push(corners.map(|place| ring[place % count]));
    }
}
