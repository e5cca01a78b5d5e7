//! A flat tool as a sum of strokes.
//!
//! A convex polygon with a centre is the Minkowski sum of half its edges. So the highest point under it comes from
//! one pass over the map for each edge, in which every node takes the higher of itself and the node one edge away.
//! The hull of a disc of r cells has only about r^(2/3) edges, where the disc has r rows and r² cells.

use super::tool_map::ToolMap;

/// Columns and rows. The rows are never negative, and the columns are positive if the rows are zero.
pub type Stroke = (isize, usize);

/// The disc's cells are `start` plus the sum of any of the `strokes`, and the `strays`. Places are columns and rows
/// from the corner of the square round the disc.
pub struct Disc {
    pub start: (usize, usize),
    /// An even number of them, the tallest first.
    pub strokes: Vec<Stroke>,
    /// The few cells that no sum reaches.
    pub strays: Vec<(usize, usize)>,
}

/// How far ahead a stroke leads in a map with rows of `stride` values.
pub fn shift((columns, rows): Stroke, stride: usize) -> usize {
    (rows * stride).wrapping_add_signed(columns)
}

impl Disc {
    pub fn of(tool: &ToolMap) -> Disc {
        let radius = tool.radius();
        // A lone cell at each pole would leave the hull with no level edge, and the sums full of holes.
        let inner = if tool.half_chord(radius) == 0 { radius.saturating_sub(1) } else { radius };
        let half_chord = |row: usize| tool.half_chord(row.abs_diff(inner)).min(inner);
        let mut hull: Vec<(isize, isize)> = vec![];
        for next in (0..=2 * inner).map(|row| (half_chord(row) as isize, row as isize)) {
            while let [.., a, b] = hull[..]
                && (b.0 - a.0) * (next.1 - b.1) <= (b.1 - a.1) * (next.0 - b.0)
            {
                hull.pop();
            }
            hull.push(next);
        }
        let sides = hull.windows(2).map(|ends| (ends[1].0 - ends[0].0, ends[1].1.abs_diff(ends[0].1)));
        let mut strokes: Vec<Stroke> = sides.chain([(2 * half_chord(0) as isize, 0)]).flat_map(strokes_along).collect();
        strokes.sort_by_key(|&(_, rows)| std::cmp::Reverse(rows));
        strokes.resize(strokes.len().next_multiple_of(2), (0, 0));
        let start = (radius - half_chord(0), radius - inner);
        Disc { strays: strays(tool, start, &strokes), start, strokes }
    }
}

/// Strokes whose sums are all the nodes on an edge. Their lengths double, so a long edge needs few.
fn strokes_along((columns, rows): Stroke) -> Vec<Stroke> {
    let (mut gaps, mut rest) = (columns.unsigned_abs(), rows);
    while rest > 0 {
        (gaps, rest) = (rest, gaps % rest);
    }
    let (mut strokes, mut reached) = (vec![], 0);
    while reached < gaps {
        let length = (reached + 1).min(gaps - reached);
        strokes.push((columns / gaps as isize * length as isize, rows / gaps * length));
        reached += length;
    }
    strokes
}

/// Draws the strokes in a bitmap, and lists the cells of the tool that stay blank.
fn strays(tool: &ToolMap, start: (usize, usize), strokes: &[Stroke]) -> Vec<(usize, usize)> {
    let (radius, side) = (tool.radius(), 2 * tool.radius() + 1);
    let mut bits = vec![0u64; (side * side).div_ceil(64)];
    let first = start.1 * side + start.0;
    bits[first / 64] = 1 << (first % 64);
    for &stroke in strokes {
        let (words, within) = (shift(stroke, side) / 64, shift(stroke, side) % 64);
        for word in (0..bits.len() - words).rev() {
            let carried = if word > 0 && within > 0 { bits[word - 1] >> (64 - within) } else { 0 };
            bits[word + words] |= bits[word] << within | carried;
        }
    }
    let cells_of = |row: usize| {
        let half_chord = tool.half_chord(row.abs_diff(radius));
        (radius - half_chord..=radius + half_chord).map(move |column| (column, row))
    };
    let is_blank = |cell: usize| bits[cell / 64] >> (cell % 64) & 1 == 0;
    (0..side).flat_map(cells_of).filter(|&(column, row)| is_blank(row * side + column)).collect()
}
