//! A tool as the crib describes it: cutter, shank, holder and ratings.

use super::{Material, Profile, ThreadSize};
use crate::geometry::Units;
use serde::{Deserialize, Serialize};

/// What the crib file calls the cutter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Shape {
    Flat,
    Ball,
    Bull,
    Cone,
    General,
    Drill,
    Spot,
    Tap,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Coolant {
    #[default]
    Flood,
    /// Through the spindle.
    Through,
    Air,
    #[serde(alias = "off")]
    None,
}

impl Shape {
    pub fn name(self) -> &'static str {
        match self {
            Shape::Flat => "flat",
            Shape::Ball => "ball",
            Shape::Bull => "bull",
            Shape::Cone => "cone",
            Shape::General => "general",
            Shape::Drill => "drill",
            Shape::Spot => "spot",
            Shape::Tap => "tap",
        }
    }

    pub fn is_end_mill(self) -> bool {
        matches!(self, Shape::Flat | Shape::Ball | Shape::Bull | Shape::General)
    }

    /// Whether it may cut sideways.
    pub fn mills(self) -> bool {
        self.is_end_mill() || self == Shape::Cone
    }
}

/// A drill, spot or tap has one feed, along its axis, in all three feeds. Its width of cut is its diameter, and its
/// depth of cut is its deepest peck. A tap's profile is a flat of its major diameter.
#[derive(Clone, Debug, PartialEq)]
pub struct Tool {
    pub number: u32,
    pub shape: Shape,
    pub profile: Profile,
    pub flute_length_mm: f64,
    /// From the end of the flutes upward.
    pub shank_diameter_mm: Option<f64>,
    /// From the tip to the holder's face.
    pub stickout_mm: Option<f64>,
    pub holder_diameter_mm: Option<f64>,
    pub depth_of_cut_mm: f64,
    pub width_of_cut_mm: f64,
    pub feed_mm_min: f64,
    /// What the feed may rise to where the chip is thin.
    pub max_feed_mm_min: f64,
    pub plunge_feed_mm_min: f64,
    pub spindle_rpm: f64,
    /// Of a tap.
    pub pitch_mm: Option<f64>,
    pub flutes: u32,
    pub coolant: Coolant,
}

/// A part of the tool that must touch nothing: a cylinder from `lift_mm` above the tip upward.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Body {
    pub radius_mm: f64,
    pub lift_mm: f64,
}

/// The tools that a job may use, with distinct numbers.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Crib {
    pub tools: Vec<Tool>,
    /// What the tools are rated for, if the file says.
    pub material: Option<Material>,
    /// The file's `units`, if it gives them.
    pub units: Option<Units>,
    /// The numbers of the tools that are marked as broken, and so are not among `tools`.
    pub broken: Vec<u32>,
}

impl Tool {
    pub fn radius_mm(&self) -> f64 {
        self.profile.radius_mm
    }

    pub fn diameter_mm(&self) -> f64 {
        2.0 * self.profile.radius_mm
    }

    pub fn rated_removal_mm3_min(&self) -> f64 {
        self.feed_mm_min * self.depth_of_cut_mm * self.width_of_cut_mm
    }

    /// The shank, where it is wider than the cutter, and the holder.
    /// A stickout with no holder diameter still ends the tool: the spindle is assumed to be wide.
    pub fn bodies(&self) -> Vec<Body> {
        const ASSUMED_HOLDER_DIAMETER_MM: f64 = 63.5;
        let shank = self.shank_diameter_mm.filter(|diameter| *diameter > self.diameter_mm());
        let shank = shank.map(|diameter| Body { radius_mm: diameter / 2.0, lift_mm: self.flute_length_mm });
        let holder = self.stickout_mm.map(|lift_mm| Body {
            radius_mm: self.holder_diameter_mm.unwrap_or(ASSUMED_HOLDER_DIAMETER_MM) / 2.0,
            lift_mm,
        });
        shank.into_iter().chain(holder).collect()
    }

    /// What a tap cuts.
    pub fn thread(&self) -> Option<ThreadSize> {
        self.pitch_mm.map(|pitch_mm| ThreadSize { major_mm: self.diameter_mm(), pitch_mm })
    }

    /// For example `T4 6.35 mm flat`, `T4 0.25 in flat` or `T9 M6x1 tap`.
    pub fn label(&self, units: Units) -> String {
        let size = self.thread().map_or_else(|| units.length(self.diameter_mm()), |thread| thread.name());
        format!("T{} {size} {}", self.number, self.shape.name())
    }
}

impl Crib {
    pub fn tool(&self, number: u32) -> Option<&Tool> {
        self.tools.iter().find(|tool| tool.number == number)
    }
}
