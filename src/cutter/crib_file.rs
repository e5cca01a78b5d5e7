//! The crib file, and the checks that make its entries into tools.

use super::{Coolant, Crib, Material, Profile, Shape, Tool, apt};
use crate::geometry::{MM_PER_INCH, Units};
use crate::refusal::Refusal;
use crate::text::rounded;
use crate::yaml::{AnyCase, Document, Flag, Number};
use serde::Deserialize;
use std::ops::RangeInclusive;
use std::path::Path;

pub const MOST_TOOLS: usize = 64;
/// A Haas has 200 length offsets.
pub const HIGHEST_NUMBER: u32 = 200;
const DIAMETER_MM: RangeInclusive<f64> = 0.1..=200.0;
const LENGTH_MM: RangeInclusive<f64> = 0.01..=500.0;
const FEED_MM_MIN: RangeInclusive<f64> = 1.0..=100_000.0;
/// Forgives the rounding of a value that was converted from other units.
const SLACK_MM: f64 = 0.003;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CribFile {
    units: Option<AnyCase<Units>>,
    material: Option<AnyCase<Material>>,
    coolant: Option<AnyCase<Coolant>>,
    tools: Option<Vec<Entry>>,
}

/// Needed values are optional here, so that the message can list all that a tool lacks.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    number: Option<Number>,
    shape: AnyCase<Shape>,
    diameter: Option<Number>,
    corner_radius: Option<Number>,
    angle: Option<Number>,
    tip_diameter: Option<Number>,
    apt: Option<[Number; 7]>,
    flute_length: Option<Number>,
    shank_diameter: Option<Number>,
    stickout: Option<Number>,
    holder_diameter: Option<Number>,
    depth_of_cut: Option<Number>,
    width_of_cut: Option<Number>,
    feed: Option<Number>,
    max_feed: Option<Number>,
    plunge_feed: Option<Number>,
    spindle: Option<Number>,
    pitch: Option<Number>,
    threads_per_inch: Option<Number>,
    flutes: Option<Number>,
    broken: Option<Flag>,
    coolant: Option<AnyCase<Coolant>>,
}

/// A refusal, and the key whose line it belongs on.
type Fault = (&'static str, Refusal);

fn fault<T>(key: &'static str, problem: impl Into<String>, remedy: impl Into<String>) -> Result<T, Fault> {
    Err((key, Refusal::new(problem, remedy)))
}

impl Crib {
    pub fn load(path: &Path) -> Result<Crib, Refusal> {
        Crib::parse(&Document::open(path)?)
    }

    pub fn parse(document: &Document) -> Result<Crib, Refusal> {
        let file: CribFile = document.parse()?;
        let entries = file.tools.unwrap_or_default();
        if entries.is_empty() || entries.len() > MOST_TOOLS {
            let problem = format!("the crib has {} tools", entries.len());
            let remedy = format!("list from 1 to {MOST_TOOLS} under `tools`");
            return Err(document.locate("tools", Refusal::new(problem, remedy)));
        }
        let mut crib = Crib {
            tools: vec![],
            material: file.material.map(|key| key.0),
            units: file.units.map(|key| key.0),
            broken: vec![],
        };
        let (units, material) = (crib.units.unwrap_or_default(), crib.material.unwrap_or_default());
        let coolant = file.coolant.map_or(Coolant::Flood, |key| key.0);
        for (index, entry) in entries.iter().enumerate() {
            let tool = entry.tool(units, material, coolant).and_then(|tool| match crib.tool(tool.number) {
                Some(_) => fault("number", "duplicate tool number", "give each tool its own number"),
                None => Ok(tool),
            });
            crib.tools.push(tool.map_err(|(key, mut refusal)| {
                if let Some(Number(number)) = entry.number {
                    refusal.problem = format!("T{}: {}", rounded(number, 3), refusal.problem);
                }
                document.locate(&format!("tools.{index}.{key}"), refusal)
            })?);
        }
        let mut marks = entries.iter().map(|entry| entry.broken.is_some_and(|flag| flag.0));
        crib.broken = crib.tools.extract_if(.., |_| marks.next() == Some(true)).map(|tool| tool.number).collect();
        if crib.tools.is_empty() {
            let refusal = Refusal::new("every tool is marked as broken", "replace one, and remove its `broken` key");
            return Err(document.locate("tools", refusal));
        }
        Ok(crib)
    }
}

/// The value in mm, or mm a minute, which must lie in `range`.
fn within(key: &'static str, value: Option<Number>, units: Units, range: RangeInclusive<f64>) -> Result<f64, Fault> {
    let value = value.map_or(0.0, |number| number.0);
    if range.contains(&(value * units.mm_per_unit())) {
        return Ok(value * units.mm_per_unit());
    }
    let unit = format!("{}{}", units.symbol(), if key.ends_with("feed") { "/min" } else { "" });
    let [least, most] = [range.start(), range.end()].map(|limit| units.number(*limit));
    let remedy = format!("give a value from {least} to {most} {unit}, and check the file's `units`");
    fault(key, format!("`{key}` is {} {unit}", rounded(value, 6)), remedy)
}

/// The same for a value that is the same in any units.
fn plain(key: &'static str, value: Option<Number>, range: RangeInclusive<f64>) -> Result<f64, Fault> {
    let value = value.map_or(0.0, |number| number.0);
    if range.contains(&value) {
        return Ok(value);
    }
    let remedy = format!("give a value from {} to {}", range.start(), range.end());
    fault(key, format!("`{key}` is {}", rounded(value, 6)), remedy)
}

impl Entry {
    fn tool(&self, units: Units, material: Material, coolant: Coolant) -> Result<Tool, Fault> {
        self.check_keys()?;
        let (shape, number) = (self.shape.0, self.number.map_or(0.0, |number| number.0));
        if number.fract() != 0.0 || !(1.0..=HIGHEST_NUMBER.into()).contains(&number) {
            return fault("number", "no such tool number", format!("use a whole number from 1 to {HIGHEST_NUMBER}"));
        }
        let optional = |key, value: Option<Number>, range| value.map(|_| within(key, value, units, range)).transpose();
        let profile = self.profile(units)?;
        let flute_length = self.flute_length.or(self.apt.map(|apt| apt[6]));
        let flute_length_mm = within("flute_length", flute_length, units, LENGTH_MM)?;
        let spindle_rpm = plain("spindle", self.spindle, 10.0..=100_000.0)?;
        let pitch_mm = self.pitch_mm(units, profile.radius_mm)?;
        let feed_mm_min = match pitch_mm {
            Some(pitch_mm) => pitch_mm * spindle_rpm,
            None => within("feed", self.feed, units, FEED_MM_MIN)?,
        };
        let flutes = self.flutes.map(|_| plain("flutes", self.flutes, 1.0..=24.0)).transpose()?;
        if flutes.is_some_and(|flutes| flutes.fract() != 0.0) {
            return fault("flutes", "`flutes` is not a whole number", "count them");
        }
        let tool = Tool {
            number: number as u32,
            shape,
            profile,
            flute_length_mm,
            shank_diameter_mm: optional("shank_diameter", self.shank_diameter, DIAMETER_MM)?,
            stickout_mm: optional("stickout", self.stickout, LENGTH_MM)?,
            holder_diameter_mm: optional("holder_diameter", self.holder_diameter, 1.0..=300.0)?,
            depth_of_cut_mm: optional("depth_of_cut", self.depth_of_cut, LENGTH_MM)?.unwrap_or(flute_length_mm),
            width_of_cut_mm: optional("width_of_cut", self.width_of_cut, LENGTH_MM)?.unwrap_or(2.0 * profile.radius_mm),
            feed_mm_min,
            max_feed_mm_min: optional("max_feed", self.max_feed, FEED_MM_MIN)?.unwrap_or(feed_mm_min),
            plunge_feed_mm_min: optional("plunge_feed", self.plunge_feed, FEED_MM_MIN)?.unwrap_or(feed_mm_min),
            spindle_rpm,
            pitch_mm,
            flutes: flutes.map_or(if shape.mills() { material.usual_flutes() } else { 2 }, |flutes| flutes as u32),
            coolant: self.coolant.map_or(coolant, |key| key.0),
        };
        check_proportions(tool, units)
    }

    fn pitch_mm(&self, units: Units, radius_mm: f64) -> Result<Option<f64>, Fault> {
        let likely_mm = 0.1..=0.7 * radius_mm;
        match (self.pitch, self.threads_per_inch) {
            (None, None) => Ok(None),
            (Some(_), Some(_)) => fault("pitch", "`pitch` and `threads_per_inch` are both given", "keep one of them"),
            (Some(_), None) => within("pitch", self.pitch, units, likely_mm).map(Some).map_err(|(key, refusal)| {
                (key, Refusal { remedy: format!("{}, or give `threads_per_inch`", refusal.remedy), ..refusal })
            }),
            (None, count) => {
                let likely = (MM_PER_INCH / likely_mm.end()).ceil()..=(MM_PER_INCH / likely_mm.start()).floor();
                Ok(Some(MM_PER_INCH / plain("threads_per_inch", count, likely)?))
            }
        }
    }

    /// Every key that the shape needs is there, and none that it would ignore.
    fn check_keys(&self) -> Result<(), Fault> {
        let shape = self.shape.0;
        let (is_pointed, is_tap) = (matches!(shape, Shape::Cone | Shape::Drill | Shape::Spot), shape == Shape::Tap);
        let needed = [
            ("number", self.number.is_some()),
            ("diameter", self.diameter.is_some() || shape == Shape::General),
            ("corner_radius", self.corner_radius.is_some() || shape != Shape::Bull),
            ("angle", self.angle.is_some() || !is_pointed),
            ("pitch", self.pitch.or(self.threads_per_inch).is_some() || !is_tap),
            ("apt", self.apt.is_some() || shape != Shape::General),
            ("flute_length", self.flute_length.is_some() || shape == Shape::General),
            ("stickout", self.stickout.is_some() || self.holder_diameter.is_none()),
            ("depth_of_cut", self.depth_of_cut.is_some() || !shape.mills()),
            ("width_of_cut", self.width_of_cut.is_some() || !shape.mills()),
            ("feed", self.feed.is_some() || is_tap),
            ("plunge_feed", self.plunge_feed.is_some() || !shape.mills()),
            ("spindle", self.spindle.is_some()),
        ];
        let missing: Vec<&str> = needed.iter().filter(|(_, given)| !given).map(|(key, _)| *key).collect();
        if let Some(first) = missing.first() {
            return fault(
                first,
                format!("no value for `{}`", missing.join("`, `")),
                "fill in each, or remove the tool",
            );
        }
        let foreign = [
            ("angle", self.angle, is_pointed),
            ("tip_diameter", self.tip_diameter, matches!(shape, Shape::Cone | Shape::Spot)),
            ("apt", self.apt.map(|apt| apt[0]), shape == Shape::General),
            ("pitch", self.pitch, is_tap),
            ("threads_per_inch", self.threads_per_inch, is_tap),
            ("feed", self.feed, !is_tap),
            ("depth_of_cut", self.depth_of_cut, !is_tap),
            ("width_of_cut", self.width_of_cut, shape.mills()),
            ("max_feed", self.max_feed, shape.mills()),
            ("plunge_feed", self.plunge_feed, shape.mills()),
        ];
        match foreign.into_iter().find(|(_, value, belongs)| value.is_some() && !belongs) {
            Some(("feed", ..)) => fault("feed", "a tap's feed is its `pitch` times `spindle`", "remove `feed`"),
            Some((key, ..)) => {
                fault(key, format!("`shape: {}` has no `{key}`", shape.name()), "remove it, or change the shape")
            }
            None => Ok(()),
        }
    }

    fn profile(&self, units: Units) -> Result<Profile, Fault> {
        let radius_mm = || Ok(within("diameter", self.diameter, units, DIAMETER_MM)? / 2.0);
        let profile = match self.shape.0 {
            Shape::Flat | Shape::Tap => Profile::flat(radius_mm()?),
            Shape::Ball => Profile::ball(radius_mm()?),
            Shape::Bull => {
                let radius_mm = radius_mm()?;
                let corner_mm = within("corner_radius", self.corner_radius, units, 0.0..=radius_mm + 1e-9)?;
                Profile::bull(radius_mm, corner_mm.min(radius_mm))
            }
            Shape::Cone | Shape::Drill | Shape::Spot => {
                let radius_mm = radius_mm()?;
                let least_degrees = if self.shape.0.mills() { 2.0 } else { 50.0 };
                let slope = 1.0 / (plain("angle", self.angle, least_degrees..=178.0)? / 2.0).to_radians().tan();
                let tip_mm = within("tip_diameter", self.tip_diameter, units, 0.0..=1.98 * radius_mm)? / 2.0;
                Profile::cone(radius_mm - tip_mm, slope).widened(tip_mm)
            }
            Shape::General => self.general_profile(units)?,
        };
        let corner_mm = self.corner_radius.map(|corner| corner.0 * units.mm_per_unit());
        if corner_mm.is_some_and(|corner_mm| (corner_mm - profile.arc_radius_mm).abs() > SLACK_MM) {
            let problem = format!("`corner_radius` does not fit `shape: {}`", self.shape.0.name());
            return fault("corner_radius", problem, "remove it, or use `shape: bull`");
        }
        Ok(profile)
    }

    fn general_profile(&self, units: Units) -> Result<Profile, Fault> {
        let scale = units.mm_per_unit();
        let parameters = self.apt.map_or([0.0; 7], |apt| apt.map(|number| number.0));
        let profile = apt::profile(parameters, scale).map_err(|refusal| ("apt", refusal))?;
        if !DIAMETER_MM.contains(&(2.0 * profile.radius_mm)) {
            let problem = format!("`apt` makes a cutter {} wide", units.length(2.0 * profile.radius_mm));
            return fault("apt", problem, "check its values and the file's `units`");
        }
        for (key, value, index) in [("diameter", self.diameter, 0), ("flute_length", self.flute_length, 6)] {
            if value.is_some_and(|value| (value.0 - parameters[index]).abs() * scale > SLACK_MM) {
                return fault(key, format!("`{key}` disagrees with `apt`"), "remove it: `apt` already gives it");
            }
        }
        Ok(profile)
    }
}

fn check_proportions(mut tool: Tool, units: Units) -> Result<Tool, Fault> {
    let end_mm = tool.profile.height_mm(tool.radius_mm());
    let stickout_mm = tool.stickout_mm.unwrap_or(f64::INFINITY);
    let orders = [
        ("flute_length", "the height of the cutter's end", 0.99 * end_mm, "`flute_length`", tool.flute_length_mm),
        ("depth_of_cut", "`depth_of_cut`", tool.depth_of_cut_mm, "`flute_length`", tool.flute_length_mm),
        ("width_of_cut", "`width_of_cut`", tool.width_of_cut_mm, "the diameter", tool.diameter_mm()),
        ("stickout", "`flute_length`", tool.flute_length_mm, "`stickout`", stickout_mm),
    ];
    for (key, lesser, lesser_mm, greater, greater_mm) in orders {
        if lesser_mm > greater_mm + SLACK_MM {
            let [small, large] = [lesser_mm, greater_mm].map(|mm| units.length(mm));
            return fault(key, format!("{lesser} ({small}) is more than {greater} ({large})"), "correct one of them");
        }
    }
    if tool.max_feed_mm_min < tool.feed_mm_min {
        let [most, feed] = [tool.max_feed_mm_min, tool.feed_mm_min].map(|feed| units.feed(feed));
        return fault("max_feed", format!("`max_feed` ({most}) is less than `feed` ({feed})"), "correct one of them");
    }
    tool.depth_of_cut_mm = tool.depth_of_cut_mm.min(tool.flute_length_mm);
    tool.width_of_cut_mm = tool.width_of_cut_mm.min(tool.diameter_mm());
    Ok(tool)
}
