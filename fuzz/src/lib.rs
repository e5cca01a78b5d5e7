//! The parsers, compiled from the main crate's source, and what must hold for any input to them.
//!
//! Including them by path spares an instrumented build of the daemon and all that it depends on.

#[path = "../../src/archive.rs"]
pub mod archive;
#[path = "../../src/geometry/mod.rs"]
pub mod geometry;
#[path = "../../src/machine/mod.rs"]
pub mod machine;
#[path = "../../src/part/mod.rs"]
pub mod part;
#[path = "../../src/refusal.rs"]
pub mod refusal;
#[path = "../../src/text.rs"]
pub mod text;

#[path = "../../src/gcode"]
pub mod gcode {
    pub mod motion;
    pub mod read;
}

#[path = "../../src/network"]
pub mod network {
    pub mod http;
    pub mod mtconnect;
    pub mod reading;
    pub mod reply;
}

pub mod control;

use gcode::motion::Event;
use gcode::read::{Listener, Options, Reached, interpret, pieces};
use machine::{Description, Machine};
use std::path::Path;
use std::sync::LazyLock;

const WITH_OFFSETS: &str = "units = inch\noffset_measure = radius\ninteger_lengths_are_whole = on\n\
    tool_length_1 = 100 mm\ntool_size_1 = 3 mm\nwork_offset_g54 = -600 -300 -400 mm";

static MACHINES: LazyLock<[Machine; 2]> = LazyLock::new(|| {
    let described = Description::from_texts(&[(Path::new("profile"), WITH_OFFSETS.into())]);
    [Machine::shipped(), described.expect("the profile is sound").machine]
});

struct Auditor;

impl Listener for Auditor {
    fn event(&mut self, event: Event) {
        if let Event::Move(made) = event {
            assert!(made.length_mm().is_finite(), "{made:?}");
            assert!(made.feed_mm_min().is_none_or(|feed| feed > 0.0), "{made:?}");
        }
    }

    fn block(&mut self, reached: &Reached<'_>) {
        assert!(pieces(reached.text).count() <= reached.bytes);
    }
}

/// The input's length picks the machine and the block delete switch. Loops get a small share of their usual bound.
pub fn program(bytes: &[u8]) {
    let machine = &MACHINES[bytes.len() % 2];
    let options = Options { block_delete: bytes.len() % 8 < 2, most_repeats: 500, ..Options::new(machine) };
    for diagnostic in interpret(bytes, &options, &mut Auditor).diagnostics {
        assert!(diagnostic.line > 0 && !diagnostic.message.contains(char::is_control), "{diagnostic:?}");
    }
}

/// Backups and profiles, which their content tells apart.
pub fn backup(bytes: &[u8]) {
    let contents = text::with_plain_line_ends(&text::decode(bytes));
    if let Ok(Description { machine, used, unused }) = Description::from_texts(&[(Path::new("saved"), contents)]) {
        let limits =
            [machine.travel_mm.x, machine.rapid_feed_mm_min, machine.max_feed_mm_min, machine.acceleration_mm_s2];
        assert!(limits.iter().all(|limit| limit.is_finite() && *limit > 0.0), "{machine:?}");
        assert!(used.iter().chain(&unused).all(|entry| !entry.value_text().contains('\n')));
    }
}

pub fn stl(bytes: &[u8]) {
    if let Ok(mesh) = part::stl::parse(bytes).map(|file| file.mesh) {
        assert!(mesh.triangles.as_flattened().as_flattened().iter().all(|coordinate| coordinate.is_finite()));
    }
}
