//! What no tool may cut: the part, the stock that is kept on purpose, and the keep-out boxes.

use crate::contact::MeshIndex;
use crate::geometry::{Box3, Grid, Map, Point2, Point3};
use crate::job::{Job, Setups};
use crate::part::Mesh;
use crate::plan::field::distance::distance_to;

/// Room kept between a cutter and a keep-out box.
const KEEP_OUT_ROOM_MM: f64 = 1.0;
/// Ground this near to a tab or frame is never owed a finish, nor ground within the second that is not by the part.
const NEAR_SPARE_MM: [f64; 2] = [1.0, 4.5];
/// The top of a tab is owed a finish beside the part, but for a rim this wide.
const TAB_RIM_MM: f64 = 0.6;

pub struct Solids {
    pub index: MeshIndex,
    pub bounds: Box3,
    /// In a set-up of a whole part: the part alone, and where the ground around it needs only roughing.
    pub whole: Option<(MeshIndex, Map<bool>)>,
    /// The heights of the part's level faces, from the lowest.
    pub levels_mm: Vec<f64>,
}

impl Solids {
    /// `caps` close what drills and chamfer mills will cut.
    pub fn new(job: &Job, caps: &Mesh) -> Solids {
        let joined =
            |meshes: &[&Mesh]| Mesh { triangles: meshes.iter().flat_map(|mesh| &mesh.triangles).copied().collect() };
        let (mut others, room) = (job.spare.clone(), Point3::new(1.0, 1.0, 1.0) * KEEP_OUT_ROOM_MM);
        job.keep_out.iter().for_each(|solid| others.add_box(Box3 { min: solid.min - room, max: solid.max + room }));
        let all = joined(&[&job.mesh, caps, &others]);
        let whole = || {
            let part = MeshIndex::new(&joined(&[&job.mesh, caps]));
            let rough_only = rough_only(job, &MeshIndex::new(&others), &part);
            (part, rough_only)
        };
        let (index, whole) = rayon::join(|| MeshIndex::new(&all), || (job.setups != Setups::Single).then(whole));
        let is_level = |[a, b, c]: &&[[f32; 3]; 3]| (a[2] - b[2]).abs().max((a[2] - c[2]).abs()) < 1e-4;
        let mut levels_mm: Vec<f64> =
            all.triangles.iter().filter(is_level).map(|corners| corners[0][2].into()).collect();
        levels_mm.sort_by(f64::total_cmp);
        levels_mm.dedup();
        Solids { index, bounds: all.bounds().unwrap_or(job.stock), whole, levels_mm }
    }
}

fn rough_only(job: &Job, others: &MeshIndex, part: &MeshIndex) -> Map<bool> {
    const MOST_NODES: f64 = 1e6;
    let (margin, size) = (Point2::new(1.0, 1.0) * NEAR_SPARE_MM[1], job.stock.size());
    let step_mm = (size.x * size.y / MOST_NODES).sqrt().max(0.25);
    let grid = Grid::covering(job.stock.min.xy() - margin, job.stock.max.xy() + margin, step_mm);
    let [mut all, part] = [others, part].map(|index| index.crest_map(&grid, job.floor_mm).values);
    all.iter_mut().zip(&part).for_each(|(all, part)| *all = all.max(*part));
    let most_mm = NEAR_SPARE_MM[1] + 2.0 * step_mm;
    let to_spare = distance_to(grid, most_mm, |node| all[node] > part[node] + 0.01);
    let to_part = distance_to(grid, most_mm, |node| f64::from(part[node]) > job.floor_mm + 0.01);
    let to_bare = distance_to(grid, most_mm, |node| all[node] <= part[node] + 0.01);
    let top_z = job.mesh.bounds().map_or(f64::MIN, |bounds| bounds.max.z);
    let is_rough = |node: usize| {
        let is_by_part = f64::from(to_part.values[node]) <= NEAR_SPARE_MM[0] + step_mm;
        // The wall over a tab is finished only if some tool comes down onto the tab's root.
        let is_on_tab = f64::from(all[node]) < top_z - NEAR_SPARE_MM[0] && f64::from(to_bare.values[node]) > TAB_RIM_MM;
        f64::from(to_spare.values[node]) < NEAR_SPARE_MM[usize::from(!is_by_part)] && !(is_by_part && is_on_tab)
    };
    Map { grid, values: (0..grid.node_count()).map(is_rough).collect() }
}
