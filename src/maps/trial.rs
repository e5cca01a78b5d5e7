//! A built-in part with moves over it, for testing back ends and timing them.

use super::backend::{Backend, Work};
use super::tiles::cut::{Body, Cut, Cutter, Removal, Stroke};
use super::tiles::envelope::Gatherer;
use super::tiles::{Band, Entry, LANES, Lanes, Outline, Pattern, SIDE, Sweep, TILE, TileBuilder, Voids};
use super::tool_map::ToolMap;
use crate::cutter::Profile;
use crate::geometry::{Grid, Map, Point2, Point3};
use fastrand::Rng;
use rayon::prelude::*;
use std::time::Instant;

const TILE_MM: f64 = 0.6;
const STOCK_TOP_MM: f64 = 9.0;
const SLOPE_ERROR_MM: f64 = 0.001;

/// Hills with a level floor between them, in stock that has air under one side.
pub struct Trial {
    tiles: Grid,
    patterns: Vec<Pattern>,
    profiles: Vec<Profile>,
    faces: Vec<[Point3; 3]>,
    /// For each profile.
    paths: Vec<Vec<Point3>>,
    stock: (Vec<Lanes>, Vec<Voids>),
}

fn hills_mm(at: Point2) -> f64 {
    (4.0 + 3.0 * (at.x / 3.1).sin() * (at.y / 2.3).cos()).max(3.0)
}

impl Trial {
    /// On `columns` by `rows` tiles. Each tool makes `density` moves for each of those.
    pub fn new([columns, rows]: [usize; 2], density: f64, seed: u64) -> Trial {
        let mut random = Rng::with_seed(seed);
        let size = Point2::new(columns as f64, rows as f64) * TILE_MM;
        let mut along = |cell: fn(usize) -> usize| {
            Lanes(std::array::from_fn(|sample| {
                (((cell(sample) as f64 + random.f64()) / SIDE as f64 - 0.5) * TILE_MM) as f32
            }))
        };
        let patterns =
            (0..2).map(|_| Pattern::new(along(|sample| sample % SIDE), along(|sample| sample / SIDE))).collect();
        let mesh = Grid::covering(Point2::default(), size, 1.1);
        let corner = |(column, row)| mesh.node(column, row).at_z(hills_mm(mesh.node(column, row)));
        let squares = (1..mesh.rows).flat_map(|y| (1..mesh.columns).map(move |x| (x, y)));
        let halves = |(x, y)| [[(x - 1, y - 1), (x, y - 1), (x, y)], [(x - 1, y - 1), (x - 1, y), (x, y)]];
        let profiles = vec![Profile::flat(1.6), Profile::bull(1.3, 0.5), Profile::cone(1.0, 0.8), Profile::ball(1.2)];
        let path = |tool: usize| {
            let (mut at, mut heading) = (size * random.f64(), 0.0_f64);
            let point = |_| {
                heading += random.f64() - 0.5;
                let step = Point2::new(heading.cos(), heading.sin()) * if random.u8(..20) == 0 { 0.0 } else { 0.5 };
                at = Point2::new((at.x + step.x).rem_euclid(size.x), (at.y + step.y).rem_euclid(size.y));
                at.at_z(hills_mm(at) + 0.4 * (3 - tool) as f64 + if random.u8(..20) == 0 { 0.3 } else { 0.0 })
            };
            (0..2 + (density * (columns * rows) as f64) as usize).map(point).collect()
        };
        let tile = |tile: usize| {
            let mut builder = TileBuilder::new();
            for sample in 0..TILE {
                let lean = sample as f32 / TILE as f32;
                match tile % 5 {
                    0 => [[1.0, 2.0 + lean], [4.5 + lean, 6.0], [6.5, 8.0]]
                        .into_iter()
                        .for_each(|span| builder.add(sample, span)),
                    1 => builder.add(sample, [3.5 + 2.0 * lean, STOCK_TOP_MM as f32]),
                    _ => builder.add(sample, [if tile % 5 == 2 { 3.8 } else { 1.0 }, STOCK_TOP_MM as f32]),
                }
            }
            builder.build()
        };
        Trial {
            tiles: Grid { origin: Point2::new(0.5, 0.5) * TILE_MM, step_mm: TILE_MM, columns, rows },
            patterns,
            faces: squares.flat_map(halves).map(|face| face.map(corner)).collect(),
            paths: (0..profiles.len()).map(path).collect(),
            profiles,
            stock: (0..columns * rows).map(tile).unzip(),
        }
    }

    /// For each tool, the lowest of its moves; for the last, of the faces too.
    pub fn envelopes(&self, backend: &dyn Backend) -> Vec<Lanes> {
        let of_band = |(tool, band): (usize, &Band)| {
            let (tiles, is_last) =
                (Vec::from_iter(band.tile_range().filter(|tile| tile % 7 != 3)), tool + 1 == self.profiles.len());
            let mut gatherer = Gatherer::new(band, &tiles, &self.profiles[tool], SLOPE_ERROR_MM);
            self.paths[tool].windows(2).for_each(|ends| gatherer.add_move([ends[0], ends[1]]));
            self.faces.iter().filter(|_| is_last).for_each(|face| gatherer.add_face(*face));
            let mut heights = Vec::from_iter(tiles.iter().map(|tile| self.stock.0[*tile]));
            let enough = vec![
                Lanes(std::array::from_fn(|sample| 3.0 + sample as f32 / 128.0));
                if is_last { 0 } else { tiles.len() }
            ];
            backend.lower(&gatherer.task(&self.patterns[0], &enough), &mut heights);
            heights
        };
        let bands = Band::all(self.tiles, backend.band_rows());
        let tasks =
            Vec::from_iter((0..self.profiles.len()).flat_map(|tool| bands.iter().map(move |band| (tool, band))));
        tasks.into_par_iter().flat_map_iter(of_band).collect()
    }

    /// The stock after every tool's moves, and what they did to each patch.
    pub fn cuts(&self, backend: &dyn Backend) -> (Vec<Lanes>, Vec<Removal>) {
        let body = |radius_mm, lift_mm, is_buried| Body {
            outline: Outline::new(&Profile::flat(radius_mm)),
            lift_mm,
            is_buried,
        };
        let cutter = |profile| Cutter {
            outline: Outline::new(profile),
            bodies: vec![body(1.7, 3.0, true), body(2.2, 2.5, false)],
        };
        let cutters = Vec::from_iter(self.profiles.iter().map(cutter));
        let moves =
            self.paths.iter().enumerate().flat_map(|(tool, path)| path.windows(2).map(move |ends| (tool, ends)));
        let stroke = |(number, (tool, ends)): (usize, (usize, &[Point3]))| {
            let ([low, high], sweep) = Sweep::uphill(&cutters[tool].outline, [ends[0], ends[1]], 0.0, SLOPE_ERROR_MM);
            let (tip, sense) = (high.z as f32, if low == ends[0] { 1 } else { -1 });
            let ceilings = [tip + 2.0, tip + 3.0];
            (
                Stroke { sweep, cutter: tool as u32, tip, ceilings, removes: number % 11 != 5, sense },
                [low.xy(), high.xy()],
            )
        };
        let (strokes, ends): (Vec<_>, Vec<_>) = moves.enumerate().map(stroke).unzip();
        let of_band = |band: &Band| {
            let own = band.tile_range();
            let mut patches = band.patches(|tile| Some(tile - own.start));
            for (item, ends) in ends.iter().enumerate() {
                band.near(*ends, 2.2, |patch, centre| patches[patch].sweeps.push(Entry::new(item, ends[0] - centre)));
            }
            let mut heights = self.stock.0[own.clone()].to_vec();
            let task = Cut {
                cutters: &cutters,
                strokes: &strokes,
                patches: &patches,
                tile_mm: TILE_MM as f32,
                patterns: &self.patterns,
                pattern_of: &Vec::from_iter(own.clone().map(|tile| (tile % 2) as u8)),
                tops: &Vec::from_iter(heights.iter().map(Lanes::largest)),
                voids: &self.stock.1[own],
                watched: std::array::from_fn(|cell| (cell % 9 == 1).then_some((LANES - cell) as u8)),
            };
            let removals = backend.cut(&task, &mut heights);
            (heights, removals)
        };
        let (heights, removals): (Vec<_>, Vec<_>) =
            Band::all(self.tiles, backend.band_rows()).par_iter().map(of_band).unzip();
        (heights.concat(), removals.concat())
    }

    /// A holder's depth and a ball's finishing map, as the planner asks for them.
    fn maps(&self, backend: &dyn Backend) {
        let grid = Grid { step_mm: 0.1, columns: 6 * self.tiles.columns, rows: 6 * self.tiles.rows, ..self.tiles };
        let height_um = |node: usize| (1000.0 * hills_mm(grid.node(node % grid.columns, node / grid.columns))) as i32;
        let part = Map { grid, values: (0..grid.node_count()).into_par_iter().map(height_um).collect() };
        let tolerance = Map { grid, values: part.values.iter().map(|height_um| height_um + 100).collect() };
        let ball = ToolMap::new(&Profile::ball(1.2), grid.step_mm);
        // The maps fit together, so nothing is refused.
        drop(backend.cutter_depth(&part, &ToolMap::disc(12.0, grid.step_mm)));
        drop(backend.cutter_depth(&part, &ball).and_then(|depth| backend.finishing_maps(&depth, &tolerance, &ball)));
    }

    /// The size that is timed: 38 mm square, with a million samples.
    pub fn for_timing() -> Trial {
        Trial::new([64, 64], 0.5, 1)
    }

    /// The least of two runs, since drivers compile a kernel at its first launch.
    pub fn seconds(&self, backend: &dyn Backend, work: Work) -> f64 {
        let once = |_| {
            let started = Instant::now();
            match work {
                Work::Maps => self.maps(backend),
                Work::Surfaces => drop(self.envelopes(backend)),
                Work::Cuts => drop(self.cuts(backend)),
            }
            started.elapsed().as_secs_f64()
        };
        (0..2).map(once).fold(f64::INFINITY, f64::min)
    }
}
