//! The web page that operators use.
