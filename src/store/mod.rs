//! Jobs, their logs and their results, kept in sled.
