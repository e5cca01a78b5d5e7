//! One entry of a library, as its reader found it.

use crate::cutter::{Coolant, Shape};
use crate::text::rounded;

/// Lengths are in mm and feeds in mm/min; `None` is "not stated".
#[derive(Clone, Debug, Default)]
pub struct Listing {
    pub number: Option<f64>,
    pub name: String,
    /// Why it cannot be a tool of the crib.
    pub unusable: Option<String>,
    pub shape: Option<Shape>,
    pub is_inch: bool,
    pub diameter: Option<f64>,
    pub corner_radius: Option<f64>,
    /// Of a cone or a point, from side to side, in degrees.
    pub angle: Option<f64>,
    pub tip_diameter: Option<f64>,
    pub pitch: Option<f64>,
    pub flutes: Option<f64>,
    pub flute_length: Option<f64>,
    pub shank_diameter: Option<f64>,
    pub stickout: Option<f64>,
    pub holder_diameter: Option<f64>,
    pub depth_of_cut: Option<f64>,
    pub width_of_cut: Option<f64>,
    pub feed: Option<f64>,
    pub plunge_feed: Option<f64>,
    pub feed_per_tooth: Option<f64>,
    pub feed_per_turn: Option<f64>,
    pub plunge_per_turn: Option<f64>,
    pub spindle: Option<f64>,
    pub surface_mm_min: Option<f64>,
    pub coolant: Option<Coolant>,
    /// The crib's keys whose values were worked out rather than stated, and how.
    pub derived: Vec<(&'static str, String)>,
    /// What the user should know about this entry.
    pub remarks: Vec<String>,
    /// The library's fields that have a value and no key in the crib.
    pub unused: Vec<String>,
}

impl Listing {
    /// Keeps the first reason given.
    pub fn rule_out(&mut self, reason: impl Into<String>) {
        self.unusable.get_or_insert_with(|| reason.into());
    }

    pub fn derive(&mut self, key: &'static str, basis: impl Into<String>) {
        self.derived.push((key, basis.into()));
    }

    /// dripmill always posts H and D with the tool's own number, and has the changer load it.
    pub fn check_offsets(&mut self, length_offset: Option<f64>, diameter_offset: Option<f64>, is_loaded_by_hand: bool) {
        let number = self.number.filter(|number| *number != 0.0);
        let other = |offset: Option<f64>| offset.filter(|it| *it != 0.0 && number.is_some_and(|number| number != *it));
        if let Some(offset) = other(length_offset) {
            let offset = rounded(offset, 3);
            self.rule_out(format!(
                "its length is in offset H{offset}, and dripmill uses the H of the tool's own number"
            ));
        }
        if is_loaded_by_hand {
            self.rule_out("it is changed by hand, and dripmill has the changer load every tool");
        }
        if let Some(offset) = other(diameter_offset) {
            let offset = rounded(offset, 3);
            self.remarks.push(format!("its wear is in D{offset}, but `wear_compensation` uses the tool's own number"));
        }
    }

    pub fn cone_height_mm(&self) -> Option<f64> {
        let half_angle = (self.angle.filter(|angle| (1.0..180.0).contains(angle))? / 2.0).to_radians();
        Some((self.diameter? - self.tip_diameter.unwrap_or(0.0)) / 2.0 / half_angle.tan())
    }

    /// Whether this is the same cutter again, as in a list with a row for each preset.
    pub fn repeats(&self, other: &Listing) -> bool {
        let facts = |it: &Listing| (it.number, it.shape, it.diameter, it.corner_radius, it.flute_length, it.stickout);
        self.number.is_some() && self.name == other.name && facts(self) == facts(other)
    }

    /// Libraries write zero for "none", and keep values that the tool's shape does not use.
    pub fn tidied(mut self) -> Listing {
        let sizes = [&mut self.corner_radius, &mut self.angle, &mut self.tip_diameter, &mut self.flute_length];
        let body = [&mut self.number, &mut self.shank_diameter, &mut self.stickout, &mut self.holder_diameter];
        let cut = [&mut self.depth_of_cut, &mut self.width_of_cut, &mut self.feed, &mut self.plunge_feed];
        let turns = [&mut self.feed_per_tooth, &mut self.feed_per_turn, &mut self.plunge_per_turn, &mut self.pitch];
        let rest = [&mut self.spindle, &mut self.surface_mm_min, &mut self.flutes];
        for value in sizes.into_iter().chain(body).chain(cut).chain(turns).chain(rest) {
            value.take_if(|value| *value == 0.0);
        }
        if matches!(self.shape, None | Some(Shape::Flat)) && self.corner_radius.is_some() {
            self.shape = Some(Shape::Bull);
        }
        let shape = self.shape.unwrap_or(Shape::Flat);
        if shape.is_end_mill() && self.angle.is_some_and(|angle| angle < 60.0) {
            self.rule_out("it is tapered, so give its outline by hand as `shape: general`");
        }
        self.angle.take_if(|_| shape.is_end_mill() || shape == Shape::Tap);
        self.tip_diameter.take_if(|_| !matches!(shape, Shape::Cone | Shape::Spot));
        self.pitch.take_if(|_| shape != Shape::Tap);
        if self.flutes.take_if(|flutes| flutes.fract() != 0.0 || !(1.0..=24.0).contains(flutes)).is_some() {
            self.remarks.push("its count of flutes is not a likely one, and is left out".into());
        }
        self.convert_rates();
        // Where the flutes end before the cone does, the cutter is only as wide as it is there.
        if let (Some(cone_mm), Some(flute_mm), Some(full_mm)) =
            (self.cone_height_mm(), self.flute_length, self.diameter)
            && flute_mm < cone_mm
            && shape != Shape::Drill
        {
            let tip_mm = self.tip_diameter.unwrap_or(0.0);
            self.diameter = Some(tip_mm + (full_mm - tip_mm) * flute_mm / cone_mm);
            self.shank_diameter = Some(self.shank_diameter.unwrap_or(0.0).max(full_mm));
            self.derive("diameter", "the cone's width where its flutes end");
        }
        self
    }

    /// The crib holds rpm, and feeds a minute.
    fn convert_rates(&mut self) {
        let Some(diameter_mm) = self.diameter.filter(|mm| *mm > 0.0) else { return };
        if let (None, Some(surface_mm_min)) = (self.spindle, self.surface_mm_min) {
            self.spindle = Some(surface_mm_min / (std::f64::consts::PI * diameter_mm));
            self.derive("spindle", "from the surface speed");
        }
        let Some(rpm) = self.spindle else {
            if self.feed.is_none() && self.feed_per_tooth.or(self.feed_per_turn).is_some() {
                self.remarks.push("its chip load is not used, as the library gives no speed to go with it".into());
            }
            return;
        };
        if let (None, Some(per_turn_mm)) = (self.feed, self.feed_per_turn) {
            self.feed = Some(per_turn_mm * rpm);
            self.derive("feed", "from the feed a turn");
        }
        if let (None, Some(chip_mm)) = (self.feed, self.feed_per_tooth) {
            self.feed = Some(chip_mm * self.flutes.unwrap_or(2.0) * rpm);
            self.derive(
                "feed",
                if self.flutes.is_some() { "from the chip load" } else { "the chip load, for 2 flutes" },
            );
        }
        if let (None, Some(per_turn_mm)) = (self.plunge_feed, self.plunge_per_turn) {
            self.plunge_feed = Some(per_turn_mm * rpm);
            self.derive("plunge_feed", "from the feed a turn");
        }
    }
}
