//! Groups tiles into the separate places that a tool visits.

use super::dexels::Lattice;
use crate::geometry::Point3;
use std::collections::BTreeMap;

/// Groups of tiles that lie within about `gap_mm` of each other, each followed by the nearest one left.
pub fn clusters(lattice: &Lattice, tiles: &[usize], gap_mm: f64, from: Option<Point3>) -> Vec<Vec<usize>> {
    let (width, span) = (lattice.tiles.columns, (gap_mm / lattice.tiles.step_mm).ceil().max(1.0) as usize);
    let mut cells: BTreeMap<(usize, usize), Vec<usize>> = BTreeMap::new();
    tiles
        .iter()
        .for_each(|tile| cells.entry((tile / width / span + 1, tile % width / span + 1)).or_default().push(*tile));
    let mut found: Vec<Vec<usize>> = vec![];
    while let Some((first, mut cluster)) = cells.pop_first() {
        let mut edge = vec![first];
        while let Some((row, column)) = edge.pop() {
            for cell in (0..9).map(|n| (row + n / 3 - 1, column + n % 3 - 1)) {
                if let Some(tiles) = cells.remove(&cell) {
                    cluster.extend(tiles);
                    edge.push(cell);
                }
            }
        }
        cluster.sort_unstable();
        found.push(cluster);
    }
    let middle = |cluster: &Vec<usize>| lattice.centre(cluster[cluster.len() / 2]);
    let mut at = from.map_or(lattice.tiles.origin, Point3::xy);
    for place in 0..found.len() {
        let distance_mm = |cluster: &usize| middle(&found[*cluster]).distance(at);
        let nearest = (place..found.len()).min_by(|a, b| distance_mm(a).total_cmp(&distance_mm(b))).unwrap_or(place);
        found.swap(place, nearest);
        at = middle(&found[place]);
    }
    found
}
