//! The job file as written.

use super::Origin;
use crate::geometry::{Box3, Point3, Units};
use crate::part::Up;
use crate::refusal::Refusal;
use crate::yaml::{AnyCase, Document, Number};
use serde::Deserialize;
use std::path::{Path, PathBuf};

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Keys {
    pub units: Option<AnyCase<Units>>,
    pub up: Option<AnyCase<Up>>,
    pub origin: Option<AnyCase<Origin>>,
    pub tolerance: Option<Number>,
    pub stock: Option<StockKeys>,
    pub floor: Option<Number>,
    pub keep_out: Option<Vec<Corners>>,
    pub tools: Option<String>,
    pub machine: Option<MachineKeys>,
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct StockKeys {
    pub min: Option<[Number; 3]>,
    pub max: Option<[Number; 3]>,
    pub size: Option<[Number; 3]>,
    pub sides: Option<Number>,
    pub top: Option<Number>,
    pub bottom: Option<Number>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Corners {
    pub min: [Number; 3],
    pub max: [Number; 3],
}

#[derive(Clone, Copy, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MachineKeys {
    pub acceleration: Option<Number>,
    pub rapid_feed: Option<Number>,
    pub tool_change_seconds: Option<Number>,
    pub baud: Option<u32>,
}

/// A job's keys, and the file that they came from if there is one.
#[derive(Default)]
pub struct JobFile {
    pub keys: Keys,
    document: Option<Document>,
}

impl JobFile {
    pub fn open(path: Option<&Path>) -> Result<JobFile, Refusal> {
        let Some(path) = path else { return Ok(JobFile::default()) };
        let document = Document::open(path)?;
        Ok(JobFile { keys: document.parse()?, document: Some(document) })
    }

    pub fn units(&self) -> Units {
        self.keys.units.map_or(Units::Mm, |units| units.0)
    }

    pub fn mm(&self, length: Number) -> f64 {
        length.0 * self.units().mm_per_unit()
    }

    /// A length in the file's own units, to put in a remedy.
    pub fn shown(&self, length_mm: f64) -> String {
        crate::text::rounded(length_mm / self.units().mm_per_unit(), if self.units() == Units::Mm { 3 } else { 6 })
    }

    pub fn point_mm(&self, [x, y, z]: [Number; 3]) -> Point3 {
        Point3::new(self.mm(x), self.mm(y), self.mm(z))
    }

    pub fn box_mm(&self, place: &str, corners: Corners) -> Result<Box3, Refusal> {
        const FURTHEST_MM: f64 = 1e6;
        let solid = Box3 { min: self.point_mm(corners.min), max: self.point_mm(corners.max) };
        if solid.min.length().max(solid.max.length()) > FURTHEST_MM {
            return Err(self.refusal(place, "a corner is over a kilometre from zero", "check its values and `units`"));
        }
        let size = solid.size();
        match [("X", size.x), ("Y", size.y), ("Z", size.z)].into_iter().find(|(_, length)| *length <= 0.0) {
            Some((axis, _)) => Err(self.refusal(
                place,
                format!("`max` is not above `min` in {axis}"),
                "give the lower corner as `min`",
            )),
            None => Ok(solid),
        }
    }

    /// The crib that the file names, relative to `folder` or else to the file.
    pub fn crib_path(&self, folder: Option<&Path>) -> Option<PathBuf> {
        let folder = folder.or(self.document.as_ref()?.path().parent())?;
        Some(folder.join(self.keys.tools.as_ref()?.replace('\\', "/")))
    }

    /// A refusal on the line of `place`. If the file lacks that key, it names no file.
    pub fn refusal(&self, place: &str, problem: impl Into<String>, remedy: impl Into<String>) -> Refusal {
        let refusal = Refusal::new(problem, remedy);
        let located = self.document.as_ref().map(|document| document.locate(place, refusal.clone()));
        located.filter(|located| located.line.is_some()).unwrap_or(refusal)
    }
}
