//! Finishing strategies. Each reads a region and the stock, and returns passes.

mod curls;
pub mod floors;
mod ledges;
mod locate;
pub mod patch_up;
mod patterns;
pub mod repair;
mod rolling;
mod select;
pub mod semi_finish;
pub mod slopes;
mod spacing;
pub mod walls;
mod zigzag;
