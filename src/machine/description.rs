//! Overlays profiles and backups, and remembers where each value came from.

use super::entry::{Entry, Key, Trust, Value};
use super::{Machine, backup, decode, profile};
use crate::geometry::Units;
use crate::refusal::Refusal;
use crate::text;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const SHIPPED: &str = include_str!("../../config/haas-vf5.profile");
/// Thirty times the largest kind of backup.
const LARGEST_FILE_BYTES: u64 = 1 << 20;

/// A machine with the story of its values.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    pub machine: Machine,
    /// The values in force.
    pub used: Vec<Entry>,
    /// What the backups hold that nothing relies on.
    pub unused: Vec<Entry>,
}

enum Layer {
    Profile(profile::Profile),
    Backup(backup::Backup),
}

impl Description {
    pub fn shipped() -> Description {
        Description::from_texts(&[]).expect("a test reads the shipped profile")
    }

    pub fn load(files: &[PathBuf]) -> Result<Description, Refusal> {
        let texts = files.iter().map(|file| Ok((file.as_path(), text::read(file, LARGEST_FILE_BYTES)?)));
        Description::from_texts(&texts.collect::<Result<Vec<_>, Refusal>>()?)
    }

    /// The shipped profile, overlaid with each named text in turn.
    pub fn from_texts(texts: &[(&Path, String)]) -> Result<Description, Refusal> {
        let mut layers = vec![(Path::new(""), Layer::Profile(profile::parse(SHIPPED, "shipped profile")?))];
        for (file, contents) in texts {
            let layer = match backup::is_backup(contents) {
                true => backup::parse(contents).map(Layer::Backup),
                false => profile::parse(contents, &short_name(file)).map(Layer::Profile),
            };
            layers.push((file, layer.map_err(|refusal| refusal.in_file(file))?));
        }
        let units = layers.iter().rev().find_map(|(_, layer)| layer.units()).unwrap_or_default();
        let (mut entries, mut confirmed) = (Vec::new(), Vec::new());
        for (file, layer) in layers {
            match layer {
                Layer::Profile(profile) => {
                    entries.extend(profile.entries);
                    confirmed.extend(profile.confirmed);
                }
                Layer::Backup(backup) => {
                    let decoded = decode::entries(&backup, &short_name(file), units);
                    entries.extend(decoded.map_err(|refusal| refusal.in_file(file))?);
                }
            }
        }
        Ok(Description::overlay(entries, &confirmed))
    }

    fn overlay(entries: Vec<Entry>, confirmed: &[String]) -> Description {
        let (mut used, mut unused) = (BTreeMap::new(), BTreeMap::new());
        for mut entry in entries {
            if entry.trust == Trust::AwaitingConfirmation && confirmed.contains(&entry.key.group()) {
                entry.trust = Trust::Stated;
                entry.source.push_str(", confirmed");
            }
            if matches!(entry.trust, Trust::Stated | Trust::Typical) {
                unused.remove(&entry.key);
                used.insert(entry.key, entry);
            } else {
                unused.insert(entry.key, entry);
            }
        }
        // A size means nothing until it is known to be a radius or a diameter.
        if used.get(&Key::OffsetMeasure).is_none_or(|measure| measure.trust != Trust::Stated) {
            let sizes: Vec<Key> = used.keys().copied().filter(|key| matches!(key, Key::ToolSize(_))).collect();
            for mut size in sizes.iter().filter_map(|key| used.remove(key)) {
                size.trust = Trust::ShownOnly;
                size.source.push_str("; needs offset_measure to be confirmed");
                unused.insert(size.key, size);
            }
        }
        let mut machine = Machine::default();
        used.values().for_each(|entry| entry.apply_to(&mut machine));
        Description { machine, used: used.into_values().collect(), unused: unused.into_values().collect() }
    }
}

impl Layer {
    fn units(&self) -> Option<Units> {
        match self {
            Layer::Backup(backup) => decode::units(backup),
            Layer::Profile(profile) => {
                let entry = profile.entries.iter().find(|entry| entry.key == Key::Units)?;
                Some(if entry.value == Value::Text("inch".into()) { Units::Inch } else { Units::Mm })
            }
        }
    }
}

fn short_name(file: &Path) -> String {
    file.file_name().unwrap_or(file.as_os_str()).to_string_lossy().into_owned()
}
