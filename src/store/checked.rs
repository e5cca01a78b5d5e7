//! What is remembered about a job's programs once they have passed.

use super::Digest;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Summary {
    /// The estimated cycle time.
    pub seconds: f64,
    /// In cutting order.
    pub tools: Vec<u32>,
    pub lines: u64,
    pub bytes: u64,
}

/// One holding of the stock, and its program.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Setup {
    #[serde(flatten)]
    pub summary: Summary,
    /// The O number of a planned program.
    pub program_number: Option<u32>,
    /// How to turn the part after the set-up before. Empty for the first.
    pub turn: String,
}

/// All that the operator loads, clamps and measures, in words: `T3` may be `6 mm flat, 20 mm of flute`.
pub type Loading = BTreeMap<String, String>;

/// The proof that a job's programs passed verification.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Checked {
    /// The hash of the files that they passed with. `None` once they have to be verified again.
    #[serde(rename = "setup")]
    pub basis: Option<Digest>,
    /// The hash of all that they were made from, under which a repeat job finds them.
    pub recipe: Option<Digest>,
    /// Of all the programs that make one piece.
    pub summary: Summary,
    /// What the log said about the result, for a repeat job to say again.
    pub notes: Vec<String>,
    #[serde(default)]
    pub setups: Vec<Setup>,
    #[serde(default)]
    pub quantity: u32,
    /// Empty for a job that was planned in format 1.
    #[serde(default)]
    pub loading: Loading,
    /// Doubts that can mean a crash or a wrong part.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// Sentences on what stays uncut.
    #[serde(default)]
    pub unfinished: Vec<String>,
}

/// What someone may have set the machine up by, before the job was planned again or repeated.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Earlier {
    pub summary: Summary,
    pub loading: Loading,
    pub programs: Vec<Digest>,
    /// Those that have held this job already.
    pub warnings: Vec<String>,
}
