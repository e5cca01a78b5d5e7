//! MTConnect's `/current`, as a Next Generation Control fills it in.

use super::reading::{Activity, Observation, Selected, Tables, ToolOffset};
use super::reply::{activity, count, seconds, value_of};
use crate::geometry::{Point3, Units};
use quick_xml::events::{BytesStart, Event};
use std::collections::{BTreeMap, HashMap};

const LONGEST_ALARM: usize = 200;

/// Each data item's text, by its id in lower case.
#[derive(Debug, Default)]
pub struct Current(HashMap<String, String>);

impl Current {
    /// The error is a clause.
    pub fn parse(xml: &[u8]) -> Result<Current, String> {
        let xml = String::from_utf8_lossy(xml);
        let (mut reader, mut items) = (quick_xml::Reader::from_str(&xml), HashMap::new());
        // An alarm's text is nested some levels inside its item.
        let (mut depth, mut item) = (0_usize, None::<(usize, String, String)>);
        loop {
            match (reader.read_event().map_err(|_| "its page is not XML")?, &mut item) {
                (Event::Start(element), item) => {
                    depth += 1;
                    match item {
                        Some((_, _, text)) => text.push(' '),
                        None => *item = id_of(&element).map(|id| (depth, id, String::new())),
                    }
                }
                (Event::Text(more), Some((_, _, text))) => text.push_str(&more),
                (Event::CData(more), Some((_, _, text))) => text.push_str(&more),
                (Event::GeneralRef(name), Some((_, _, text))) => {
                    text.push_str(quick_xml::escape::resolve_xml_entity(&name).unwrap_or("?"));
                }
                (Event::End(_), item) => {
                    if let Some((_, id, text)) = item.take_if(|(opened_at, ..)| *opened_at == depth) {
                        items.insert(id, Vec::from_iter(text.split_whitespace()).join(" "));
                    }
                    depth = depth.saturating_sub(1);
                }
                (Event::Eof, _) if depth > 0 => return Err("its page broke off".into()),
                (Event::Eof, _) => return Ok(Current(items)),
                _ => {}
            }
        }
    }

    pub fn observation(&self) -> Result<Observation, String> {
        let capitals = |id| self.item(id).map(str::to_ascii_uppercase);
        let alarm = capitals("aalarms").filter(|text| !text.starts_with("NO ACTIVE"));
        let alarm = alarm.or(capitals("estop").filter(|state| state == "TRIGGERED").map(|_| "EMERGENCY STOP".into()));
        let activity = match capitals("rstat").and_then(|words| activity(&words)) {
            // Some alarms, such as a low oil level, let the cycle run on.
            Some(Activity::Running) => Activity::Running,
            _ if alarm.is_some() => Activity::Alarm,
            Some(activity) => activity,
            None => return Err("its page does not say whether the machine is running".into()),
        };
        // The file stays selected while blocks are run from MDI.
        let is_in_mdi = activity != Activity::Idle && capitals("mode").is_some_and(|mode| mode == "MANUAL_DATA_INPUT");
        Ok(Observation {
            activity,
            program: if is_in_mdi {
                Selected::Other
            } else {
                self.item("ncprog").map_or(Selected::Unsaid, Selected::named)
            },
            parts: self.item("m30c1").and_then(count),
            last_cycle_seconds: self.item("lcycle").and_then(seconds),
            alarm: alarm.map(|text| text.chars().filter(|c| !c.is_control()).take(LONGEST_ALARM).collect()),
        })
    }

    /// The page gives neither its own units nor the control's.
    pub fn tables(&self, page_units: Units) -> Tables {
        let list = |id: &str| -> Vec<Option<f64>> {
            let length_mm = |text: &str| value_of(text.trim()).map(|value| value * page_units.mm_per_unit());
            let separator = |list: &str| if list.contains(',') { ',' } else { ' ' };
            self.item(id).into_iter().flat_map(|list| list.split(separator(list))).map(length_mm).collect()
        };
        let offsets = |geometry, wear| -> BTreeMap<u32, ToolOffset> {
            let rows = (1..).zip(list(geometry).into_iter().zip(list(wear)));
            rows.filter_map(|(tool, row)| Some((tool, ToolOffset { geometry_mm: row.0?, wear_mm: row.1? }))).collect()
        };
        let work_offset = |index| match list(&format!("g{}", 53 + index))[..] {
            [Some(x), Some(y), Some(z), ..] => Some((index, Point3::new(x, y, z))),
            _ => None,
        };
        Tables {
            units: None,
            lengths: offsets("lengthgeo", "lengthwear"),
            sizes: offsets("diamgeo", "diamwear"),
            work_mm: (1..=6).filter_map(work_offset).collect(),
        }
    }

    fn item(&self, id: &str) -> Option<&str> {
        self.0.get(id).map(String::as_str).filter(|text| !text.is_empty() && *text != "UNAVAILABLE")
    }
}

fn id_of(element: &BytesStart) -> Option<String> {
    let mut attributes = element.attributes();
    let id = attributes.with_checks(false).map_while(Result::ok).find(|found| found.key.as_ref() == "dataItemId")?;
    Some(id.value.trim().to_ascii_lowercase())
}
