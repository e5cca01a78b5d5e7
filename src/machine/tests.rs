//! Profiles and backups, read and overlaid.
