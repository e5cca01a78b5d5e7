//! What one piece of a move did to the stock.

/// A thinner cut than this is a touch, and no feed limit applies to it.
pub const GRAZE_MM: f64 = 0.01;
/// Thicknesses are added up in whole units of this.
pub const THICKNESS_UNIT_MM: f32 = 1.0 / 4096.0;

/// Volumes are sums of thicknesses. They are integers, so the order of the sums does not matter.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    pub volume: u64,
    /// The volume times each chip's share of the feed a tooth; and the part of it left of the travel, less the part to
    /// the right.
    pub chips: u64,
    pub leftward: i64,
    /// The furthest that any stock was inside the cutter, from its end or its side.
    pub thickest_mm: f32,
    /// Whether the inner quarter of the cutter's radius cut.
    pub at_centre: bool,
    /// Samples cut above the depth of cut, and above the flutes.
    pub too_deep: u32,
    pub above_flutes: u32,
    /// The furthest that any stock was inside the shank or holder.
    pub body_mm: f32,
    /// The same for the room round a drill above its flutes, or for a tap's core.
    pub buried_mm: f32,
}

impl Tally {
    #[inline(always)]
    pub fn add(&mut self, other: &Tally) {
        self.volume += other.volume;
        self.chips += other.chips;
        self.leftward += other.leftward;
        self.thickest_mm = self.thickest_mm.max(other.thickest_mm);
        self.at_centre |= other.at_centre;
        self.too_deep += other.too_deep;
        self.above_flutes += other.above_flutes;
        self.body_mm = self.body_mm.max(other.body_mm);
        self.buried_mm = self.buried_mm.max(other.buried_mm);
    }

    #[inline(always)]
    pub fn has_touched(&self) -> bool {
        self.thickest_mm > 0.0 || self.body_mm > 0.0 || self.buried_mm > 0.0
    }
}
