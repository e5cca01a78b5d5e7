//! What an operator meets: the console in a real browser, and the commands that set a shop up.

mod browser;
mod commands;
mod console;
mod http;
mod pages;
mod shop;
