//! A cutter as a depth map.

use crate::cutter::Profile;

/// The most that a tool's surface rises over its tip, in microns.
const RISE_LIMIT_UM: f64 = (1 << 26) as f64;
/// Keeps a rim or a height that is a whole number in theory from being rounded the wrong way.
const HAIR: f64 = 1e-9;

/// The height of a cutter's surface over its tip at each grid node under it, in whole microns.
///
/// Heights are rounded down and nodes on the rim count, so the map is never smaller than the tool at a node. To
/// take in every cell that the tool overlaps, widen the tool by half a cell's diagonal.
#[derive(Clone, Debug, PartialEq)]
pub struct ToolMap {
    /// For each row from the axis outward, the heights from the middle column outward.
    quadrant: Vec<Vec<i32>>,
    step_mm: f64,
}

impl ToolMap {
    /// The largest radius, in cells, that the back ends take.
    pub const RADIUS_LIMIT: usize = 2048;

    pub fn new(profile: &Profile, step_mm: f64) -> ToolMap {
        // One past the limit is enough to be refused, and bounds the memory.
        let radius = (profile.radius_mm / step_mm + HAIR).max(0.0).min(ToolMap::RADIUS_LIMIT as f64 + 1.0);
        let row = |row: usize| {
            let distances = (0..).map(|column: usize| ((column * column + row * row) as f64).sqrt());
            let height_mm = |cells: f64| profile.height_mm((cells * step_mm).min(profile.radius_mm));
            let height_um = |cells: f64| (height_mm(cells) * 1000.0 + HAIR).clamp(0.0, RISE_LIMIT_UM) as i32;
            distances.take_while(|&cells| cells <= radius).map(height_um).collect()
        };
        ToolMap { quadrant: (0..=radius as usize).map(row).collect(), step_mm }
    }

    /// A flat end mill, a shank or a holder.
    pub fn disc(radius_mm: f64, step_mm: f64) -> ToolMap {
        ToolMap::new(&Profile::flat(radius_mm), step_mm)
    }

    /// The upper half of a sphere, as heights under its top.
    pub(super) fn dome(radius_mm: f64, step_mm: f64) -> ToolMap {
        let mut dome = ToolMap::new(&Profile::ball(radius_mm), step_mm);
        // The dome must not stand outside the sphere, so its heights go the other way.
        dome.quadrant.iter_mut().flatten().skip(1).for_each(|height_um| *height_um += 1);
        dome
    }

    /// In cells.
    pub fn radius(&self) -> usize {
        self.quadrant.len() - 1
    }

    pub fn cell_count(&self) -> usize {
        self.quadrant.iter().map(|row| 2 * (2 * row.len() - 1)).sum::<usize>() - (2 * self.quadrant[0].len() - 1)
    }

    /// The height at an offset from the axis, if that is under the tool.
    pub fn height_um(&self, columns: isize, rows: isize) -> Option<i32> {
        self.quadrant.get(rows.unsigned_abs())?.get(columns.unsigned_abs()).copied()
    }

    pub(super) fn step_mm(&self) -> f64 {
        self.step_mm
    }

    /// How many cells the tool spans on each side of the middle column, this many rows from the axis.
    #[inline]
    pub(super) fn half_chord(&self, rows: usize) -> usize {
        self.quadrant[rows].len() - 1
    }

    /// The greatest height. It is zero for a disc.
    pub(super) fn rise_um(&self) -> i32 {
        self.quadrant.iter().flatten().copied().max().unwrap_or(0)
    }

    /// Testing every patch costs (radius / side)², and opening those along an outline costs radius * side.
    pub(super) fn patch_side(&self) -> usize {
        match self.radius() {
            0..24 => 4,
            24..160 => 8,
            _ => 16,
        }
    }

    /// The tool cut into squares of `side` cells, the lowest first.
    pub(super) fn patches(&self, side: usize) -> Vec<Patch> {
        let radius = self.radius() as isize;
        let starts = || (-radius..=radius).step_by(side);
        let patch = |(left, top): (isize, isize)| {
            let offsets = (0..side).flat_map(|row| (0..side).map(move |column| (column, row)));
            let cell = |(column, row): (usize, usize)| {
                Some((column, row, self.height_um(left + column as isize, top + row as isize)?))
            };
            let cells: Vec<_> = offsets.filter_map(cell).collect();
            let heights = || cells.iter().map(|cell| cell.2);
            Some(Patch { left, top, lowest_um: heights().min()?, highest_um: heights().max()?, cells })
        };
        let corners = starts().flat_map(|top| starts().map(move |left| (left, top)));
        let mut patches: Vec<_> = corners.filter_map(patch).collect();
        patches.sort_by_key(|patch| patch.lowest_um);
        patches
    }
}

/// A square of a tool map. The back ends pass over a whole patch when a bound shows that it cannot matter.
pub(super) struct Patch {
    /// The offset of its corner from the axis.
    pub left: isize,
    pub top: isize,
    pub lowest_um: i32,
    pub highest_um: i32,
    /// Column and row within the patch, and height, of each cell that is under the tool.
    pub cells: Vec<(usize, usize, i32)>,
}
