//! The crib file, and the checks that make its entries into tools.

use super::{Crib, Profile, Shape, Tool, apt};
use crate::geometry::Units;
use crate::refusal::Refusal;
use crate::text::rounded;
use crate::yaml::{AnyCase, Document, Number};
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
    plunge_feed: Option<Number>,
    spindle: Option<Number>,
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
        let mm_per_unit = file.units.map_or(1.0, |units| units.0.mm_per_unit());
        let mut crib = Crib::default();
        for (index, entry) in entries.iter().enumerate() {
            let tool = entry.tool(mm_per_unit).and_then(|tool| match crib.tool(tool.number) {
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
        Ok(crib)
    }
}

/// The value times `scale`, which must then lie in `range`.
fn within(key: &'static str, value: Option<Number>, scale: f64, range: RangeInclusive<f64>) -> Result<f64, Fault> {
    let value = value.map_or(0.0, |number| number.0);
    if range.contains(&(value * scale)) {
        return Ok(value * scale);
    }
    let [least, most] = [range.start(), range.end()].map(|limit| rounded(limit / scale, 4));
    let remedy = format!("give a value from {least} to {most}, and check the file's `units`");
    fault(key, format!("`{key}` is {}", rounded(value, 6)), remedy)
}

impl Entry {
    fn tool(&self, scale: f64) -> Result<Tool, Fault> {
        self.check_keys()?;
        let number = self.number.map_or(0.0, |number| number.0);
        if number.fract() != 0.0 || !(1.0..=HIGHEST_NUMBER.into()).contains(&number) {
            return fault("number", "no such tool number", format!("use a whole number from 1 to {HIGHEST_NUMBER}"));
        }
        let optional = |key, value: Option<Number>, range| value.map(|_| within(key, value, scale, range)).transpose();
        let profile = self.profile(scale)?;
        let flute_length = self.flute_length.or(self.apt.map(|apt| apt[6]));
        let tool = Tool {
            number: number as u32,
            shape: self.shape.0,
            profile,
            flute_length_mm: within("flute_length", flute_length, scale, LENGTH_MM)?,
            shank_diameter_mm: optional("shank_diameter", self.shank_diameter, DIAMETER_MM)?,
            stickout_mm: optional("stickout", self.stickout, LENGTH_MM)?,
            holder_diameter_mm: optional("holder_diameter", self.holder_diameter, 1.0..=300.0)?,
            depth_of_cut_mm: within("depth_of_cut", self.depth_of_cut, scale, LENGTH_MM)?,
            width_of_cut_mm: within("width_of_cut", self.width_of_cut, scale, LENGTH_MM)?,
            feed_mm_min: within("feed", self.feed, scale, FEED_MM_MIN)?,
            plunge_feed_mm_min: within("plunge_feed", self.plunge_feed, scale, FEED_MM_MIN)?,
            spindle_rpm: within("spindle", self.spindle, 1.0, 10.0..=100_000.0)?,
        };
        check_proportions(tool, scale)
    }

    /// Every key that the shape needs is there, and none that it would ignore.
    fn check_keys(&self) -> Result<(), Fault> {
        let shape = self.shape.0;
        let needed = [
            ("number", self.number.is_some()),
            ("diameter", self.diameter.is_some() || shape == Shape::General),
            ("corner_radius", self.corner_radius.is_some() || shape != Shape::Bull),
            ("angle", self.angle.is_some() || shape != Shape::Cone),
            ("apt", self.apt.is_some() || shape != Shape::General),
            ("flute_length", self.flute_length.is_some() || shape == Shape::General),
            ("stickout", self.stickout.is_some() || self.holder_diameter.is_none()),
            ("depth_of_cut", self.depth_of_cut.is_some()),
            ("width_of_cut", self.width_of_cut.is_some()),
            ("feed", self.feed.is_some()),
            ("plunge_feed", self.plunge_feed.is_some()),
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
        let owned = [
            ("angle", self.angle.is_some(), Shape::Cone),
            ("tip_diameter", self.tip_diameter.is_some(), Shape::Cone),
            ("apt", self.apt.is_some(), Shape::General),
        ];
        match owned.into_iter().find(|(_, given, owner)| *given && *owner != shape) {
            Some((key, _, owner)) => {
                fault(key, format!("`{key}` belongs to `shape: {}`", owner.name()), "remove it, or change the shape")
            }
            None => Ok(()),
        }
    }

    fn profile(&self, scale: f64) -> Result<Profile, Fault> {
        let radius_mm = || Ok(within("diameter", self.diameter, scale, DIAMETER_MM)? / 2.0);
        let profile = match self.shape.0 {
            Shape::Flat => Profile::flat(radius_mm()?),
            Shape::Ball => Profile::ball(radius_mm()?),
            Shape::Bull => {
                let radius_mm = radius_mm()?;
                let corner_mm = within("corner_radius", self.corner_radius, scale, 0.0..=radius_mm + 1e-9)?;
                Profile::bull(radius_mm, corner_mm.min(radius_mm))
            }
            Shape::Cone => {
                let radius_mm = radius_mm()?;
                let slope = 1.0 / (within("angle", self.angle, 1.0, 2.0..=178.0)? / 2.0).to_radians().tan();
                let tip_mm = within("tip_diameter", self.tip_diameter, scale, 0.0..=1.98 * radius_mm)? / 2.0;
                Profile::cone(radius_mm - tip_mm, slope).widened(tip_mm)
            }
            Shape::General => self.general_profile(scale)?,
        };
        if self.corner_radius.is_some_and(|corner| (corner.0 * scale - profile.arc_radius_mm).abs() > SLACK_MM) {
            let problem = format!("`corner_radius` does not fit `shape: {}`", self.shape.0.name());
            return fault("corner_radius", problem, "remove it, or use `shape: bull`");
        }
        Ok(profile)
    }

    fn general_profile(&self, scale: f64) -> Result<Profile, Fault> {
        let parameters = self.apt.map_or([0.0; 7], |apt| apt.map(|number| number.0));
        let profile = apt::profile(parameters, scale).map_err(|refusal| ("apt", refusal))?;
        if !DIAMETER_MM.contains(&(2.0 * profile.radius_mm)) {
            let problem = format!("`apt` makes a cutter {} mm wide", rounded(2.0 * profile.radius_mm, 3));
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

fn check_proportions(mut tool: Tool, scale: f64) -> Result<Tool, Fault> {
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
            let [small, large] = [lesser_mm, greater_mm].map(|mm| rounded(mm / scale, 4));
            return fault(key, format!("{lesser} ({small}) is more than {greater} ({large})"), "correct one of them");
        }
    }
    tool.depth_of_cut_mm = tool.depth_of_cut_mm.min(tool.flute_length_mm);
    tool.width_of_cut_mm = tool.width_of_cut_mm.min(tool.diameter_mm());
    Ok(tool)
}
