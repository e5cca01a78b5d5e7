//! The sides that a part is cut from, and what holds it meanwhile.

use super::file::{JobFile, Layer};
use crate::geometry::MM_PER_INCH;
use crate::part::Up;
use crate::refusal::Refusal;
use crate::yaml::{Number, WordOrList};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Setups {
    #[default]
    Single,
    /// The whole part, from the sides that it needs.
    Auto,
    /// The part's axis that points at the spindle in each set-up, in order.
    Sides(Vec<Up>),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Vice {
    pub jaw_width_mm: f64,
    /// Above the bed that the parallels stand on.
    pub jaw_height_mm: f64,
    pub jaw_thickness_mm: f64,
    pub opening_mm: f64,
    /// The least height of stock that the jaws may hold.
    pub least_grip_mm: f64,
    /// The height of each pair, lowest first. All are lower than the jaws.
    pub parallels_mm: Vec<f64>,
    pub parallel_thickness_mm: f64,
}

/// The usual 6 inch machine vice, and a set of 1/8 inch parallels from 1/2 to 1 5/8 inch high.
impl Default for Vice {
    fn default() -> Vice {
        Vice {
            jaw_width_mm: 152.4,
            jaw_height_mm: 44.07,
            jaw_thickness_mm: 18.0,
            opening_mm: 223.5,
            least_grip_mm: 2.5,
            parallels_mm: (4..=13).map(|eighths| f64::from(eighths) * MM_PER_INCH / 8.0).collect(),
            parallel_thickness_mm: MM_PER_INCH / 8.0,
        }
    }
}

/// `is_solid_model` says that the part's file is one that makes the whole part by default.
pub fn setups(file: &JobFile, is_solid_model: bool, notes: &mut Vec<String>) -> Result<Setups, Refusal> {
    const MOST_SETUPS: usize = 6;
    let layer = file.giving(|keys| keys.setups.is_some());
    let setups = match &layer.keys.setups {
        None if is_solid_model => Setups::Auto,
        None => Setups::Single,
        Some(WordOrList::Word(word)) if word == "auto" => Setups::Auto,
        Some(WordOrList::Word(word)) if word == "single" || word == "1" => Setups::Single,
        Some(WordOrList::List(sides)) if (1..=MOST_SETUPS).contains(&sides.len()) => {
            Setups::Sides(sides.iter().map(|side| side.0).collect())
        }
        Some(_) => {
            let remedy = format!("write `auto`, `single`, or a list of 1 to {MOST_SETUPS} axes such as `[+z, -z]`");
            return Err(layer.refusal("setups", "`setups` names no set-ups", remedy));
        }
    };
    // Both are measured from one work zero, so whoever wrote them had one set-up in mind.
    let own = &file.own.keys;
    let fixed = [("floor", own.floor.is_some()), ("keep_out", own.keep_out.is_some() && own.holding.is_none())];
    match fixed.into_iter().find(|(_, given)| *given) {
        Some((key, _)) if own.setups.is_none() && setups != Setups::Single => {
            notes.push(format!("The job file gives `{key}` and no `setups`, so it is planned as a single set-up."));
            Ok(Setups::Single)
        }
        _ => Ok(setups),
    }
}

/// The job file's values over the shop's, key by key.
pub fn vice(file: &JobFile) -> Result<Vice, Refusal> {
    let mut vice = Vice::default();
    for layer in file.layers() {
        overlay(&mut vice, layer)?;
    }
    vice.parallels_mm.retain(|height_mm| *height_mm < vice.jaw_height_mm);
    Ok(vice)
}

fn overlay(vice: &mut Vice, layer: &Layer) -> Result<(), Refusal> {
    const MOST_PARALLELS: usize = 64;
    let Some(keys) = &layer.keys.vice else { return Ok(()) };
    let lengths = [
        (&mut vice.jaw_width_mm, "jaw_width", keys.jaw_width, 10.0..=1000.0),
        (&mut vice.jaw_height_mm, "jaw_height", keys.jaw_height, 3.0..=300.0),
        (&mut vice.jaw_thickness_mm, "jaw_thickness", keys.jaw_thickness, 2.0..=200.0),
        (&mut vice.opening_mm, "opening", keys.opening, 10.0..=1500.0),
        (&mut vice.least_grip_mm, "least_grip", keys.least_grip, 1.0..=100.0),
        (&mut vice.parallel_thickness_mm, "parallel_thickness", keys.parallel_thickness, 0.5..=50.0),
    ];
    for (setting, key, value, range) in lengths {
        *setting = layer.length_mm(&format!("vice.{key}"), value, range)?.unwrap_or(*setting);
    }
    if vice.least_grip_mm > vice.jaw_height_mm {
        let [grip, jaws] = [vice.least_grip_mm, vice.jaw_height_mm].map(|mm| layer.units.length(mm));
        let problem = format!("`least_grip` ({grip}) is more than `jaw_height` ({jaws})");
        return Err(layer.refusal("vice", problem, "correct one of them"));
    }
    if let Some(heights) = &keys.parallels {
        if heights.len() > MOST_PARALLELS {
            let remedy = format!("list at most {MOST_PARALLELS}");
            return Err(layer.refusal("vice.parallels", format!("there are {} parallels", heights.len()), remedy));
        }
        let under_jaws = 1.0..=vice.jaw_height_mm - 0.5;
        let height_mm = |height: &Number| layer.length_mm("vice.parallels", Some(*height), under_jaws.clone());
        vice.parallels_mm =
            heights.iter().filter_map(|height| height_mm(height).transpose()).collect::<Result<_, _>>()?;
        vice.parallels_mm.sort_by(f64::total_cmp);
    }
    Ok(())
}
