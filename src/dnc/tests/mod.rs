//! The link against the emulated control, or against scripted bytes, in simulated time; then on pseudo-terminals.

mod asking;
mod diagnosis;
mod faults;
mod files;
mod sending;
mod shop;
mod terminal;
mod xmodem;
