//! The four maps of Table 3.2 with no short cuts: every cell of the tool at every node, in SIMD, on every core.
//!
//! It is meant to be a hard baseline. Heights are 16-bit, and a block of results stays in registers.

use dripmill::internals::{Map, ToolMap};
use multiversion::multiversion;
use rayon::prelude::*;

const BLOCK: usize = 64;
/// The widest range of heights that fits, in microns.
pub const RANGE_UM: i32 = 60_000;

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    CutterDepth,
    RoughingDepth,
    FinishedArea,
    SurfacePerformance,
}

/// The maps with a border as wide as the tool.
pub struct Direct {
    columns: usize,
    stride: usize,
    radius: usize,
    base_um: i32,
    /// For each row of the tool: its first column in the tool's square, and its heights.
    tool: Vec<(usize, Vec<i16>)>,
    part: Vec<i16>,
    tolerance: Vec<i16>,
    depth: Vec<i16>,
    area: Vec<u32>,
}

impl Direct {
    pub fn new([part, tolerance, depth]: [&Map<i32>; 3], area: &Map<u32>, tool: &ToolMap) -> Direct {
        let (radius, columns) = (tool.radius(), part.grid.columns);
        let stride = columns + 2 * radius + BLOCK;
        let base_um = part.values.iter().max().unwrap_or(&0) - RANGE_UM / 2;
        let narrow =
            |map, outside| bordered(map, radius, stride, outside, |height_um: i32| (height_um - base_um) as i16);
        let offsets = || -(radius as isize)..=radius as isize;
        let row = |row: isize| {
            let heights: Vec<_> =
                offsets().filter_map(|column| tool.height_um(column, row)).map(|um| um as i16).collect();
            (radius - heights.len() / 2, heights)
        };
        Direct {
            columns,
            stride,
            radius,
            base_um,
            tool: offsets().map(row).collect(),
            part: narrow(part, i16::MIN),
            tolerance: narrow(tolerance, i16::MIN),
            depth: narrow(depth, i16::MAX),
            area: bordered(area, radius, stride, 0, |area| area),
        }
    }

    pub fn rows(&self, kind: Kind, rows: &[usize]) -> Vec<Vec<i32>> {
        let row = |&row: &usize| {
            let blocks = (0..self.columns).step_by(BLOCK).map(|left| block(self, kind, row * self.stride + left));
            blocks.flatten().take(self.columns).collect()
        };
        rows.par_iter().map(row).collect()
    }

    /// Folds the window under each cell of one row of the tool into a block of results.
    #[inline(always)]
    fn fold_row<T: Copy>(
        &self,
        map: &[i16],
        start: usize,
        row: usize,
        results: &mut [T; BLOCK],
        fold: impl Fn(T, usize, i16, i16) -> T,
    ) {
        let (left, heights) = &self.tool[row];
        let mut kept = *results;
        for (under, &tool) in map[start + row * self.stride + left..].windows(BLOCK).zip(heights) {
            for lane in 0..BLOCK {
                kept[lane] = fold(kept[lane], lane, under[lane], tool);
            }
        }
        *results = kept;
    }
}

fn bordered<T: Copy, U: Copy>(
    map: &Map<T>,
    radius: usize,
    stride: usize,
    outside: U,
    convert: impl Fn(T) -> U,
) -> Vec<U> {
    let mut values = vec![outside; (map.grid.rows + 2 * radius) * stride];
    for (row, line) in values.chunks_mut(stride).skip(radius).take(map.grid.rows).enumerate() {
        line[radius..].iter_mut().zip(map.row(row)).for_each(|(cell, &value)| *cell = convert(value));
    }
    values
}

#[multiversion(targets("x86_64+avx2"))]
fn block(maps: &Direct, kind: Kind, start: usize) -> [i32; BLOCK] {
    let on_axis = |map: &[i16]| std::array::from_fn(|lane| map[start + maps.radius * (maps.stride + 1) + lane]);
    let (depth, tolerance): ([i16; BLOCK], [i16; BLOCK]) = (on_axis(&maps.depth), on_axis(&maps.tolerance));
    let (rows, mut totals) = (0..maps.tool.len(), [0; BLOCK]);
    match kind {
        Kind::CutterDepth => {
            let mut highest = [i16::MIN; BLOCK];
            for row in rows {
                maps.fold_row(&maps.part, start, row, &mut highest, |most, _, part, tool| {
                    most.max(part.saturating_sub(tool))
                });
            }
            for lane in 0..BLOCK {
                totals[lane] = i32::from(highest[lane]) + maps.base_um;
            }
        }
        Kind::RoughingDepth => {
            let mut lowest = [i16::MAX; BLOCK];
            for row in rows {
                maps.fold_row(&maps.tolerance, start, row, &mut lowest, |least, lane, surface, tool| {
                    let tip = surface.saturating_sub(tool);
                    least.min(if tip >= depth[lane] { tip } else { i16::MAX })
                });
            }
            for lane in 0..BLOCK {
                totals[lane] =
                    i32::from(if lowest[lane] == i16::MAX { depth[lane] } else { lowest[lane] }) + maps.base_um;
            }
        }
        Kind::FinishedArea => {
            for row in rows {
                let mut counts = [0i16; BLOCK];
                maps.fold_row(&maps.tolerance, start, row, &mut counts, |count, lane, surface, tool| {
                    count + i16::from(surface.saturating_sub(tool) >= depth[lane])
                });
                totals.iter_mut().zip(counts).for_each(|(total, count)| *total += i32::from(count));
            }
        }
        Kind::SurfacePerformance => {
            for (row, (left, heights)) in maps.tool.iter().enumerate() {
                let first = start + row * maps.stride + left;
                let windows = maps.depth[first..].windows(BLOCK).zip(maps.area[first..].windows(BLOCK));
                for ((depths, areas), &tool) in windows.zip(heights) {
                    for lane in 0..BLOCK {
                        let covers = depths[lane].saturating_add(tool) <= tolerance[lane];
                        totals[lane] = totals[lane].max(areas[lane].cast_signed() & -i32::from(covers));
                    }
                }
            }
        }
    }
    totals
}
