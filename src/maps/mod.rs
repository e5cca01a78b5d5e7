//! Depth maps and exact drop-cutter tests.
