//! The estimated cutting time of many tool sets at once, sixteen to a vector. kernels/price.cl has the same formulas.
//!
//! On each piece of ground, a set's quickest tool finishes. It and the tools before it rough in turn, each down to what
//! it must leave.

use super::tiles::{Cell, LANES, each};
use crate::geometry::{larger, smaller};
use bytemuck::{Pod, Zeroable, cast_slice};
use multiversion::multiversion;
use xxhash_rust::xxh3::xxh3_128;

/// Stock thinner than this share of what may be left is not roughed.
const WORTH_ROUGHING: f32 = 0.3;
const TILES_IN_A_RUN: usize = 32;

/// One tool.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub struct Rates {
    /// The most stock that its last cut should meet.
    pub leave_mm: f32,
    pub layer_mm: f32,
    pub layers_per_mm: f32,
    pub least_layers: f32,
    /// For one layer.
    pub seconds_per_mm2: f32,
    /// 1 or 0.
    pub makes_floors: f32,
    /// To cross a tile once.
    pub sliver_seconds: f32,
    /// On the time that is counted for areas, and on what slivers add to it.
    pub factor: f32,
    pub sliver_factor: f32,
}

/// A piece of one tile, all of which is alike.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Ground {
    pub area_mm2: f32,
    pub stock_mm: f32,
    /// 1 or 0.
    pub is_floor: f32,
}

/// One tool on one piece of ground.
#[derive(Clone, Copy, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Finishing {
    /// What ranks the tools there. `f32::MAX` if this one cannot finish it.
    pub cost: f32,
    pub seconds: f32,
    pub left_mm: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Tile {
    grounds: [u32; 2],
    /// How many tiles it stands for.
    weight: f32,
}

/// What holds for every set. Tools are in the order in which they rough.
pub struct PriceList {
    pub(super) rates: Vec<Rates>,
    /// A tool that works less of a tile than this takes a whole pass at every layer.
    pub(super) sliver_mm2: f32,
    tiles: Vec<Tile>,
    grounds: Vec<Ground>,
    /// For each ground, one for each tool.
    finishings: Vec<Finishing>,
}

impl PriceList {
    pub fn new(rates: Vec<Rates>, sliver_mm2: f32) -> PriceList {
        PriceList { rates, sliver_mm2, tiles: vec![], grounds: vec![], finishings: vec![] }
    }

    /// A tile that is like the last one only adds to that one's weight.
    pub fn add_tile(&mut self, grounds: &[Ground], finishings: &[Finishing], weight: f32) {
        let (first, tools) = (self.grounds.len(), self.rates.len());
        match self.tiles.last_mut().map(|last| (last.grounds[0] as usize, last)) {
            _ if grounds.is_empty() => {}
            Some((from, last))
                if self.grounds[from..] == *grounds && self.finishings[from * tools..] == *finishings =>
            {
                last.weight += weight;
            }
            _ => {
                self.tiles.push(Tile { grounds: [first, first + grounds.len()].map(|place| place as u32), weight });
                self.grounds.extend(grounds);
                self.finishings.extend(finishings);
            }
        }
    }

    /// All its tiles, in the runs whose times are summed apart.
    pub fn runs(&self) -> Vec<[u32; 2]> {
        let run = |first: usize| [first, self.tiles.len().min(first + TILES_IN_A_RUN)].map(|tile| tile as u32);
        (0..self.tiles.len()).step_by(TILES_IN_A_RUN).map(run).collect()
    }

    /// How many pieces of ground a run has.
    pub(super) fn grounds_in(&self, [first, end]: [u32; 2]) -> usize {
        (self.tiles[end as usize - 1].grounds[1] - self.tiles[first as usize].grounds[0]) as usize
    }

    /// What stays on a device from task to task, and its digest.
    pub(super) fn tables(&self) -> ([&[i32]; 3], u128) {
        let tables: [&[i32]; 3] = [cast_slice(&self.tiles), cast_slice(&self.grounds), cast_slice(&self.finishings)];
        (tables, tables.iter().fold(0, |digest: u128, table| digest.rotate_left(1) ^ xxh3_128(cast_slice(table))))
    }
}

#[derive(Clone, Copy)]
pub struct Pricing<'a> {
    pub list: &'a PriceList,
    pub runs: &'a [[u32; 2]],
    /// At least one. Each has a bit for each tool of the list.
    pub sets: &'a [u64],
}

impl Pricing<'_> {
    /// For each tool, 1 or 0 for each set, sixteen sets at a time.
    pub(super) fn members(&self) -> Vec<Cell> {
        let of_tool = |tool: usize| {
            self.sets.chunks(LANES).map(move |sets| each(|n| sets.get(n).map_or(0.0, |set| (set >> tool & 1) as f32)))
        };
        (0..self.list.rates.len()).flat_map(of_tool).collect()
    }
}

/// What one tool of each set does on one tile.
#[derive(Clone, Copy, Default)]
struct Share {
    seconds: Cell,
    busy_mm2: Cell,
    most_layers: Cell,
}

/// Each set's seconds over one run.
#[multiversion(targets("x86_64+avx512f+avx512vl+avx512dq", "x86_64+avx2"))]
pub(super) fn seconds(task: &Pricing<'_>, members: &[Cell], run: [u32; 2]) -> Vec<f32> {
    let (list, groups) = (task.list, task.sets.len().div_ceil(LANES));
    let (mut shares, mut totals) = (vec![Share::default(); list.rates.len()], Vec::with_capacity(groups * LANES));
    for group in 0..groups {
        let (members, mut total) = (Vec::from_iter(members[group..].iter().step_by(groups).copied()), [0.0; LANES]);
        for tile in &list.tiles[run[0] as usize..run[1] as usize] {
            shares.fill(Share::default());
            for ground in tile.grounds[0]..tile.grounds[1] {
                add_ground(list, ground as usize, &members, &mut shares);
            }
            let (weight, sliver_mm2) = (tile.weight, list.sliver_mm2);
            for (&rates, &Share { seconds, busy_mm2, most_layers }) in list.rates.iter().zip(&shares) {
                let over =
                    each(|n| rates.sliver_factor * larger(most_layers[n] * rates.sliver_seconds - seconds[n], 0.0));
                let sliver = each(|n| if busy_mm2[n] < sliver_mm2 { over[n] } else { 0.0 });
                total = each(|n| total[n] + weight * (rates.factor * seconds[n] + sliver[n]));
            }
        }
        totals.extend(total);
    }
    totals.truncate(task.sets.len());
    totals
}

#[inline(always)]
fn add_ground(list: &PriceList, place: usize, members: &[Cell], shares: &mut [Share]) {
    let (ground, finishings) = (list.grounds[place], &list.finishings[place * members.len()..][..members.len()]);
    let tools = || list.rates.iter().zip(finishings).zip(members).enumerate();
    let (mut least, mut owner, mut leave) = ([f32::MAX; LANES], [-1.0; LANES], [0.0; LANES]);
    for (tool, ((&rates, &Finishing { cost, .. }), &is_member)) in tools() {
        let is_quicker = |n: usize| (is_member[n] > 0.0) & (cost < least[n]);
        owner = each(|n| if is_quicker(n) { tool as f32 } else { owner[n] });
        leave = each(|n| if is_quicker(n) { rates.leave_mm } else { leave[n] });
        least = each(|n| if is_quicker(n) { cost } else { least[n] });
    }
    let mut stock = [ground.stock_mm; LANES];
    for ((tool, ((&rates, &Finishing { seconds, left_mm, .. }), &is_member)), share) in tools().zip(shares) {
        let (tool, old) = (tool as f32, *share);
        let roughs = |n: usize| {
            (is_member[n] > 0.0)
                & (tool <= owner[n])
                & (stock[n] > leave[n])
                & (stock[n] - left_mm > WORTH_ROUGHING * leave[n])
        };
        let rough_layers = each(|n| larger((stock[n] - left_mm) * rates.layers_per_mm, rates.least_layers));
        let rough_layers = each(|n| if roughs(n) { rough_layers[n] } else { 0.0 });
        let ridge_share = if ground.is_floor * rates.makes_floors > 0.0 && left_mm == 0.0 { 0.0 } else { 0.5 };
        let roughed = each(|n| smaller(stock[n], left_mm + smaller(leave[n], rates.layer_mm) * ridge_share));
        stock = each(|n| if roughs(n) { roughed[n] } else { stock[n] });
        let if_owner = |n: usize, value: f32| if owner[n] == tool { value } else { 0.0 };
        let (layers, layer_seconds) =
            (each(|n| rough_layers[n] + if_owner(n, 1.0)), ground.area_mm2 * rates.seconds_per_mm2);
        *share = Share {
            seconds: each(|n| old.seconds[n] + (rough_layers[n] * layer_seconds + if_owner(n, seconds))),
            busy_mm2: each(|n| old.busy_mm2[n] + if layers[n] > 0.0 { ground.area_mm2 } else { 0.0 }),
            most_layers: each(|n| larger(layers[n], old.most_layers[n])),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::maps::{Backend, Cpu};

    #[test]
    fn the_worked_example_is_priced_as_by_hand() {
        let rougher = Rates {
            leave_mm: 1.0,
            layer_mm: 2.0,
            layers_per_mm: 0.5,
            least_layers: 0.5,
            seconds_per_mm2: 0.25,
            makes_floors: 0.0,
            sliver_seconds: 1.0,
            factor: 1.0,
            sliver_factor: 0.5,
        };
        let finisher = Rates { layer_mm: 1.0, layers_per_mm: 1.0, seconds_per_mm2: 1.0, factor: 2.0, ..rougher };
        let mut list = PriceList::new(vec![rougher, finisher], 2.0);
        let by_tool = [
            Finishing { cost: f32::MAX, seconds: 0.0, left_mm: 1.0 },
            Finishing { cost: 3.0, seconds: 3.0, left_mm: 0.0 },
        ];
        for area_mm2 in [4.0, 4.0, 1.0] {
            list.add_tile(&[Ground { area_mm2, stock_mm: 9.0, is_floor: 0.0 }], &by_tool, 1.0);
        }
        // Alone, the finisher cuts 9 layers. After the rougher's 4 it has 1.5 left. The last tile is a sliver, on
        // which the rougher is charged half of the 4 s that its passes take, less the 1 s that its area does.
        let alone = 2.0 * (2.0 * (36.0 + 3.0) + (9.0 + 3.0));
        let both = 2.0 * (4.0 + 2.0 * (6.0 + 3.0)) + (1.0 + 1.5) + 2.0 * (1.5 + 3.0);
        assert_eq!(list.tiles.len(), 2);
        assert_eq!(Cpu.price(&Pricing { list: &list, runs: &list.runs(), sets: &[0b10, 0b11] }), [[alone, both]]);
    }
}
