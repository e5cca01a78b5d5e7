//! The stock around a part in clamped sheet, which holds it firmly until all inside the outline is cut.

use super::slugs::windows;
use crate::contact::MeshIndex;
use crate::geometry::{Box3, Grid, Map, Point2};
use crate::job::{Job, Setups};
use crate::part::Mesh;

const CELLS_ALONG: f64 = 300.0;
/// The skirt is at least this share of the part's height thick.
const THINNEST_SHARE: f64 = 0.25;

/// Spare stock all round the part, as high as the lowest place on its rim. `None` unless the set-up cuts the part out
/// of sheet, onto tabs.
pub fn skirt(job: &Job) -> Option<Mesh> {
    let is_only_setup = matches!(&job.setups, Setups::Sides(sides) if sides.len() == 1);
    let is_on_tabs = is_only_setup && job.jaws.is_none() && !job.spare.triangles.is_empty();
    let part = job.mesh.bounds().filter(|part| is_on_tabs && job.floor_mm <= part.min.z + job.tolerance_mm)?;
    let step_mm = job.stock.size().x.max(job.stock.size().y) / CELLS_ALONG;
    let half = Point2::new(0.5, 0.5) * step_mm;
    let grid = Grid::covering(job.stock.min.xy() - half * 2.0, job.stock.max.xy() + half * 2.0, step_mm);
    let crests = MeshIndex::new(&job.mesh).crest_map(&grid, part.min.z - 10.0);
    let open = Map { grid, values: crests.values.iter().map(|z| f64::from(*z) < part.min.z - 5.0).collect() };
    let inner = windows(open.clone());
    let is_near_outside = |column: usize, row: usize| {
        let near = |middle: usize, count: usize| middle.saturating_sub(1)..(middle + 2).min(count);
        near(row, grid.rows).any(|y| near(column, grid.columns).any(|x| open[(x, y)] && !inner[(x, y)]))
    };
    let cells = (0..grid.rows).flat_map(|row| (0..grid.columns).map(move |column| (column, row)));
    let covered: Vec<(usize, usize)> = cells.filter(|(column, row)| is_near_outside(*column, *row)).collect();
    let rim_z = covered.iter().filter(|cell| !open[**cell]).map(|cell| f64::from(crests[*cell])).reduce(f64::min)?;
    let top_z = rim_z.max(part.min.z + THINNEST_SHARE * part.size().z);
    let mut mesh = Mesh::default();
    for run in covered.chunk_by(|a, b| (a.0 + 1, a.1) == *b) {
        let [from, to] = [run[0], run[run.len() - 1]].map(|(column, row)| grid.node(column, row));
        mesh.add_box(Box3 { min: (from - half).at_z(job.stock.min.z), max: (to + half).at_z(top_z) });
    }
    Some(mesh)
}
