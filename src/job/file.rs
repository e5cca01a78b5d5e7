//! The job file as written, over the shop's defaults.

use super::keys::{Corners, Keys};
use crate::geometry::{Box3, Point3, Units};
use crate::refusal::Refusal;
use crate::text::rounded;
use crate::yaml::{Document, Number};
use serde::{Deserialize, Serialize};
use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

/// A daemon file's `defaults`, in a form that can be handed to another process. The default has no keys.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct ShopKeys {
    daemon_file: OsString,
    yaml: String,
}

impl ShopKeys {
    /// Reads the `defaults` of a daemon file, and refuses what is no job key. Other keys of the file are passed over.
    pub fn read(daemon_file: &Document) -> Result<ShopKeys, Refusal> {
        #[derive(Deserialize)]
        struct Outer {
            defaults: Option<Keys>,
        }
        if daemon_file.parse::<Outer>()?.defaults.is_none() {
            return Ok(ShopKeys::default());
        }
        let path = std::path::absolute(daemon_file.path()).unwrap_or_else(|_| daemon_file.path().to_owned());
        Ok(ShopKeys { daemon_file: path.into(), yaml: daemon_file.section("defaults")? })
    }

    /// The keys as YAML. It changes only when they do.
    pub fn text(&self) -> &str {
        &self.yaml
    }

    /// The `units` that they give.
    pub fn units(&self) -> Option<Units> {
        self.keys().ok()?.units.map(|units| units.0)
    }

    fn keys(&self) -> Result<Keys, Refusal> {
        Document::new(Path::new(&self.daemon_file), &self.yaml).parse()
    }
}

/// The keys of one file. Its lengths are in its own units, whatever the other layer's are.
pub struct Layer {
    pub keys: Keys,
    pub units: Units,
    source: Source,
}

enum Source {
    Nowhere,
    JobFile(Document),
    DaemonFile(PathBuf),
}

pub struct JobFile {
    /// With no `units`, it is in the shop's.
    pub own: Layer,
    shop: Layer,
}

impl JobFile {
    pub fn open(path: Option<&Path>, shop_keys: &ShopKeys) -> Result<JobFile, Refusal> {
        let layer = |keys: Keys, units, source| Layer { units: keys.units.map_or(units, |own| own.0), keys, source };
        let shop = layer(shop_keys.keys()?, Units::Mm, Source::DaemonFile(shop_keys.daemon_file.clone().into()));
        let own = match path.map(Document::open).transpose()? {
            Some(document) => layer(document.parse()?, shop.units, Source::JobFile(document)),
            None => layer(Keys::default(), shop.units, Source::Nowhere),
        };
        Ok(JobFile { own, shop })
    }

    /// The shop's layer if only it gives a key, and otherwise the job's own.
    pub fn giving(&self, has_key: impl Fn(&Keys) -> bool) -> &Layer {
        if has_key(&self.shop.keys) && !has_key(&self.own.keys) { &self.shop } else { &self.own }
    }

    /// The value of a key that has no units.
    pub fn value<T>(&self, key: impl Fn(&Keys) -> Option<T>) -> Option<T> {
        key(&self.own.keys).or_else(|| key(&self.shop.keys))
    }

    /// A top-level length from whichever layer gives it, which must lie in the range.
    pub fn length_mm(
        &self,
        name: &str,
        key: impl Fn(&Keys) -> Option<Number>,
        range_mm: RangeInclusive<f64>,
    ) -> Result<Option<f64>, Refusal> {
        let layer = self.giving(|keys| key(keys).is_some());
        layer.length_mm(name, key(&layer.keys), range_mm)
    }

    /// The weaker first.
    pub fn layers(&self) -> [&Layer; 2] {
        [&self.shop, &self.own]
    }

    /// The crib that a layer names, relative to its file. `folder` stands in for the job file's own.
    pub fn crib_path(&self, folder: Option<&Path>) -> Option<PathBuf> {
        let layer = self.giving(|keys| keys.tools.is_some());
        let folder = match &layer.source {
            Source::Nowhere => None,
            Source::JobFile(document) => folder.or(document.path().parent()),
            Source::DaemonFile(path) => path.parent(),
        };
        Some(folder?.join(layer.keys.tools.as_ref()?.replace('\\', "/")))
    }
}

impl Layer {
    pub fn mm(&self, length: Number) -> f64 {
        length.0 * self.units.mm_per_unit()
    }

    pub fn point_mm(&self, [x, y, z]: [Number; 3]) -> Point3 {
        Point3::new(self.mm(x), self.mm(y), self.mm(z))
    }

    /// The length at `place`, which must lie in the range.
    pub fn length_mm(
        &self,
        place: &str,
        length: Option<Number>,
        range_mm: RangeInclusive<f64>,
    ) -> Result<Option<f64>, Refusal> {
        /// Forgives a limit that was copied from a message, and so rounded.
        const SLACK_MM: f64 = 0.0002;
        let Some(length) = length else { return Ok(None) };
        let (length_mm, (least_mm, most_mm)) = (self.mm(length), range_mm.into_inner());
        let slack_mm = SLACK_MM.max(0.0013_f64.min(1e-3 * length_mm));
        if length_mm >= 0.0 && (least_mm - slack_mm..=most_mm + slack_mm).contains(&length_mm) {
            return Ok(Some(length_mm.max(least_mm).min(most_mm)));
        }
        let key = place.rsplit('.').next().unwrap_or(place);
        let problem = format!("`{key}` is {} {}", rounded(length.0, 7), self.units.symbol());
        let remedy = format!("give a value from {} to {}", self.units.number(least_mm), self.units.length(most_mm));
        Err(self.refusal(place, problem, remedy))
    }

    pub fn box_mm(&self, place: &str, corners: Corners) -> Result<Box3, Refusal> {
        const FURTHEST_MM: f64 = 1e6;
        let solid = Box3 { min: self.point_mm(corners.min), max: self.point_mm(corners.max) };
        if solid.min.length().max(solid.max.length()) > FURTHEST_MM {
            return Err(self.refusal(place, "a corner is far beyond any machine", "check its values and `units`"));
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

    /// A refusal on the line of `place`. If the file lacks that key, it names no file.
    pub fn refusal(&self, place: &str, problem: impl Into<String>, remedy: impl Into<String>) -> Refusal {
        let refusal = Refusal::new(problem, remedy);
        let located = match &self.source {
            Source::Nowhere => None,
            Source::JobFile(document) => Some(document.locate(place, refusal.clone())),
            Source::DaemonFile(path) => {
                Document::open(path).ok().map(|document| document.locate(&format!("defaults.{place}"), refusal.clone()))
            }
        };
        located.filter(|located| located.line.is_some()).unwrap_or(refusal)
    }
}
