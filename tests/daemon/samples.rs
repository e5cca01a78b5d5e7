//! Small inputs.

pub const CRIB: &str = "units: mm
tools:
  - { number: 1, shape: flat, diameter: 6, flute_length: 20, depth_of_cut: 6, width_of_cut: 3, feed: 1000,
      plunge_feed: 300, spindle: 7000 }
";

pub const JOB_FILE: &str = "origin: model\ntolerance: 0.2\nstock: { min: [0, 0, -8], max: [20, 16, 0] }\nfloor: -3\n";

/// A plate with a block on it, for `JOB_FILE`'s stock when `scale` is 1.
pub fn stl(scale: f32) -> Vec<u8> {
    boxes_as_stl(&[([0.0, 0.0, -8.0], [20.0, 16.0, -3.0]), ([7.0, 5.0, -3.0], [13.0, 11.0, -1.0])], scale)
}

/// A plain block, which takes two set-ups to make whole.
pub fn block_stl() -> Vec<u8> {
    boxes_as_stl(&[([0.0, 0.0, -8.0], [20.0, 16.0, 0.0])], 1.0)
}

fn boxes_as_stl(boxes: &[([f32; 3], [f32; 3])], scale: f32) -> Vec<u8> {
    let mut bytes = vec![b' '; 80];
    bytes.extend((12 * boxes.len() as u32).to_le_bytes());
    for &(min, max) in boxes {
        let corner =
            |bits: usize| [0, 1, 2].map(|axis| scale * if bits >> axis & 1 == 0 { min[axis] } else { max[axis] });
        for [a, b, c, d] in [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]] {
            for triangle in [[a, b, c], [a, c, d]] {
                bytes.extend([0; 12]);
                bytes.extend(triangle.into_iter().flat_map(corner).flat_map(f32::to_le_bytes));
                bytes.extend([0; 2]);
            }
        }
    }
    bytes
}

/// A sound two-tool program that holds `(MARK n)` once, near its top, and has `moves` cuts for each tool.
pub fn program(mark: usize, moves: usize) -> String {
    let mut text = format!("%\nO01234\n(MARK {mark})\nG90 G94 G17 G40 G49\nG21\nG53 G00 Z0.\n");
    for tool in 1..=2 {
        text += &format!("T{tool} M06\nS5000 M03\nG54\nG00 X0. Y0.\nG43 H{tool} Z10.\nG01 Z-1. F300.\n");
        text.extend((0..moves).map(|step| format!("X{}. Y{:.3}\n", step % 2 * 20, step as f64 * 0.01)));
        text += "G00 Z10.\nM05\nG53 G00 Z0.\n";
    }
    text + "M30\n%\n"
}
