//! What slicers add to a 3MF. They keep meshes that are no part of the model among those that are, and say
//! which is which only in files of their own.

use super::xml::{attribute, each_element, required};
use crate::archive::Archive;
use crate::refusal::Refusal;
use crate::text;
use std::collections::HashMap;
use std::ops::RangeInclusive;

/// PrusaSlicer's and its forks', then Bambu Studio's and its forks'.
const SETTINGS_MEMBERS: [&str; 3] =
    ["metadata/slic3r_pe_model.config", "metadata/superslicer_model.config", "metadata/model_settings.config"];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Purpose {
    #[default]
    Model,
    Support,
    /// It only changes how the rest is printed.
    Modifier,
    /// It is to be taken away from the rest.
    Negative,
    /// The file gives it a purpose that is not known here.
    Unknown,
}

/// A piece of one of the root model's objects.
pub enum Piece {
    Triangles(RangeInclusive<usize>),
    Component(u32),
}

/// What the slicer says of one of the root model's objects.
#[derive(Default)]
pub struct Settings {
    pub name: Option<String>,
    pub pieces: Vec<(Piece, Purpose)>,
}

pub fn settings(archive: &mut Archive) -> Result<HashMap<u32, Settings>, Refusal> {
    let mut objects: Vec<(u32, Settings)> = Vec::new();
    let xml = archive.read(|name| SETTINGS_MEMBERS.contains(&name))?.unwrap_or_default();
    each_element(&text::decode(&xml), |element, _| {
        match (element.local_name().as_ref(), objects.last_mut()) {
            ("object", _) => objects.push((required(element, "id")?, Settings::default())),
            ("volume" | "part", Some((_, object))) => {
                let piece = match attribute(element, "firstid")? {
                    Some(first) => Piece::Triangles(first..=required(element, "lastid")?),
                    None => Piece::Component(required(element, "id")?),
                };
                let kind = attribute::<String>(element, "subtype")?;
                object.pieces.push((piece, kind.as_deref().map_or(Purpose::Model, purpose)));
            }
            ("metadata", Some((_, object))) => {
                let [key, value] = ["key", "value"].map(|name| attribute::<String>(element, name));
                match (key?.as_deref(), value?, object.pieces.last_mut()) {
                    (Some("name"), name, None) => object.name = name,
                    (Some("volume_type" | "part_type"), Some(kind), Some(piece)) => piece.1 = purpose(&kind),
                    (Some("modifier"), Some(flag), Some(piece)) if flag == "1" => {
                        piece.1 = piece.1.max(Purpose::Modifier);
                    }
                    _ => {}
                }
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(objects.into_iter().collect())
}

fn purpose(kind: &str) -> Purpose {
    match kind.to_lowercase() {
        kind if kind == "modelpart" || kind == "normal_part" => Purpose::Model,
        kind if kind.contains("negative") => Purpose::Negative,
        kind if kind.contains("modifier") || kind.starts_with("support") => Purpose::Modifier,
        _ => Purpose::Unknown,
    }
}

/// Cura marks an object with metadata inside the model itself. `value` is the text after the tag.
pub fn cura_purpose(name: &str, value: &str) -> Option<Purpose> {
    let is_set = value.trim_start().get(..4).is_some_and(|word| word.eq_ignore_ascii_case("true"));
    match name.strip_prefix("cura:").filter(|_| is_set)? {
        "support_mesh" => Some(Purpose::Support),
        "infill_mesh" | "cutting_mesh" | "anti_overhang_mesh" => Some(Purpose::Modifier),
        _ => None,
    }
}
