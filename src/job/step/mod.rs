//! STEP files, by way of a reader that runs as a child. Nothing that it returns is used unchecked.

mod envelope;
mod exchange;
mod model;
mod reader;
mod solid;

pub use model::{Listed, Model};

use std::path::Path;

pub fn is_step(path: &Path) -> bool {
    path.extension().is_some_and(|end| end.eq_ignore_ascii_case("step") || end.eq_ignore_ascii_case("stp"))
}

#[cfg(test)]
mod tests;
