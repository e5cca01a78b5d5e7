//! The link against the emulated control, or against scripted bytes, in simulated time.

mod asking;
mod diagnosis;
mod faults;
mod files;
mod sending;
mod shop;
mod xmodem;
