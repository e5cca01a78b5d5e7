//! A CSV with a row for each tool, as any spreadsheet or Fusion saves it.

use super::{Listing, words};
use crate::geometry::MM_PER_INCH;
use crate::refusal::Refusal;
use crate::text::excerpt;

/// How far down the header may be, under titles and notes.
const LOWEST_HEADER_ROW: usize = 30;

/// Each key, and its headings with all but letters and digits removed.
const HEADINGS: [(&str, &[&str]); 19] = [
    ("number", &["number", "toolnumber", "tool", "t", "no", "nr", "toolno", "toolnr", "tno", "pocket"]),
    ("name", &["name", "description", "toolname", "tooldescription", "comment"]),
    ("shape", &["shape", "type", "tooltype", "kind"]),
    ("units", &["units", "unit"]),
    ("diameter", &["diameter", "dia", "diam", "d", "ø", "dc", "tooldiameter", "cutterdiameter", "cuttingdiameter"]),
    ("corner_radius", &["cornerradius", "cornerrad", "re"]),
    ("angle", &["angle", "includedangle"]),
    ("taper_angle", &["taperangle"]),
    ("tip_diameter", &["tipdiameter", "tipdia"]),
    ("flute_length", &["flutelength", "flutelen", "lengthofcut", "cuttinglength", "cutlength", "loc", "lcf"]),
    ("shank_diameter", &["shankdiameter", "shankdia", "shank", "shaftdiameter"]),
    ("stickout", &["stickout", "bodylength", "lengthbelowholder", "projection", "overhang"]),
    ("holder_diameter", &["holderdiameter", "holderdia"]),
    ("depth_of_cut", &["depthofcut", "doc", "stepdown", "ap", "axialdepth"]),
    ("width_of_cut", &["widthofcut", "woc", "stepover", "ae", "radialdepth"]),
    ("feed", &["feed", "feedrate", "cuttingfeed", "cuttingfeedrate", "vf"]),
    ("plunge_feed", &["plungefeed", "plunge", "plungerate", "plungefeedrate"]),
    ("spindle", &["spindle", "rpm", "spindlespeed", "spindlerpm", "speed"]),
    ("clockwise", &["clockwisespindlerotation"]),
];

struct Column {
    key: &'static str,
    index: usize,
    /// From a heading such as `Feed (ipm)`, in lower case; empty if it has none.
    unit: String,
}

struct Row {
    line: usize,
    cells: Vec<String>,
}

struct Table {
    columns: Vec<Column>,
    width: usize,
    /// The decimal mark, where the numbers or the separator show it.
    decimal_mark: Option<char>,
    default_mm_per_unit: f64,
}

/// The tools, and whether the file states their units.
pub fn listings(text: &str, mm_per_unit: f64, notes: &mut Vec<String>) -> Result<(Vec<Listing>, bool), Refusal> {
    let headers = [b',', b';', b'\t', b'|'].into_iter().flat_map(|separator| {
        let top = rows(text, separator).take(LOWEST_HEADER_ROW).enumerate();
        top.map(move |(position, row)| (separator, position, columns(&row.cells), row))
    });
    let headers = headers.filter(|(_, _, columns, _)| columns.iter().any(|column| column.key == "diameter"));
    let Some((separator, position, columns, header)) = headers.min_by_key(|found| usize::MAX - found.2.len()) else {
        let problem = "this is not a Fusion, FreeCAD or LinuxCNC library, or a CSV with a `diameter` column";
        return Err(Refusal::new(problem, "for a CSV, head the columns with the crib file's keys"));
    };
    let is_unused = |index: &usize| !header.cells[*index].is_empty() && columns.iter().all(|used| used.index != *index);
    let unused: Vec<_> = (0..header.cells.len()).filter(is_unused).map(|index| excerpt(&header.cells[index])).collect();
    if !unused.is_empty() {
        let more = if unused.len() > 12 { " and others" } else { "" };
        notes.push(format!("Columns not used: {}{more}.", unused[..unused.len().min(12)].join(", ")));
    }
    let mut rows: Vec<Row> = rows(text, separator).skip(position + 1).filter(|row| row.cells != header.cells).collect();
    let mut table = Table { columns, width: header.cells.len(), decimal_mark: None, default_mm_per_unit: mm_per_unit };
    table.take_units_row(&mut rows);
    table.decimal_mark = table.find_decimal_mark(&rows).or((separator == b',').then_some('.'));
    let states_units = rows.iter().all(|row| table.cell(row, "diameter").is_none() || table.row_scale(row).is_some());
    Ok((rows.iter().map(|row| table.listing(row)).collect::<Result<_, _>>()?, states_units))
}

/// The rows that are not blank.
fn rows(text: &str, separator: u8) -> impl Iterator<Item = Row> {
    let reader =
        csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes());
    let row = |record: csv::StringRecord| {
        // The reader's position is before any empty lines that it skipped.
        let (line, offset) = record.position().map_or((1, 0), |at| (at.line() as usize, at.byte() as usize));
        let line = line + text.as_bytes()[offset..].iter().take_while(|byte| **byte == b'\n').count();
        Row {
            line,
            cells: record
                .iter()
                .map(|cell| cell.trim().trim_start_matches('\'').chars().map(narrow).collect())
                .collect(),
        }
    };
    reader.into_records().map_while(Result::ok).map(row).filter(|row| row.cells.iter().any(|cell| !cell.is_empty()))
}

/// East Asian keyboards type full-width digits and brackets.
fn narrow(letter: char) -> char {
    if ('\u{FF01}'..='\u{FF5E}').contains(&letter) { char::from((u32::from(letter) - 0xFEE0) as u8) } else { letter }
}

fn columns(headings: &[String]) -> Vec<Column> {
    let find = |name: &str| {
        let name: String = name.chars().filter(|letter| letter.is_alphanumeric()).collect();
        HEADINGS.iter().find_map(|(key, names)| Some((names.iter().position(|known| *known == name)?, *key)))
    };
    let column = |(index, heading): (usize, &String)| {
        let heading = heading.to_lowercase();
        let ((rank, key), unit) = match heading.split_once(['(', '[']) {
            // Fusion puts its own name for the column in the brackets.
            Some((name, note)) if note.starts_with("tool_") => (find(name)?, ""),
            Some((name, unit)) => (find(name)?, unit.trim_end_matches([')', ']']).trim()),
            None => match heading.rsplit_once([' ', '_', ',']) {
                Some((name, unit)) if words::mm_per(unit).is_some() || unit == "%" => (find(name)?, unit),
                _ => (find(&heading)?, ""),
            },
        };
        // A surface speed or a feed per tooth is not what the crib holds.
        let suits = match key {
            "spindle" => is_rpm(unit),
            "feed" | "plunge_feed" => unit.is_empty() || words::mm_per(unit).is_some(),
            _ => true,
        };
        suits.then(|| (rank, Column { key, index, unit: unit.into() }))
    };
    let mut found: Vec<_> = headings.iter().enumerate().filter_map(column).collect();
    found.sort_by_key(|(rank, column)| (column.key, *rank));
    found.dedup_by_key(|(_, column)| column.key);
    found.into_iter().map(|(_, column)| column).collect()
}

fn is_rpm(unit: &str) -> bool {
    matches!(unit.to_lowercase().as_str(), "" | "rpm" | "1/min" | "rev/min")
}

/// Whether `1,200` or `1.200` could as well be a number with its thousands marked.
fn could_be_grouped(digits: &str) -> bool {
    matches!(digits.split_once([',', '.']), Some((whole, rest))
        if (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3)
}

impl Table {
    /// The cell's text, and the unit of its column.
    fn cell<'a>(&'a self, row: &'a Row, key: &str) -> Option<(&'a str, &'a str)> {
        let column = self.columns.iter().find(|column| column.key == key)?;
        let cell = row.cells.get(column.index)?;
        let is_blank = ["", "-", "–", "n/a", "#n/a", "na", "null", "none"].contains(&cell.to_lowercase().as_str());
        (!is_blank).then_some((cell, &column.unit))
    }

    /// Some sheets give the columns' units in a row of their own, under the header.
    fn take_units_row(&mut self, rows: &mut Vec<Row>) {
        let unit = |cell: &str| cell.trim_matches(['(', ')', '[', ']']).to_lowercase();
        let diameter = rows.first().and_then(|row| self.cell(row, "diameter"));
        if diameter.is_some_and(|(cell, _)| words::mm_per(&unit(cell)).is_some()) {
            let row = rows.remove(0);
            for column in self.columns.iter_mut().filter(|column| column.unit.is_empty()) {
                column.unit =
                    row.cells.get(column.index).map(|cell| unit(cell)).filter(|unit| unit != "-").unwrap_or_default();
            }
        }
    }

    /// No tool is a thousand units long, so any mark in a size is the decimal mark.
    fn find_decimal_mark(&self, rows: &[Row]) -> Option<char> {
        let sizes = ["diameter", "corner_radius", "flute_length", "depth_of_cut", "width_of_cut"];
        let cells = rows.iter().flat_map(|row| sizes.iter().filter_map(|key| self.cell(row, key)));
        let mut marks =
            cells.filter_map(|(cell, _)| words::split_unit(cell).0.chars().find(|mark| ",.".contains(*mark)));
        marks.next().filter(|first| marks.all(|mark| mark == *first))
    }

    /// The row's stated unit: that of its `units` cell, or else of its diameter.
    fn row_scale(&self, row: &Row) -> Option<f64> {
        let of_diameter = || {
            let (cell, heading) = self.cell(row, "diameter")?;
            words::mm_per(words::split_unit(cell).1).or(words::mm_per(heading))
        };
        self.cell(row, "units").and_then(|(cell, _)| words::mm_per(cell)).or_else(of_diameter)
    }

    /// A feed or a speed, which may run into thousands.
    fn rate(&self, digits: &str, line: usize) -> Result<Option<f64>, Refusal> {
        let digits: String = digits.chars().filter(|digit| !digit.is_whitespace() && !"'’".contains(*digit)).collect();
        let decimal_mark = match could_be_grouped(&digits) {
            true => Some(self.decimal_mark.ok_or_else(|| {
                let problem = format!("the mark in `{digits}` could be a decimal mark or a thousands separator");
                Refusal::new(problem, "save the numbers with no thousands separator and fewer decimals").at_line(line)
            })?),
            false => digits.chars().rfind(|mark| ",.".contains(*mark)),
        };
        Ok(words::size(&digits.replace(if decimal_mark == Some(',') { '.' } else { ',' }, "")))
    }

    fn listing(&self, row: &Row) -> Result<Listing, Refusal> {
        let text = |key| self.cell(row, key).map(|(cell, _)| cell);
        let scale = self.row_scale(row).unwrap_or(self.default_mm_per_unit);
        let mut unreadable = None;
        let mut value = |key: &'static str, diameter_mm: Option<f64>| {
            let Some((cell, heading_unit)) = self.cell(row, key) else { return Ok(None) };
            let (digits, unit) = words::split_unit(cell);
            let unit = if unit.is_empty() { heading_unit } else { unit };
            let (number, factor) = match key {
                "number" => (words::size(digits.trim_start_matches(['T', 't', '#'])), Some(1.0)),
                "angle" | "taper_angle" => (words::size(digits), Some(1.0)),
                "spindle" => (self.rate(digits, row.line)?, is_rpm(unit).then_some(1.0)),
                "feed" | "plunge_feed" if unit.is_empty() => (self.rate(digits, row.line)?, Some(scale)),
                "feed" | "plunge_feed" => (self.rate(digits, row.line)?, words::mm_per(unit)),
                _ if unit == "%" => (words::size(digits), diameter_mm.map(|mm| mm / 100.0)),
                _ => (words::size(digits), if unit.is_empty() { Some(scale) } else { words::mm_per(unit) }),
            };
            let value = number.zip(factor).map(|(number, factor)| number * factor);
            if value.is_none() {
                unreadable.get_or_insert(format!("line {}: `{}` is not a value for `{key}`", row.line, excerpt(cell)));
            }
            Ok::<_, Refusal>(value)
        };
        let diameter = value("diameter", None)?;
        let mut listing = Listing {
            number: value("number", None)?,
            name: text("name").unwrap_or_default().into(),
            is_inch: scale == MM_PER_INCH,
            diameter,
            corner_radius: value("corner_radius", None)?,
            angle: value("angle", None)?.or(value("taper_angle", None)?.map(|from_axis| 2.0 * from_axis)),
            tip_diameter: value("tip_diameter", None)?,
            flute_length: value("flute_length", None)?,
            shank_diameter: value("shank_diameter", None)?,
            stickout: value("stickout", None)?,
            holder_diameter: value("holder_diameter", None)?,
            depth_of_cut: value("depth_of_cut", diameter)?,
            width_of_cut: value("width_of_cut", diameter)?,
            feed: value("feed", None)?,
            plunge_feed: value("plunge_feed", None)?,
            spindle: value("spindle", None)?,
            ..Listing::default()
        };
        if row.cells.iter().skip(self.width).any(|cell| !cell.is_empty()) {
            let problem = "this row has more cells than the header, as when decimal commas are not in quotes";
            return Err(Refusal::new(problem, "use decimal points, or semicolons between cells").at_line(row.line));
        }
        match text("shape") {
            Some(kind) => listing.set_type(kind),
            None => listing.read_name(),
        }
        let unknown_unit = text("units").filter(|unit| words::mm_per(unit).is_none());
        let unknown_unit = unknown_unit.map(|unit| format!("line {}: `{}` is not a unit", row.line, excerpt(unit)));
        let left_handed = text("clockwise").filter(|cell| cell.eq_ignore_ascii_case("false"));
        for reason in [unreadable, unknown_unit, left_handed.map(|_| words::LEFT_HANDED.into())].into_iter().flatten() {
            listing.rule_out(reason);
        }
        Ok(listing)
    }
}
