//! What `dripmill plan --reuse` saves.

use crate::parts::SAMPLE;
use crate::run::Planner;
use crate::{Outcome, figure, print_head, print_row};
use std::fs;

const ROUNDS: usize = 3;
/// Each with the file that it is in, and the text before and after.
const CHANGES: [[&str; 4]; 3] = [
    ["Feeds", "reused-crib.yaml", "feed: 2080.000", "feed: 1700"],
    ["One tool", "reused-crib.yaml", "diameter: 1.000", "diameter: 1.2"],
    ["The stock's height", "reused.yaml", ", 0] }", ", 2] }"],
];

pub fn after_changes(planner: Planner) -> Outcome {
    let columns = ["Change", "First plan, kept / not", "Seconds after the change", "With reuse", "Ratio"];
    print_head(&format!("The built-in part, planned again: the mean of {ROUNDS} rounds"), &columns);
    for [name, file, old, new] in CHANGES {
        let mut sums = [[0.0; 2]; 2];
        for _ in 0..ROUNDS {
            let (part, kept) = (SAMPLE.write(planner.folder, "reused")?, tempfile::tempdir_in(planner.folder)?);
            for [plain_s, reusing_s] in &mut sums {
                let (plain, reusing) =
                    (planner.plan(&part)?, Planner { reuse_folder: Some(kept.path()), ..planner }.plan(&part)?);
                if plain.first_program != reusing.first_program {
                    return Err("reuse changed the program".into());
                }
                (*plain_s, *reusing_s) = (*plain_s + plain.seconds, *reusing_s + reusing.seconds);
                let path = planner.folder.join(file);
                fs::write(&path, fs::read_to_string(&path)?.replace(old, new))?;
            }
        }
        let [first, [plain_s, reusing_s]] = sums.map(|pair| pair.map(|seconds| seconds / ROUNDS as f64));
        let figures = [first[1] / first[0], plain_s, reusing_s, reusing_s / plain_s].map(figure);
        print_row(&Vec::from_iter([name.into()].into_iter().chain(figures)));
    }
    Ok(())
}
