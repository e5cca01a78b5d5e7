//! The names of a job's results. Set-ups are numbered from 1, and the first one's files carry no number.

pub const REPORT: &str = "report.json";
pub const SHEET: &str = "setup.html";
pub const REJECTED: &str = "rejected.txt";
/// Each of the six sides, and one of them twice.
pub const MOST_SETUPS: usize = 7;

fn numbered(stem: &str, setup: usize, ending: &str) -> String {
    if setup <= 1 { format!("{stem}.{ending}") } else { format!("{stem}-{setup}.{ending}") }
}

/// `program.nc`, `program-2.nc` and so on.
pub fn program(setup: usize) -> String {
    numbered("program", setup, "nc")
}

pub fn zones(setup: usize) -> String {
    numbered("zones", setup, "png")
}

pub fn stock(setup: usize) -> String {
    numbered("stock", setup, "png")
}

pub fn preview(setup: usize) -> String {
    numbered("preview", setup, "json")
}
