//! One job from its files to a verified program and its report.

mod pictures;
mod preview;
mod report;

pub use report::{ProgramFacts, Report, RoleSeconds, ToolDetails, Verification};
