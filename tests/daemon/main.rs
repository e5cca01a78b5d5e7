//! The daemon as a shop meets it: through its folders, its commands and a serial port.

mod control;
mod dropping;
mod faults;
mod feeding;
mod history;
mod interruptions;
mod networked;
mod runs;
mod samba;
mod samples;
mod service;
mod shop;
mod staleness;
mod step_files;
mod whole_parts;
