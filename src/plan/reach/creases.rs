//! The lines along which a tool touches the part in two places at once.

use super::locations::Locations;
use super::probe::Probe;
use super::site::Site;
use crate::geometry::Point3;
use crate::plan::field::line::simplified;

/// The cosine of 12 degrees. Passes that cross a gentler crease leave little in it.
const GENTLEST: f64 = 0.978;

/// Where a crease crosses an edge of the net, and the normals on its two sides.
#[derive(Clone, Copy)]
struct Kink {
    at: Point3,
    normals: [Point3; 2],
}

/// The creases that pass the wanted vertices, each with its steeper side on the right.
pub fn creases(site: Site, locations: &Locations, is_wanted: &[bool]) -> Vec<Vec<Point3>> {
    let (net, normals) = (&locations.net, &locations.normals);
    let mut sides: Vec<([u32; 2], u32)> = vec![];
    for (triangle, &[a, b, c]) in net.triangles.iter().enumerate() {
        for ends in [[a, b], [b, c], [c, a]] {
            let [from, to] = ends.map(|end| end as usize);
            if (is_wanted[from] || is_wanted[to])
                && is_crease([net.points[from], net.points[to]], [normals[from], normals[to]])
            {
                sides.push(([ends[0].min(ends[1]), ends[0].max(ends[1])], triangle as u32));
            }
        }
    }
    let mut edges: Vec<[u32; 2]> = sides.iter().map(|(edge, _)| *edge).collect();
    edges.sort_unstable();
    edges.dedup();
    let finest_mm = site.surface.rating.budget.chord_mm;
    let cross = |probe: &mut Probe, edge: &[u32; 2]| {
        narrowed(probe, edge.map(|end| net.points[end as usize]), edge.map(|end| normals[end as usize]), finest_mm)
    };
    let crossings: Vec<Option<Kink>> = site.ask_each(&edges, cross);
    let mut neighbours: Vec<Vec<usize>> = vec![vec![]; edges.len()];
    for sides in sides.chunk_by(|a, b| a.1 == b.1) {
        let places = sides.iter().filter_map(|(edge, _)| edges.binary_search(edge).ok());
        let mut found: Vec<(usize, f64)> =
            places.filter_map(|place| crossings[place].map(|at| (place, at.normals[0].dot(at.normals[1])))).collect();
        // Where three creases meet, the two sharpest run on into each other.
        found.sort_by(|a, b| a.1.total_cmp(&b.1));
        if let [(first, _), (second, _), ..] = found[..] {
            neighbours[first].push(second);
            neighbours[second].push(first);
        }
    }
    let line = |chain: Vec<usize>| {
        let chain: Vec<Kink> = chain.into_iter().filter_map(|place| crossings[place]).collect();
        let leftward =
            |pair: &[Kink]| (pair[1].at - pair[0].at).xy().cross((pair[0].normals[0] + pair[0].normals[1]).xy());
        let mut points: Vec<Point3> = chain.iter().map(|crossing| crossing.at).collect();
        if chain.windows(2).map(leftward).sum::<f64>() < 0.0 {
            points.reverse();
        }
        simplified(&thinned(points, locations.step_mm / 4.0), finest_mm)
    };
    chains(&neighbours).into_iter().map(line).filter(|points| points.len() > 1).collect()
}

fn is_crease([from, to]: [Point3; 2], [before, after]: [Point3; 2]) -> bool {
    before.dot(after) < GENTLEST && (after - before).dot(to - from) < 0.0
}

/// Halves the gap until it is down to the crease. On a smooth curve the two normals come together instead.
fn narrowed(probe: &mut Probe, mut ends: [Point3; 2], mut normals: [Point3; 2], finest_mm: f64) -> Option<Kink> {
    for _halving in 0..12 {
        let (span_mm, outward) = (ends[0].distance(ends[1]), (normals[0] + normals[1]).unit());
        if span_mm < 2.0 * finest_mm {
            break;
        }
        let Some(middle) = probe.settle(ends[0].lerp(ends[1], 0.5), outward, 2.0 * span_mm) else { break };
        let normal = probe.normal_at(middle, outward);
        let side = usize::from(normal.dot(normals[1]) > normal.dot(normals[0]));
        (ends[side], normals[side]) = (middle, normal);
        if normals[0].dot(normals[1]) > GENTLEST {
            return None;
        }
    }
    Some(Kink { at: ends[usize::from(ends[1].z < ends[0].z)], normals })
}

/// Drops points that crowd the one before, whose small errors would read as sharp turns.
fn thinned(mut points: Vec<Point3>, least_mm: f64) -> Vec<Point3> {
    let last = points[points.len() - 1];
    points.dedup_by(|next, kept| next.distance(*kept) < least_mm);
    if let [_, .., end] = &mut points[..] {
        *end = last;
    }
    points
}

/// The paths and rings of a graph in which no node has more than two neighbours. A ring repeats its first node.
fn chains(neighbours: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let (mut is_used, mut found) = (vec![false; neighbours.len()], vec![]);
    let with = |count: usize| (0..neighbours.len()).filter(move |node| neighbours[*node].len() == count);
    for first in with(1).chain(with(2)) {
        let (mut chain, mut next) = (vec![], Some(first).filter(|first| !is_used[*first]));
        while let Some(node) = next {
            is_used[node] = true;
            chain.push(node);
            next = neighbours[node].iter().copied().find(|other| !is_used[*other]);
        }
        chain.extend((chain.len() > 2 && neighbours[first].len() == 2).then_some(first));
        found.extend((chain.len() > 1).then_some(chain));
    }
    found
}
