//! Why a sound job can have no program.

use crate::geometry::Units;
use crate::refusal::Refusal;
use crate::sim::Miss;

pub fn nothing_to_cut() -> Refusal {
    Refusal::new(
        "there is nothing to cut: wherever a tool of the crib fits, the stock is already within tolerance of the part",
        "check `stock`, `floor` and `up`, or add a smaller or longer tool to the crib",
    )
}

pub fn is_nothing_to_cut(refusal: &Refusal) -> bool {
    *refusal == nothing_to_cut()
}

pub fn too_shallow(tool_number: u32) -> Refusal {
    Refusal::new(
        format!(
            "T{tool_number} cannot finish its share of the part without cutting above its `depth_of_cut` or its flutes"
        ),
        "a round or pointed end cuts up to its full height on a slope, so rate it for at least that depth, or take it \
         out of the crib",
    )
}

pub fn obstructed(miss: &Miss, units: Units) -> Refusal {
    let place = units.point(miss.cutter_at);
    Refusal::new(
        format!(
            "T{} cannot get down to {place}, because stock that no tool is long enough to remove stands in \
             the way of its shank or holder",
            miss.tool_number
        ),
        "add a tool with more `stickout`, raise `floor`, or turn the part with `up`",
    )
}

pub fn no_end_mill() -> Refusal {
    Refusal::new("the crib has only drills and taps, which cannot mill", "add an end mill to it")
}
