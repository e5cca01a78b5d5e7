//! The stock through one set-up, as frames: each lists the nodes of a grid that the tool has lowered since the last.

use super::path::{Path, PathPoint};
use crate::contact::MeshIndex;
use crate::cutter::{Shape, Tool};
use crate::geometry::{Box3, Grid, Map, Point2, Point3};
use crate::part::Mesh;
use crate::sim::Replay;
use std::collections::VecDeque;

/// For each set-up, and for all of them together.
const MOST_NODES: [f64; 2] = [250_000.0, 600_000.0];
const MOST_NODES_ALONG: f64 = 2000.0;
const NODES_PER_TOLERANCE: f64 = 2.0;
const USUAL_MOST_FRAMES: f64 = 30_000.0;
/// Frames are spaced to stay near this, and four times further apart each time that it is passed.
const USUAL_MOST_CHANGES: usize = 4_000_000;
/// Keeps a move to an absurd place from taking for ever.
const MOST_PIECES_OF_A_MOVE: f64 = 1000.0;
/// At so many heights of what a node loses, it is asked whether there was any stock.
const SOUNDINGS: u32 = 4;
/// Shifts those heights from node to node, so that their errors cancel.
const GOLDEN_SHARE: f64 = 0.618_033_988_75;

/// Heights are levels: so many `level_mm` above `bottom_mm`. Every node starts at the highest.
pub struct Cut {
    pub bottom_mm: f64,
    pub level_mm: f64,
    /// As the set-up ends.
    pub levels: Map<u16>,
    /// For each frame, the point of the path by which it has happened, and how many changes there are by its end.
    pub frame_points: Vec<u32>,
    pub frame_ends: Vec<u32>,
    /// For each change.
    pub nodes: Vec<u32>,
    pub drops: Vec<u16>,
    /// For each node, the level under which the part is cut into, the top of each band of stock left, and a spare.
    pub bands: Option<Vec<[u16; 4]>>,
}

/// It reaches a little past the stock, so that the page can trim it to the blank's true edge.
pub fn grid(stock: Box3, tolerance_mm: f64, setups: usize) -> Grid {
    let (size, nodes) = (stock.size(), MOST_NODES[0].min(MOST_NODES[1] / setups as f64));
    let affordable_mm = (size.x * size.y / nodes).sqrt().max(size.x.max(size.y) / MOST_NODES_ALONG);
    let step_mm = affordable_mm.max(tolerance_mm / NODES_PER_TOLERANCE);
    // An odd share keeps nodes off the walls of a part with round dimensions.
    let rim = Point2::new(0.53, 0.53) * step_mm;
    Grid::covering(stock.min.xy() - rim, stock.max.xy() + rim, step_mm)
}

impl Cut {
    pub fn height_mm(&self, level: u16) -> f64 {
        self.bottom_mm + f64::from(level) * self.level_mm
    }

    /// Whether the set-up leaves this point uncut.
    pub fn spares(&self, at: Point3) -> bool {
        at.z <= self.height_mm(self.levels[self.levels.grid.nearest(at.xy())])
    }

    pub fn measure_against(&mut self, part: &Mesh, bands_mm: [f64; 2], floor_mm: Option<f64>, with_gouges: bool) {
        let (index, grid) = (MeshIndex::new(part), self.levels.grid);
        let under_all_mm = self.bottom_mm - bands_mm[1];
        let [within, near] = bands_mm.map(|band_mm| index.offset_map(&grid, band_mm, floor_mm.unwrap_or(under_all_mm)));
        let top = with_gouges.then(|| index.top_map(&grid, under_all_mm));
        let level = |height_mm: f32| ((f64::from(height_mm) - self.bottom_mm) / self.level_mm).ceil() as u16;
        // The lowest of a node's neighbours, so that a wall that passes through it is no gouge.
        let gouged = |node: usize| {
            let around = [node.saturating_sub(grid.columns), node, node + grid.columns];
            let around = around.into_iter().flat_map(|middle| [middle.saturating_sub(1), middle, middle + 1]);
            let lowest_mm = around.filter_map(|node| top.as_ref()?.values.get(node).copied()).reduce(f32::min);
            lowest_mm.map_or(0, |lowest_mm| level(lowest_mm - bands_mm[0] as f32))
        };
        let bands =
            (0..grid.node_count()).map(|node| [gouged(node), level(within.values[node]), level(near.values[node]), 0]);
        self.bands = Some(bands.collect());
    }
}

/// A stretch of the path.
#[derive(Clone, Copy, Default)]
struct Work {
    length_mm: f64,
    minutes: f64,
    volume_mm3: f64,
}

pub struct Carving {
    stock: Replay,
    block: Box3,
    cut: Cut,
    /// The path, with more points where a long move needs several frames.
    points: Vec<PathPoint>,
    /// Since the last frame, which ended at `framed_points`.
    open: Work,
    framed_points: usize,
    last_changes: usize,
    /// The latest frames that make up one diameter of travel.
    recent: VecDeque<Work>,
}

impl Carving {
    pub fn new(grid: Grid, block: Box3) -> Carving {
        let heights_mm = block.min.z - grid.step_mm / 4.0..block.max.z + grid.step_mm / 4.0;
        let cut = Cut {
            bottom_mm: heights_mm.start,
            level_mm: (heights_mm.end - heights_mm.start) / f64::from(u16::MAX),
            levels: Map::filled(grid, u16::MAX),
            frame_points: Vec::new(),
            frame_ends: Vec::new(),
            nodes: Vec::new(),
            drops: Vec::new(),
            bands: None,
        };
        let (stock, open, recent) = (Replay::new(grid, heights_mm), Work::default(), VecDeque::new());
        Carving { stock, block, cut, points: Vec::new(), open, framed_points: 0, last_changes: 0, recent }
    }

    /// Also gives the path its loads. `is_stock` says where there is any as the set-up begins.
    pub fn run(mut self, path: &mut Path, tools: &[Tool], is_stock: &dyn Fn(Point3) -> bool) -> Cut {
        let fed = path.points.windows(2).filter(|pair| pair[1].feed_mm_min > 0.0);
        let fed_mm: f64 = fed.map(|pair| pair[0].at.distance(pair[1].at)).sum();
        let frames_every_line = path.points.len() as f64 <= USUAL_MOST_FRAMES;
        self.points.extend(path.points.first());
        for (index, pair) in path.points.windows(2).enumerate() {
            let (from, to, next) = (pair[0], pair[1], path.points.get(index + 2));
            // A tap follows its hole, and its thread is not drawn.
            let Some(tool) = tools.iter().find(|tool| tool.number == to.tool && tool.shape != Shape::Tap) else {
                self.points.push(to);
                self.framed_points = self.points.len();
                continue;
            };
            let is_clear = to.is_leap || from.at.z.min(to.at.z) >= self.block.max.z;
            let (length_mm, spacing_mm) = (from.at.distance(to.at), self.spacing_mm(tool, fed_mm));
            let pieces = if is_clear { 1.0 } else { (length_mm / spacing_mm).ceil().clamp(1.0, MOST_PIECES_OF_A_MOVE) };
            for piece in 1..=pieces as usize {
                let [start, end] = [piece - 1, piece].map(|piece| piece as f64 / pieces);
                let seconds = from.seconds + (to.seconds - from.seconds) * end;
                self.points.push(PathPoint { at: from.at.lerp(to.at, end), seconds, ..to });
                if !is_clear {
                    self.stock.cut(&tool.profile, from.at.lerp(to.at, start), from.at.lerp(to.at, end));
                }
                self.open.length_mm += length_mm / pieces;
                self.open.minutes += if to.feed_mm_min > 0.0 { length_mm / pieces / to.feed_mm_min } else { 0.0 };
                let ends_line = frames_every_line && self.cut.nodes.len() < USUAL_MOST_CHANGES / 2;
                let is_break = next.is_none_or(|next| next.tool != to.tool || ends_line && next.line != to.line);
                if self.open.length_mm > spacing_mm / 2.0 || piece == pieces as usize && is_break {
                    self.end_frame(tool, is_stock);
                }
            }
        }
        path.points = self.points;
        self.cut
    }

    /// How far the tool may travel before the stock is shown again.
    fn spacing_mm(&self, tool: &Tool, fed_mm: f64) -> f64 {
        let least_mm = (2.0 * self.cut.levels.grid.step_mm).max(fed_mm / USUAL_MOST_FRAMES).max(tool.radius_mm() / 8.0);
        let affordable_mm = self.last_changes as f64 * fed_mm / USUAL_MOST_CHANGES as f64;
        least_mm.max(affordable_mm.min(tool.radius_mm() / 2.0))
            * 4_f64.powi((self.cut.nodes.len() / USUAL_MOST_CHANGES) as i32)
    }

    fn end_frame(&mut self, tool: &Tool, is_stock: &dyn Fn(Point3) -> bool) {
        let (cut, open) = (&mut self.cut, &mut self.open);
        let (grid, changes_before, levels_per_mm) = (cut.levels.grid, cut.nodes.len(), (1.0 / cut.level_mm) as f32);
        self.stock.take_changes(|first_node, heights| {
            for (node, height) in (first_node..).zip(heights) {
                let (old, new) = (cut.levels.values[node], (height * levels_per_mm + 0.5) as u16);
                if new < old {
                    let (at, drop_mm) =
                        (grid.node(node % grid.columns, node / grid.columns), f64::from(old - new) * cut.level_mm);
                    let (slice_mm, shift) = (drop_mm / f64::from(SOUNDINGS), (node as f64 * GOLDEN_SHARE).fract());
                    let sounding = |slice: u32| at.at_z(cut.height_mm(new) + (f64::from(slice) + shift) * slice_mm);
                    let solid_slices = (0..SOUNDINGS).filter(|slice| is_stock(sounding(*slice))).count();
                    open.volume_mm3 += slice_mm * grid.step_mm.powi(2) * solid_slices as f64;
                    cut.levels.values[node] = new;
                    cut.nodes.push(node as u32);
                    cut.drops.push(old - new);
                }
            }
        });
        if cut.nodes.len() > changes_before {
            self.last_changes = cut.nodes.len() - changes_before;
            cut.frame_points.push(self.points.len() as u32 - 1);
            cut.frame_ends.push(cut.nodes.len() as u32);
        }
        let load_share = self.load_share(tool);
        self.points[self.framed_points..].iter_mut().for_each(|point| point.load_share = load_share);
        self.framed_points = self.points.len();
    }

    /// Over the last diameter of travel, as the verifier judges it.
    fn load_share(&mut self, tool: &Tool) -> f64 {
        self.recent.push_front(std::mem::take(&mut self.open));
        let (mut sum, mut kept) = (Work::default(), 0);
        while let Some(work) = self.recent.get(kept).filter(|_| sum.length_mm < tool.diameter_mm()) {
            (sum.length_mm, sum.minutes) = (sum.length_mm + work.length_mm, sum.minutes + work.minutes);
            (sum.volume_mm3, kept) = (sum.volume_mm3 + work.volume_mm3, kept + 1);
        }
        self.recent.truncate(if self.recent[0].minutes > 0.0 { kept } else { 0 });
        let rate_mm3_min =
            sum.volume_mm3 / sum.length_mm.max(tool.diameter_mm()) * sum.length_mm / sum.minutes.max(1e-12);
        rate_mm3_min / tool.rated_removal_mm3_min()
    }
}
