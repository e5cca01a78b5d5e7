//! A CSV with a row for each tool, as any spreadsheet or Fusion saves it.

use super::columns::{self, Column, is_rpm, rate_unit};
use super::listing::Listing;
use super::words;
use crate::geometry::MM_PER_INCH;
use crate::refusal::Refusal;
use crate::text::excerpt;

/// How far down the header may be, under titles and notes.
const LOWEST_HEADER_ROW: usize = 30;

struct Row {
    line: usize,
    cells: Vec<String>,
}

struct Table {
    columns: Vec<Column>,
    headings: Vec<String>,
    /// The decimal mark, where the numbers or the separator show it.
    decimal_mark: Option<char>,
    default_mm_per_unit: f64,
}

/// The tools, and whether the file states their units.
pub fn listings(text: &str, mm_per_unit: f64) -> Result<(Vec<Listing>, bool), Refusal> {
    let headers = [b',', b';', b'\t', b'|'].into_iter().flat_map(|separator| {
        let top = rows(text, separator).take(LOWEST_HEADER_ROW).enumerate();
        top.map(move |(position, row)| (separator, position, columns::find(&row.cells, |_| true), row))
    });
    let headers = headers.filter(|(_, _, columns, _)| columns.iter().any(|column| column.key == "diameter"));
    let Some((separator, position, _, header)) = headers.min_by_key(|found| usize::MAX - found.2.len()) else {
        let problem = "this is not a Fusion, FreeCAD or LinuxCNC library, or a CSV with a `diameter` column";
        return Err(Refusal::new(problem, "for a CSV, head the columns with the crib file's keys"));
    };
    let mut rows: Vec<Row> = rows(text, separator).skip(position + 1).filter(|row| row.cells != header.cells).collect();
    let is_used = |index: usize| rows.iter().any(|row| row.cells.get(index).is_some_and(|cell| !is_blank(cell)));
    let columns = columns::find(&header.cells, is_used);
    let mut table = Table { columns, headings: header.cells, decimal_mark: None, default_mm_per_unit: mm_per_unit };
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

fn is_blank(cell: &str) -> bool {
    ["", "-", "–", "n/a", "#n/a", "na", "null", "none"].iter().any(|blank| cell.eq_ignore_ascii_case(blank))
}

fn is_yes(cell: &str) -> bool {
    ["true", "yes", "y", "x", "1"].iter().any(|yes| cell.eq_ignore_ascii_case(yes))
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
        (!is_blank(cell) || (key == "coolant" && cell.eq_ignore_ascii_case("none"))).then_some((cell, &column.unit))
    }

    /// Some sheets give the columns' units in a row of their own, under the header.
    fn take_units_row(&mut self, rows: &mut Vec<Row>) {
        let unit = |cell: &str| cell.trim_matches(['(', ')', '[', ']']).to_lowercase();
        let diameter = rows.first().and_then(|row| self.cell(row, "diameter"));
        if diameter.is_some_and(|(cell, _)| words::mm_per(&unit(cell)).is_some()) {
            let row = rows.remove(0);
            for column in self.columns.iter_mut().filter(|column| column.unit.is_empty()) {
                let stated = row.cells.get(column.index).map(|cell| unit(cell)).filter(|unit| unit != "-");
                column.set_unit(&stated.unwrap_or_default());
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

    /// A cell's number in mm, or mm a minute. The inner error says why the row cannot be read.
    fn value(&self, row: &Row, key: &str, diameter_mm: Option<f64>) -> Result<Result<Option<f64>, String>, Refusal> {
        let Some((cell, heading_unit)) = self.cell(row, key) else { return Ok(Ok(None)) };
        let scale = self.row_scale(row).unwrap_or(self.default_mm_per_unit);
        let (digits, unit) = words::split_unit(cell);
        let unit = if unit.is_empty() { heading_unit } else { unit };
        let length_unit = if unit.is_empty() { Some(scale) } else { words::mm_per(unit) };
        let usual_surface_unit = unit.is_empty().then_some(if scale == MM_PER_INCH { 12.0 * scale } else { 1000.0 });
        let (number, factor) = match key {
            "number" | "length_offset" | "diameter_offset" => {
                (words::size(digits.trim_start_matches(['T', 't', 'H', 'h', 'D', 'd', '#'])), Some(1.0))
            }
            "angle" | "taper_angle" | "flutes" | "threads_per_inch" => (words::size(digits), Some(1.0)),
            "spindle" => (self.rate(digits, row.line)?, is_rpm(unit).then_some(1.0)),
            "surface_speed" => (self.rate(digits, row.line)?, rate_unit(unit).map(|it| it.1).or(usual_surface_unit)),
            "feed" | "plunge_feed" => (self.rate(digits, row.line)?, length_unit),
            "feed_per_tooth" | "feed_per_turn" | "plunge_per_turn" => {
                (words::size(digits), rate_unit(unit).map(|it| it.1).or(length_unit))
            }
            _ if unit == "%" => (words::size(digits), diameter_mm.map(|mm| mm / 100.0)),
            _ => (words::size(digits), length_unit),
        };
        Ok(number.zip(factor).map(|(number, factor)| Some(number * factor)).ok_or_else(|| {
            const MONTHS: [&str; 7] = ["jan", "feb", "mar", "apr", "may", "jul", "aug"];
            let is_date = MONTHS.iter().any(|month| cell.to_lowercase().contains(month));
            let cause = if is_date { ": the spreadsheet has turned a fraction into a date" } else { "" };
            format!("line {}: `{}` is not a value for `{key}`{cause}", row.line, excerpt(cell))
        }))
    }

    fn listing(&self, row: &Row) -> Result<Listing, Refusal> {
        if row.cells.iter().skip(self.headings.len()).any(|cell| !cell.is_empty()) {
            let problem = "this row has more cells than the header, as when decimal commas are not in quotes";
            return Err(Refusal::new(problem, "use decimal points, or semicolons between cells").at_line(row.line));
        }
        let text = |key| self.cell(row, key).map(|(cell, _)| cell);
        let diameter = self.value(row, "diameter", None)?.unwrap_or_default();
        let mut unreadable = None;
        let mut value = |key| {
            let value = self.value(row, key, diameter)?.map_err(|reason| _ = unreadable.get_or_insert(reason));
            Ok::<_, Refusal>(value.unwrap_or_default())
        };
        let is_unused = |index: usize| self.columns.iter().all(|column| column.index != index);
        let cells = self.headings.iter().zip(&row.cells).enumerate();
        let unused = cells.filter(|(index, (_, cell))| is_unused(*index) && !is_blank(cell));
        let mut listing = Listing {
            number: value("number")?,
            name: text("name").unwrap_or_default().into(),
            is_inch: self.row_scale(row).unwrap_or(self.default_mm_per_unit) == MM_PER_INCH,
            diameter: value("diameter")?,
            corner_radius: value("corner_radius")?,
            angle: value("angle")?.filter(|it| *it > 0.0).or(value("taper_angle")?.map(|from_axis| 2.0 * from_axis)),
            tip_diameter: value("tip_diameter")?,
            pitch: value("threads_per_inch")?
                .filter(|it| *it > 0.0)
                .map(|count| MM_PER_INCH / count)
                .or(value("pitch")?),
            flutes: value("flutes")?,
            flute_length: value("flute_length")?,
            shank_diameter: value("shank_diameter")?,
            stickout: value("stickout")?,
            holder_diameter: value("holder_diameter")?,
            depth_of_cut: value("depth_of_cut")?.filter(|_| text("use_stepdown").is_none_or(is_yes)),
            width_of_cut: value("width_of_cut")?,
            feed: value("feed")?,
            plunge_feed: value("plunge_feed")?,
            feed_per_tooth: value("feed_per_tooth")?,
            feed_per_turn: value("feed_per_turn")?,
            plunge_per_turn: value("plunge_per_turn")?,
            spindle: value("spindle")?,
            surface_mm_min: value("surface_speed")?,
            unused: unused
                .map(|(_, (heading, _))| heading.split(" (tool_").next().unwrap_or_default().into())
                .collect(),
            ..Listing::default()
        };
        let [length_offset, diameter_offset] = [value("length_offset")?, value("diameter_offset")?];
        listing.read_name(text("shape"));
        listing.check_offsets(length_offset, diameter_offset, text("manual_change").is_some_and(is_yes));
        text("coolant").inspect(|coolant| listing.set_coolant(coolant));
        self.sort_out_chip_load(&mut listing);
        let unknown_unit = text("units").filter(|unit| words::mm_per(unit).is_none());
        let unknown_unit = unknown_unit.map(|unit| format!("line {}: `{}` is not a unit", row.line, excerpt(unit)));
        let left_handed = text("clockwise").filter(|cell| cell.eq_ignore_ascii_case("false"));
        for reason in [unreadable, unknown_unit, left_handed.map(|_| words::LEFT_HANDED.into())].into_iter().flatten() {
            listing.rule_out(reason);
        }
        Ok(listing)
    }

    /// A column headed `Feed` may hold chip loads, and then one headed `Speed` may hold surface speeds.
    fn sort_out_chip_load(&self, listing: &mut Listing) {
        const THICKEST_CHIP_MM: f64 = 1.0;
        let is_chip = |feed: &mut f64| *feed > 0.0 && *feed < THICKEST_CHIP_MM;
        let (chip, plunge) = (listing.feed.take_if(is_chip), listing.plunge_feed.take_if(is_chip));
        if chip.is_some() && self.columns.iter().any(|column| column.is_vague && column.unit.is_empty()) {
            listing.spindle = None;
            let remark = "its feed looks like a chip load, so its speed may be a surface speed, and neither is used; \
                          head the columns `Chip load`, and `SFM`, `Vc` or `RPM`";
            return listing.remarks.push(remark.into());
        }
        listing.plunge_per_turn = listing.plunge_per_turn.or(plunge);
        match listing.shape {
            Some(shape) if !shape.mills() => listing.feed_per_turn = listing.feed_per_turn.or(chip),
            _ => listing.feed_per_tooth = listing.feed_per_tooth.or(chip),
        }
    }
}
