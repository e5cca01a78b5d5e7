//! A built-in part with moves over it, for testing back ends and timing them.

use super::backend::{Backend, Work};
use super::drops::{Drops, NO_TRIANGLE, Resting, Sounding};
use super::opencl::LEAST_DROPS;
use super::prices::{Finishing, Ground, PriceList, Pricing, Rates};
use super::tiles::cut::{Body, Cut, Cutter, Removal, Stroke};
use super::tiles::envelope::{Gatherer, faces_over};
use super::tiles::stand_off::StandOff;
use super::tiles::{Band, Entry, Heights, LANES, Lanes, Outline, Pattern, SIDE, Sweep, TILE, TileBuilder, Voids};
use super::tool_map::ToolMap;
use crate::contact::MeshIndex;
use crate::cutter::Profile;
use crate::geometry::{Grid, Map, Point2, Point3};
use crate::part::Mesh;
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
    stock: (Vec<Heights>, Vec<Voids>),
    index: MeshIndex,
}

fn patterns_of(band: &Band) -> Vec<u8> {
    band.tile_range().map(|tile| (tile % 2) as u8).collect()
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
        let faces = Vec::from_iter(squares.flat_map(halves).map(|face| face.map(corner)));
        let single = |at: Point3| [at.x as f32, at.y as f32, at.z as f32];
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
            if tile % 11 == 4 {
                return TileBuilder::level(&[[1.0, 3.5], [5.0, STOCK_TOP_MM as f32]]);
            }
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
            index: MeshIndex::new(&Mesh { triangles: faces.iter().map(|face| face.map(single)).collect() }),
            faces,
            paths: (0..profiles.len()).map(path).collect(),
            profiles,
            stock: (0..columns * rows).map(tile).unzip(),
        }
    }

    /// For each tool, the lowest of its moves; for the last, of the faces too.
    pub fn envelopes(&self, backend: &dyn Backend) -> Vec<Vec<Heights>> {
        let of_band = |(tool, band): (usize, &Band)| {
            let (tiles, is_last) =
                (Vec::from_iter(band.tile_range().filter(|tile| tile % 7 != 3)), tool + 1 == self.profiles.len());
            let mut gatherer = Gatherer::new(band, &tiles, &self.profiles[tool], SLOPE_ERROR_MM);
            self.paths[tool].windows(2).for_each(|ends| gatherer.add_move([ends[0], ends[1]]));
            self.faces.iter().filter(|_| is_last).for_each(|face| gatherer.add_face(*face));
            let start = Vec::from_iter(tiles.iter().map(|tile| self.stock.0[*tile].clone()));
            let enough = Heights::of(&std::array::from_fn(|sample| 3.0 + sample as f32 / 128.0));
            let enough = vec![enough; if is_last { 0 } else { tiles.len() }];
            backend.lower(&gatherer.task(&self.patterns[0], [&start, &enough]))
        };
        let bands = Band::all(self.tiles, backend.band_rows());
        let tasks =
            Vec::from_iter((0..self.profiles.len()).flat_map(|tool| bands.iter().map(move |band| (tool, band))));
        tasks.into_par_iter().flat_map_iter(of_band).collect()
    }

    /// What every tool's moves do to each patch.
    pub fn cuts(&self, backend: &dyn Backend) -> Vec<Removal> {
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
            let mut removals = backend.cut(&Cut {
                cutters: &cutters,
                strokes: &strokes,
                patches: &patches,
                tile_mm: TILE_MM as f32,
                patterns: &self.patterns,
                pattern_of: &patterns_of(band),
                heights: &self.stock.0[own.clone()],
                voids: &self.stock.1[own.clone()],
                watched: std::array::from_fn(|cell| (cell % 9 == 1).then_some((LANES - cell) as u8)),
            });
            // Back ends have bands of different sizes.
            removals.iter_mut().flat_map(|removal| &mut removal.cut_tiles).for_each(|(tile, _)| *tile += own.start);
            removals
        };
        Band::all(self.tiles, backend.band_rows()).par_iter().flat_map_iter(of_band).collect()
    }

    /// Of the stock as it begins, over the hills.
    pub fn standoffs(&self, backend: &dyn Backend) -> Vec<Vec<Heights>> {
        let of_band = |band: &Band| {
            let (facets, patches) = faces_over(band, self.faces.iter().copied().step_by(2));
            backend.stand_off(&StandOff {
                facets: &facets,
                limit: 0.1,
                patches: &patches,
                tile_mm: TILE_MM as f32,
                patterns: &self.patterns,
                pattern_of: &patterns_of(band),
                heights: &self.stock.0[band.tile_range()],
                floor: 2.0,
                bottom: 1.0,
            })
        };
        Band::all(self.tiles, backend.band_rows()).par_iter().flat_map_iter(of_band).collect()
    }

    /// Each tool at places on and beside the hills.
    pub fn drops(&self, backend: &dyn Backend) -> Vec<Resting> {
        let (mut random, far) = (Rng::with_seed(1), self.tiles.node(self.tiles.columns + 2, self.tiles.rows + 2));
        let sounding = |number: usize| Sounding {
            at: self.index.centred(Point2::new(far.x * random.f64(), far.y * random.f64())),
            lowest: if number.is_multiple_of(7) { 4.0 } else { 0.0 },
            hint: if number.is_multiple_of(3) { random.u32(..self.faces.len() as u32) } else { NO_TRIANGLE },
        };
        let soundings = &Vec::from_iter((0..LEAST_DROPS + 2 * self.tiles.node_count()).map(sounding));
        let of_tool = |(profile, first_is_enough)| {
            backend.drop_cutter(&Drops { index: &self.index, profile, soundings, first_is_enough })
        };
        self.profiles
            .iter()
            .map(|profile| (profile, false))
            .chain([(&self.profiles[0], true)])
            .flat_map(of_tool)
            .collect()
    }

    /// Of every set of five tools, on made-up ground.
    pub fn prices(&self, backend: &dyn Backend) -> Vec<Vec<f32>> {
        const TOOLS: usize = 5;
        let mut random = Rng::with_seed(1);
        let mut rates = |tool: usize| Rates {
            makes_floors: (tool % 2) as f32,
            ..bytemuck::cast([0.0_f32; 9].map(|_| 0.2 + random.f32()))
        };
        let mut list = PriceList::new((0..TOOLS).map(&mut rates).collect(), 0.5);
        for tile in 0..self.tiles.node_count() {
            let ground = |floors: usize| Ground {
                area_mm2: random.f32(),
                stock_mm: 5.0 * random.f32(),
                is_floor: floors as f32,
            };
            let grounds = Vec::from_iter((0..=tile % 2).map(ground));
            let finishing = |_| match random.u8(..3) {
                0 => Finishing { cost: f32::MAX, seconds: 0.0, left_mm: random.f32() },
                _ => Finishing { cost: random.f32(), seconds: random.f32(), left_mm: 0.0 },
            };
            list.add_tile(&grounds, &Vec::from_iter((0..TOOLS * grounds.len()).map(finishing)), 1.0);
        }
        backend.price(&Pricing { list: &list, runs: &list.runs(), sets: &Vec::from_iter(1..1 << TOOLS) })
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
                Work::Drops => drop(self.drops(backend)),
                Work::Prices => drop(self.prices(backend)),
                Work::Standoffs => drop(self.standoffs(backend)),
            }
            started.elapsed().as_secs_f64()
        };
        (0..2).map(once).fold(f64::INFINITY, f64::min)
    }
}
