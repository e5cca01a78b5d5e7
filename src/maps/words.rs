//! Tasks and their results as arrays of words: what the kernels read, and what is kept for reuse.

use super::drops::Drops;
use super::prices::Pricing;
use super::tiles::cut::Cut;
use super::tiles::envelope::{Envelope, Facet};
use super::tiles::stand_off::StandOff;
use super::tiles::{Entry, Heights, LANES, Lanes, Outline, Patch, Pattern, TILE, Tile};
use crate::contact::Cutter;
use bytemuck::{Pod, cast, cast_slice};

const MOST_SECTIONS: usize = 12;
/// In place of the number of a tile's detail.
const LEVEL: i32 = -1;
const UNCHANGED: i32 = -2;

/// Begins with the place of each section. The kernels name the sections, in the order in which they are added here.
pub struct Words {
    pub all: Vec<i32>,
    sections: usize,
}

impl Words {
    fn new() -> Words {
        Words { all: vec![0; MOST_SECTIONS], sections: 0 }
    }

    fn begin(&mut self) -> &mut Words {
        self.all[self.sections] = self.all.len() as i32;
        self.sections += 1;
        self
    }

    #[inline]
    fn add<T: Pod>(&mut self, values: &[T]) -> &mut Words {
        self.all.extend_from_slice(cast_slice(values));
        self
    }

    /// Two sections.
    fn add_tiles<'a>(&mut self, tiles: impl Iterator<Item = &'a Heights>) {
        let details = add_heights(&mut self.begin().all, tiles);
        self.begin().all.reserve(details.len() * TILE);
        details.into_iter().for_each(|detail| _ = self.add(&detail.0));
    }

    fn add_patterns(&mut self, patterns: &[Pattern]) {
        self.begin();
        patterns.iter().for_each(|pattern| _ = self.add(&pattern.x.0).add(&pattern.y.0));
    }

    /// The sections that the kernels of envelope.cl share.
    fn of_faces(
        (patches, heights): (&[Patch], &[Heights]),
        (patterns, pattern_of): (&[Pattern], &[u8]),
        facets: &[Facet],
        tile_mm: f32,
    ) -> Words {
        let (mut words, mut first) = (Words::new(), 0);
        words.add_tiles(places(patches).map(|tile| &heights[tile]));
        words.begin();
        for patch in patches {
            let (middle, end) = (first + patch.facets.len(), first + patch.facets.len() + patch.sweeps.len());
            for (slot, tile) in patch.slots() {
                let pattern = pattern_of.get(tile).copied().map_or(0, usize::from);
                words.add(&[first, middle, end, slot, pattern].map(|number| number as i32));
            }
            first = end;
        }
        words.begin();
        patches.iter().for_each(|patch| _ = words.add(&patch.facets).add(&patch.sweeps));
        words.add_patterns(patterns);
        words.begin().add(facets).begin().add(&[tile_mm]);
        words
    }

    pub fn of_envelope(task: &Envelope) -> Words {
        let patterns = (std::slice::from_ref(task.pattern), &[][..]);
        let mut words = Words::of_faces((task.patches, task.start), patterns, task.facets, task.tile_mm);
        words.begin().add(task.sweeps).begin().add(&task.outline.words());
        words.add_tiles(places(task.patches).map(|tile| task.enough(tile)));
        words
    }

    pub fn of_stand_off(task: &StandOff) -> Words {
        let mut words =
            Words::of_faces((task.patches, task.heights), (task.patterns, task.pattern_of), task.facets, task.tile_mm);
        words.begin().add(&[task.floor, task.bottom, task.limit]);
        words
    }

    /// Only the strokes that it uses are sent.
    pub fn of_cut(task: &Cut) -> Words {
        let (mut words, mut layers, mut first) = (Words::new(), Vec::<&Heights>::new(), 0);
        words.add_tiles(places(task.patches).map(|tile| &task.heights[tile]));
        words.begin();
        for patch in task.patches {
            let end = first + patch.sweeps.len();
            for (slot, tile) in patch.slots() {
                let (voids, pattern) = (&task.voids[tile], task.pattern_of[tile].into());
                let numbers =
                    [first, end, slot, pattern, layers.len(), voids.gaps.len(), voids.bottoms.is_some().into()];
                words.add(&numbers.map(|number| number as i32)).add(&[voids.solid_from]);
                layers.extend(voids.gaps.as_flattened().iter().chain(&voids.bottoms));
            }
            first = end;
        }
        let (mut sent_as, mut sent) = (vec![None; task.strokes.len()], vec![]);
        words.begin();
        for entry in task.patches.iter().flat_map(|patch| &patch.sweeps) {
            let item = *sent_as[entry.item as usize].get_or_insert_with(|| {
                sent.push(&task.strokes[entry.item as usize]);
                sent.len() as u32 - 1
            });
            words.add(&[Entry { item, ..*entry }]);
        }
        words.add_patterns(task.patterns);
        words.begin().add(&[task.tile_mm]).add(&task.watched.map(|lane| lane.map_or(-1, i32::from))).begin();
        let solid_counts = task.cutters.iter().map(|cutter| 1 + cutter.bodies.len() as i32);
        let first_solids =
            Vec::from_iter(solid_counts.scan(0, |end, count| Some(std::mem::replace(end, *end + count))));
        for stroke in sent {
            words.add(&[stroke.sweep]).add(&[first_solids[stroke.cutter as usize], stroke.removes.into()]);
            words.add(&[stroke.tip]).add(&stroke.ceilings);
        }
        words.begin();
        for cutter in task.cutters {
            words.add(&cutter.outline.words()).add(&[0.0_f32]).add(&[0, cutter.bodies.len() as i32]);
            for body in &cutter.bodies {
                words.add(&body.outline.words()).add(&[body.lift_mm]).add(&[i32::from(body.is_buried), 0]);
            }
        }
        words.add_tiles(layers.into_iter());
        words
    }

    /// Without the mesh.
    pub fn of_drops(task: &Drops) -> Words {
        let (mut words, mesh) = (Words::new(), task.index.in_single_precision());
        words.begin().add(task.soundings);
        words.begin().add(&Outline::new(task.profile).words()).add(&Cutter::new(task.profile).sizes());
        words.add(&[mesh.height_slack_mm]).add(&mesh.centre).add(&[i32::from(task.first_is_enough)]);
        words
    }

    /// Without the list's tables.
    pub fn of_pricing(task: &Pricing) -> Words {
        let (mut words, counts) = (Words::new(), [task.list.rates.len(), task.sets.len().next_multiple_of(LANES)]);
        words.begin().add(&counts.map(|count| count as i32)).add(&[task.list.sliver_mm2]);
        words.begin().add(task.runs).begin().add(&task.list.rates).begin().add(&task.members());
        words
    }
}

/// Each tile's place in a task's heights, in the order that the words hold them.
pub fn places(patches: &[Patch]) -> impl Iterator<Item = usize> {
    patches.iter().flat_map(Patch::slots).map(|(_, tile)| tile)
}

/// Adds the kernels' `Heights` for each tile, and gives the details that those number.
fn add_heights<'a>(words: &mut Vec<i32>, tiles: impl Iterator<Item = &'a Heights>) -> Vec<&'a Lanes> {
    let mut details = vec![];
    for tile in tiles {
        words.extend([cast(tile.top), if tile.is_level() { LEVEL } else { details.len() as i32 }]);
        details.extend(tile.detail());
    }
    details
}

/// Tiles as `pack_tiles` leaves them, less its count.
pub fn packed_tiles(patches: &[Vec<Heights>]) -> Vec<i32> {
    let mut words = vec![];
    let details = add_heights(&mut words, patches.iter().flatten());
    details.into_iter().for_each(|detail| words.extend_from_slice(cast_slice(&detail.0)));
    words
}

/// For each patch, what `keep` makes of each tile: given its place, and its heights unless they are as they were.
/// None if the words make no sense.
pub fn unpacked_tiles<T>(
    patches: &[Patch],
    words: &[i32],
    keep: impl Fn(usize, Option<Heights>) -> Option<T>,
) -> Option<Vec<Vec<T>>> {
    let (heads, details) = words.split_at_checked(2 * places(patches).count())?;
    let (mut heads, details) = (heads.as_chunks::<2>().0.iter(), cast_slice::<i32, f32>(details).as_chunks::<TILE>().0);
    let is_finite = |values: &&Tile| values.iter().fold(true, |all, value| all & value.is_finite());
    let of_patch = |patch: &Patch| {
        let mut kept = Vec::with_capacity(LANES);
        for ((_, place), &[top, detail]) in patch.slots().zip(&mut heads) {
            let heights = match detail {
                UNCHANGED => None,
                LEVEL => Some(Heights::level(Some(cast::<i32, f32>(top)).filter(|top| top.is_finite())?)),
                _ => Some(Heights::of(details.get(usize::try_from(detail).ok()?).filter(is_finite)?)),
            };
            kept.extend(keep(place, heights));
        }
        Some(kept)
    };
    patches.iter().map(of_patch).collect()
}

/// Every tile of each patch.
pub fn all_tiles(patches: &[Patch], before: &[Heights], words: &[i32]) -> Option<Vec<Vec<Heights>>> {
    unpacked_tiles(patches, words, |place, heights| heights.or_else(|| Some(before[place].clone())))
}
