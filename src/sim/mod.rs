//! Stock removal, cycle time and the verdict.
