//! Why a sound job can have no program.

use crate::refusal::Refusal;
use crate::sim::Miss;
use crate::text::rounded;

pub fn nothing_to_cut() -> Refusal {
    Refusal::new(
        "there is nothing to cut: wherever a tool of the crib fits, the stock is already within tolerance of the part",
        "check `stock`, `floor` and `up`, or add a smaller or longer tool to the crib",
    )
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

pub fn obstructed(miss: &Miss) -> Refusal {
    let [x, y, z] = [miss.cutter_at.x, miss.cutter_at.y, miss.cutter_at.z].map(|mm| rounded(mm, 1));
    Refusal::new(
        format!(
            "T{} cannot get down to X{x} Y{y} Z{z} mm, because stock that no tool is long enough to remove stands in \
             the way of its shank or holder",
            miss.tool_number
        ),
        "add a tool with more `stickout`, raise `floor`, or turn the part with `up`",
    )
}
