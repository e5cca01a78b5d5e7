//! One suite for every back end, against the reference; and the reference against worked examples.

use super::backend::Task;
use super::drops::{Drops, Resting};
use super::prices::Pricing;
use super::reference::Reference;
use super::tiles::cut::{Cut, Removal};
use super::tiles::envelope::Envelope;
use super::tiles::stand_off::StandOff;
use super::tiles::{Heights, Tally};
use super::trial::Trial;
use super::{Backend, Checked, Cpu, ToolMap, best_tool, self_test, tolerance_surface};
use crate::contact::MeshIndex;
use crate::cutter::Profile;
use crate::fixtures::relief;
use crate::geometry::{Grid, Map, Point2};
use fastrand::Rng;

fn grid(columns: usize, rows: usize) -> Grid {
    Grid { origin: Point2::default(), step_mm: 0.1, columns, rows }
}

fn line(heights_um: &[i32]) -> Map<i32> {
    Map { grid: grid(heights_um.len(), 1), values: heights_um.to_vec() }
}

/// Waves, terraces and spikes, `relief_um` high.
pub fn terrain(random: &mut Rng, columns: usize, rows: usize, relief_um: i32) -> Map<i32> {
    let (phase, base_um) = (random.f64() * 6.0, random.i32(-90_000..90_000));
    let mut height = |node: usize| {
        let (x, y) = ((node % columns) as f64, (node / columns) as f64);
        let wave = 0.5 + 0.5 * (x / 31.0 + phase).sin() * (y / 23.0).cos();
        let share = if random.usize(..900) == 0 { random.f64() } else { wave.clamp(0.3, 0.8) };
        base_um + (f64::from(relief_um) * if x + y > 150.0 { (share * 4.0).floor() / 4.0 } else { share }) as i32
    };
    Map { grid: grid(columns, rows), values: (0..columns * rows).map(&mut height).collect() }
}

/// Compares every map of one part and tool. `top_score` bounds the performance values.
pub fn assert_same(backend: &dyn Backend, standard: &dyn Backend, part: &Map<i32>, profile: &Profile, top_score: u32) {
    let tool = &ToolMap::new(profile, part.grid.step_mm);
    let mut random = Rng::with_seed(top_score.into());
    let scores = &Map { grid: part.grid, values: part.values.iter().map(|_| random.u32(..=top_score)).collect() };
    let tolerance = &tolerance_surface(standard, part, 0.12).unwrap();
    let depth = &mut standard.cutter_depth(part, tool).unwrap();
    // Some locations cover nothing, as where a holder lifts the tool.
    depth.values.iter_mut().step_by(41).for_each(|depth_um| *depth_um += 300);
    macro_rules! same {
        ($($method:ident($($argument:expr),*);)*) => {$(
            let same = backend.$method($($argument),*) == standard.$method($($argument),*);
            assert!(same, "{} differs on {:?} for {profile:?}", stringify!($method), part.grid);
        )*};
    }
    same! {
        cutter_depth(part, tool);
        finished_area(depth, tolerance, tool);
        surface_performance(depth, tolerance, scores, tool);
        finishing_maps(depth, tolerance, tool);
        roughing_depth(depth, tolerance, tool);
        roughed_volume(depth, tolerance, 900, tool);
        roughed_volume(depth, tolerance, i32::MAX, tool);
    }
}

/// Grids smaller than the tool and larger than a tile, ranges on both sides of 16 bits, and extreme values.
pub fn assert_matches_the_reference(backend: &dyn Backend) {
    let mut random = Rng::with_seed(7);
    let cases = [
        (1, 1, 0, Profile::ball(0.5), 9),
        (1, 40, 900, Profile::flat(0.9), 9),
        (33, 2, 900, Profile::flat(0.01), 0),
        (290, 70, 3000, Profile::flat(0.35), 65_535),
        (270, 67, 3000, Profile::ball(0.4), 65_536),
        (70, 50, 80_000, Profile::bull(1.1, 0.3), u32::MAX),
        (64, 45, 300_000, Profile::flat(1.3), 1000),
        (50, 31, 2000, Profile::flat(2.5), 1000),
        (47, 33, 2000, Profile::ball(2.6), 1000),
        (40, 20, 5000, Profile::cone(0.9, 71.0), 1000),
        (21, 17, 500, Profile::bull(16.5, 1.0), 1000),
    ];
    for (columns, rows, relief_um, profile, top_score) in cases {
        assert_same(backend, &Reference, &terrain(&mut random, columns, rows, relief_um), &profile, top_score);
    }
    for range_um in 65_250..65_260 {
        assert_same(backend, &Reference, &line(&[0, 7, range_um, 3, 0, 0, 0, 0, 0]), &Profile::cone(0.2, 0.8), 5);
    }
    let mut extreme = terrain(&mut random, 40, 30, 1000);
    extreme.values.iter_mut().step_by(97).for_each(|height| *height = if random.bool() { i32::MIN } else { i32::MAX });
    assert_same(backend, &Reference, &extreme, &Profile::flat(0.8), 5);
    assert_same(backend, &Reference, &extreme, &Profile::ball(0.3), 5);
    assert_eq!(self_test(backend), Ok(()));
    assert_same_samples(backend, &Reference, &Trial::new([9, 6], 0.7, 0));
    assert_same_samples(backend, &Reference, &Trial::new([9, 6], 0.7, 1));
    assert_same_samples(backend, &Reference, &Trial::new([6, 4], 5.0, 1));
}

pub fn assert_same_samples(backend: &dyn Backend, standard: &dyn Backend, trial: &Trial) {
    assert!(trial.envelopes(backend) == trial.envelopes(standard), "the envelopes differ");
    assert!(trial.standoffs(backend) == trial.standoffs(standard), "the stand-offs differ");
    assert_eq!(trial.drops(backend), trial.drops(standard));
    assert_eq!(trial.prices(backend), trial.prices(standard));
    let removals = trial.cuts(backend);
    assert!(removals == trial.cuts(standard), "the cuts differ");
    let mut all = Tally::default();
    removals.iter().flat_map(|removal| &removal.tallies).for_each(|(_, tally)| all.add(tally));
    assert!(all.at_centre && all.above_flutes > 0 && all.body_mm > 0.0 && all.buried_mm > 0.0, "{all:?}");
    assert!(removals.iter().any(|removal| !removal.changes.0.is_empty()));
}

/// A back end with a fault.
#[derive(Clone, Copy, Debug)]
pub enum Lying {
    /// It cuts the stock, and says that nothing was touched.
    Tallies,
    /// Every height that it gives is a little low.
    Heights,
    Maps,
    Prices,
}

impl Lying {
    fn lowered(self, height: f32) -> f32 {
        if matches!(self, Lying::Heights) { height.next_down() } else { height }
    }

    fn spoil<'a>(self, tiles: impl Iterator<Item = &'a mut Heights>) {
        tiles.for_each(|tile| *tile = tile.map(|height| self.lowered(height)));
    }
}

impl Backend for Lying {
    fn name(&self) -> &str {
        "lying"
    }

    fn run(&self, task: &Task) -> Vec<i32> {
        Cpu.run(task).into_iter().map(|value| value - i32::from(matches!(self, Lying::Maps))).collect()
    }

    fn drop_cutter(&self, task: &Drops) -> Vec<Resting> {
        Cpu.drop_cutter(task).into_iter().map(|rest| Resting { z: self.lowered(rest.z), ..rest }).collect()
    }

    fn lower(&self, task: &Envelope) -> Vec<Vec<Heights>> {
        let mut patches = Cpu.lower(task);
        self.spoil(patches.iter_mut().flatten());
        patches
    }

    fn price(&self, task: &Pricing) -> Vec<Vec<f32>> {
        let mut runs = Cpu.price(task);
        runs.iter_mut().filter(|_| matches!(self, Lying::Prices)).for_each(|run| run.reverse());
        runs
    }

    fn stand_off(&self, task: &StandOff) -> Vec<Vec<Heights>> {
        let mut patches = Cpu.stand_off(task);
        self.spoil(patches.iter_mut().flatten());
        patches
    }

    fn cut(&self, task: &Cut) -> Vec<Removal> {
        let mut removals = Cpu.cut(task);
        self.spoil(removals.iter_mut().flat_map(|removal| &mut removal.cut_tiles).map(|(_, tile)| tile));
        removals.iter_mut().filter(|_| matches!(self, Lying::Tallies)).for_each(|removal| removal.tallies.clear());
        removals
    }
}

#[test]
fn a_wrong_result_is_caught_and_replaced_and_a_right_one_is_not() {
    let (trial, part) = (Trial::new([8, 4], 2.0, 5), terrain(&mut Rng::with_seed(4), 40, 30, 900));
    let [tallies, surfaces, stock, maps] =
        [Lying::Tallies, Lying::Heights, Lying::Heights, Lying::Maps].map(Checked::new);
    assert!(trial.cuts(&tallies) == trial.cuts(&Cpu) && tallies.has_erred());
    assert!(trial.cuts(&stock) == trial.cuts(&Cpu) && stock.has_erred());
    assert!(trial.envelopes(&surfaces) == trial.envelopes(&Cpu) && surfaces.has_erred());
    let [standoffs, drops, prices] = [Lying::Heights, Lying::Heights, Lying::Prices].map(Checked::new);
    assert!(trial.standoffs(&standoffs) == trial.standoffs(&Cpu) && standoffs.has_erred());
    assert!(trial.drops(&drops) == trial.drops(&Cpu) && drops.has_erred());
    assert!(trial.prices(&prices) == trial.prices(&Cpu) && prices.has_erred());
    assert_same(&maps, &Cpu, &part, &Profile::ball(0.4), 9);
    assert!(maps.has_erred());

    let honest = Checked::new(Cpu);
    assert_same_samples(&honest, &Cpu, &trial);
    assert_same(&honest, &Cpu, &part, &Profile::ball(0.4), 9);
    assert!(!honest.has_erred());
}

#[test]
fn the_cpu_matches_the_reference() {
    assert_matches_the_reference(&Cpu);
}

#[test]
fn a_spike_under_a_disc_of_any_size_lifts_exactly_that_disc() {
    for radius in (0..400).map(|eighth| f64::from(eighth) / 8.0).chain([119.06, 238.125]) {
        let (tool, middle) = (ToolMap::disc(radius * 0.1, 0.1), radius as usize + 2);
        let mut part = Map::filled(grid(2 * middle + 1, 2 * middle + 1), 0);
        part[(middle, middle)] = 1;
        let depth = Cpu.cutter_depth(&part, &tool).unwrap();
        for (node, &lifted) in depth.values.iter().enumerate() {
            let offset = |place: usize| place as f64 - middle as f64;
            let distance = offset(node % part.grid.columns).hypot(offset(node / part.grid.columns));
            assert_eq!(lifted == 1, distance <= radius + 1e-9, "radius {radius}, node {node}");
        }
    }
}

#[test]
fn the_cpu_counts_areas_past_16_bits_on_any_number_of_threads() {
    let (floor, tool) = (Map::filled(grid(301, 301), 0), ToolMap::disc(15.0, 0.1));
    for threads in [1, 5] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        let area = pool.install(|| Cpu.finished_area(&floor, &floor, &tool)).unwrap();
        // The number of whole points in a circle of radius 150.
        assert_eq!((area[(150, 150)], tool.cell_count()), (70_681, 70_681));
    }
}

#[test]
fn the_reference_gives_the_worked_example() {
    let tool = ToolMap::new(&Profile::cone(0.1, 0.5), 0.1);
    let (part, tolerance) = (line(&[0, 0, 0, 200, 200]), line(&[60, 60, 60, 210, 210]));
    let depth = Reference.cutter_depth(&part, &tool).unwrap();
    assert_eq!(depth.values, [0, 0, 150, 200, 200]);
    assert_eq!(Reference.finished_area(&depth, &tolerance, &tool).unwrap().values, [2, 3, 1, 1, 1]);
    assert_eq!(Reference.finishing_maps(&depth, &tolerance, &tool).unwrap().values, [3, 3, 3, 1, 1]);
    let roughing = Reference.roughing_depth(&depth, &tolerance, &tool).unwrap();
    assert_eq!(roughing.values, [10, 10, 160, 210, 210]);
    assert_eq!(Reference.roughed_volume(&roughing, &tolerance, 100, &tool).unwrap().values, [100, 150, 50, 100, 100]);
}

#[test]
fn a_tool_map_is_never_smaller_than_its_tool() {
    let tool = ToolMap::new(&Profile::ball(0.3), 0.1);
    let row = |row: isize| (-4..=4).map(|column| tool.height_um(column, row).unwrap_or(-1)).collect::<Vec<_>>();
    assert_eq!(row(0), [-1, 300, 76, 17, 0, 17, 76, 300, -1]);
    assert_eq!(row(-2), [-1, -1, 200, 100, 76, 100, 200, -1, -1]);
}

#[test]
fn the_depth_map_and_tolerance_surface_come_close_to_the_exact_ones() {
    let index = MeshIndex::new(&relief(8.0, 8.0, 0.5, |x, y| (x / 2.0).sin() * (y / 3.0).cos()));
    let (grid, ball) = (grid(81, 81), Profile::ball(1.0));
    let heights_um = index.top_map(&grid, -5.0).values.iter().map(|z| (z * 1000.0).round() as i32).collect();
    let part = Map { grid, values: heights_um };
    let pairs = [
        (Cpu.cutter_depth(&part, &ToolMap::new(&ball, 0.1)).unwrap(), index.drop_map(&ball, &grid, -5.0)),
        (tolerance_surface(&Cpu, &part, 0.5).unwrap(), index.offset_map(&grid, 0.5, -5.0)),
    ];
    for (mapped, exact) in pairs {
        for (&mapped_um, exact_mm) in mapped.values.iter().zip(exact.values) {
            assert!((-12.0..=2.0).contains(&(mapped_um as f32 - exact_mm * 1000.0)), "{mapped_um} {exact_mm}");
        }
    }
}

#[test]
fn the_best_tool_has_the_most_area_times_feed() {
    let areas = [[0, 4, 4, 2], [0, 1, 3, 1]].map(|areas| Map { grid: grid(4, 1), values: areas.to_vec() });
    let best = best_tool(grid(4, 1), &[(&areas[0], 100.0), (&areas[1], 200.0)]);
    assert_eq!(best.values, [None, Some(0), Some(1), Some(0)]);
}

#[test]
fn maps_that_do_not_fit_together_are_refused() {
    let tool = ToolMap::disc(0.2, 0.1);
    assert!(Cpu.finished_area(&line(&[0, 0]), &line(&[0]), &tool).is_err());
    assert!(Cpu.cutter_depth(&line(&[0]), &ToolMap::disc(0.2, 0.05)).is_err());
    assert!(Cpu.cutter_depth(&line(&[0]), &ToolMap::disc(1e9, 0.1)).unwrap_err().problem.contains("2048"));
    assert_eq!(Cpu.cutter_depth(&line(&[]), &tool), Ok(line(&[])));
}
