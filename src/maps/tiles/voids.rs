//! The air under the top of each sample: below the blank, and where earlier set-ups have cut.

use super::{Cell, Heights, LANES, Lanes, TILE, each, extremes};
use crate::geometry::smaller;

/// One tile, in mm above the datum.
#[derive(Clone, Default)]
pub struct Voids {
    /// All is solid from here up to each sample's top.
    pub solid_from: f32,
    /// Where each sample's stock begins. `None` where that is `solid_from` for them all.
    pub(in crate::maps) bottoms: Option<Heights>,
    /// The low and high ends of each sample's first gap, of its second, and so on upward. Both are zero for none.
    pub(in crate::maps) gaps: Vec<[Heights; 2]>,
}

/// Builds a tile from the spans of its samples.
pub struct TileBuilder {
    tops: Lanes,
    bottoms: Lanes,
    gaps: Vec<[Lanes; 2]>,
}

impl TileBuilder {
    pub fn new() -> TileBuilder {
        TileBuilder { tops: Lanes([0.0; TILE]), bottoms: Lanes([0.0; TILE]), gaps: Vec::new() }
    }

    /// A sample's spans must come lowest first.
    #[inline]
    pub fn add(&mut self, sample: usize, [low, high]: [f32; 2]) {
        let below = std::mem::replace(&mut self.tops.0[sample], high);
        if below == 0.0 {
            self.bottoms.0[sample] = low;
            return;
        }
        let layer = self.gaps.iter().take_while(|[_, highs]| highs.0[sample] > 0.0).count();
        if layer == self.gaps.len() {
            self.gaps.push([Lanes([0.0; TILE]); 2]);
        }
        (self.gaps[layer][0].0[sample], self.gaps[layer][1].0[sample]) = (below, low);
    }

    pub fn build(self) -> (Heights, Voids) {
        let TileBuilder { tops, bottoms, gaps } = self;
        let gaps = Vec::from_iter(gaps.iter().map(|[lows, highs]| [Heights::of(&lows.0), Heights::of(&highs.0)]));
        let solid_from = gaps.iter().map(|[_, highs]| highs.top).fold(extremes(&bottoms.0).1.max(0.0), f32::max);
        let is_level = bottoms.0.iter().zip(tops.0).all(|(bottom, top)| top == 0.0 || *bottom == solid_from);
        (Heights::of(&tops.0), Voids { solid_from, bottoms: (!is_level).then(|| Heights::of(&bottoms.0)), gaps })
    }

    /// A tile whose samples all have these spans, lowest first.
    pub fn level(spans: &[[f32; 2]]) -> (Heights, Voids) {
        let [solid_from, top] = spans.last().copied().unwrap_or_default();
        let gaps = Vec::from_iter(spans.windows(2).map(|pair| [pair[0][1], pair[1][0]].map(Heights::level)));
        (
            Heights::level(top),
            Voids { solid_from, bottoms: (!gaps.is_empty()).then(|| Heights::level(spans[0][0])), gaps },
        )
    }
}

impl Voids {
    /// The spans of a sample whose top is at `top`, lowest first.
    pub fn spans(&self, sample: usize, top: f32) -> impl Iterator<Item = [f32; 2]> {
        let bottom = self.bottoms.as_ref().map_or(self.solid_from, |bottoms| bottoms.at(sample));
        let gaps = self.gaps.iter().map(move |[lows, highs]| [lows.at(sample), highs.at(sample)]);
        let gaps = gaps.filter(|[_, high]| *high > 0.0).chain([[top, top]]);
        let spans = gaps.scan(bottom, move |from, [low, high]| Some([std::mem::replace(from, high), low.min(top)]));
        spans.filter(|[low, high]| high > low)
    }

    /// Lets each cut of a cell that ends in air fall to the stock below it, or to zero, and gives the air that it passes.
    #[inline(always)]
    pub(super) fn fall(&self, cell: usize, heights: &Cell, under: &mut Cell) -> Cell {
        #[inline(always)]
        fn through([low, high]: [Cell; 2], heights: &Cell, under: &mut Cell, air: &mut Cell) {
            let falls = |lane: usize| (under[lane] <= high[lane]) & (heights[lane] > high[lane]);
            *air = each(|lane| air[lane] + if falls(lane) { high[lane] - low[lane] } else { 0.0 });
            *under = each(|lane| if falls(lane) { smaller(under[lane], low[lane]) } else { under[lane] });
        }
        let mut air = [0.0; LANES];
        for [lows, highs] in &self.gaps {
            through([lows.cell(cell), highs.cell(cell)], heights, under, &mut air);
        }
        let bottoms = match &self.bottoms {
            Some(bottoms) => bottoms.cell(cell),
            None => [self.solid_from; LANES],
        };
        through([[0.0; LANES], bottoms], heights, under, &mut air);
        air
    }
}
