//! Haas G-code: reading it as the control does, and writing it.

pub mod motion;
pub mod read;
pub mod stream;
pub mod tool_comments;

mod ascii;
mod fit;
pub mod post;
pub mod toolpath;
