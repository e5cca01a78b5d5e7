//! The shop's files, and what the model knows them to say.

use crate::daemon::planner::stand_in::stamp;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const BROKEN: &str = "tools: [\n";
const DROPPED_MOVES: usize = 30;
/// One of the limits that the profile may have is under this.
const FAST_FEED_MM_MIN: f64 = 7000.0;

/// `None` stands for a file that cannot be read.
pub struct Files {
    folder: tempfile::TempDir,
    diameter_mm: Option<f64>,
    most_feed_mm_min: Option<f64>,
    /// Each job file's floor, by its part's name.
    floors: BTreeMap<String, Option<String>>,
    pub dropped: Vec<String>,
    /// Whether any job has had a reason to be rejected.
    pub were_ever_unfit: bool,
}

impl Files {
    pub fn new(daemon_file: &str) -> Files {
        // In memory, a sync costs nothing.
        let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        let mut files = Files {
            folder,
            diameter_mm: None,
            most_feed_mm_min: None,
            floors: BTreeMap::new(),
            dropped: vec![],
            were_ever_unfit: false,
        };
        ["drop", "outbox"].iter().for_each(|name| std::fs::create_dir(files.path(name)).unwrap());
        files
            .write("dripmill.yaml", &format!("tools: crib.yaml\nprofile: mill.profile\nconsole: off\n{daemon_file}\n"));
        files.set_crib(Some(6.0));
        files.set_profile(Some(7500.0));
        files
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    fn write(&self, name: impl AsRef<Path>, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn has_unclaimed_drop(&self) -> bool {
        self.dropped.last().is_some_and(|name| self.path("drop").join(name).exists())
    }

    /// Every dropped program has the same O number, as those of one post-processor do.
    pub fn drop_something(&mut self, random: &mut fastrand::Rng) -> String {
        let count = self.dropped.len();
        let (stem, extension) = [("one", "stl"), ("two", "stl"), ("slow", "nc"), ("fast", "nc")][random.usize(..4)];
        let name = format!("{stem}{count}.{extension}");
        let feed = if stem == "fast" { FAST_FEED_MM_MIN } else { 5000.0 };
        let moves = String::from_iter((0..DROPPED_MOVES).map(|step| format!("X{count}.9 Y{step}.\n")));
        let start = format!("G21 G90 G54\nT1 M06\nS900 M03\nG00 X0. Y0.\nG43 H1 Z9.\nG01 Z-1. F{feed}.");
        let program = format!("%\nO00100\n{start}\n{moves}G00 Z9.\nM30\n%\n");
        self.write(format!("drop/{name}"), if extension == "nc" { &program } else { "solid a\nendsolid a\n" });
        self.dropped.push(name.clone());
        name
    }

    pub fn edit_something(&mut self, random: &mut fastrand::Rng) -> String {
        let is_sound = random.u8(..8) > 0;
        match (random.u8(..3), random.choice(&self.dropped).cloned()) {
            (0, Some(part)) => {
                let floor = is_sound.then(|| format!("-{}", random.u8(1..4)));
                self.set_job_file(&part, floor.clone(), [1, 1, 2][random.usize(..3)]);
                format!("the floor of {part} becomes {floor:?}")
            }
            (1, _) => {
                self.set_profile(is_sound.then(|| [6000.0, 7500.0, 8000.0][random.usize(..3)]));
                format!("the feed's limit becomes {:?}", self.most_feed_mm_min)
            }
            _ => {
                self.set_crib(is_sound.then(|| [6.0, 8.0][random.usize(..2)]));
                format!("T1 becomes {:?}", self.diameter_mm)
            }
        }
    }

    pub fn mend(&mut self) {
        self.set_crib(self.diameter_mm.or(Some(6.0)));
        self.set_profile(self.most_feed_mm_min.or(Some(7500.0)));
        for (part, _) in self.floors.clone().iter().filter(|(_, floor)| floor.is_none()) {
            self.set_job_file(part, Some("-1".into()), 1);
        }
    }

    fn set_crib(&mut self, diameter_mm: Option<f64>) {
        let ratings = "flute_length: 20, depth_of_cut: 6, width_of_cut: 3, feed: 5000, plunge_feed: 300, spindle: 900";
        let crib = diameter_mm
            .map(|mm| format!("units: mm\ntools: [{{ number: 1, shape: flat, diameter: {mm}, {ratings} }}]\n"));
        self.write("crib.yaml", crib.as_deref().unwrap_or(BROKEN));
        self.were_ever_unfit |= diameter_mm.is_none();
        self.diameter_mm = diameter_mm;
    }

    fn set_profile(&mut self, most_feed_mm_min: Option<f64>) {
        self.write(
            "mill.profile",
            &most_feed_mm_min.map_or(BROKEN.into(), |feed| format!("max_feed = {feed} mm/min\n")),
        );
        self.were_ever_unfit |= most_feed_mm_min.is_none_or(|feed| feed < FAST_FEED_MM_MIN);
        self.most_feed_mm_min = most_feed_mm_min;
    }

    fn set_job_file(&mut self, part: &str, floor: Option<String>, quantity: u32) {
        let keys = floor.as_ref().map_or(BROKEN.into(), |floor| format!("floor: {floor}\nquantity: {quantity}\n"));
        self.write(Path::new("drop").join(part).with_extension("yaml"), &keys);
        self.were_ever_unfit |= floor.is_none();
        self.floors.insert(part.into(), floor);
    }

    /// Whether a program of this part is right for the files as they are at this instant.
    pub fn fit(&self, part: &str, program: &[u8]) -> bool {
        let floor = self.floors.get(part).map_or(Some(""), Option::as_deref);
        let (Some(diameter_mm), Some(most_feed_mm_min), Some(floor)) = (self.diameter_mm, self.most_feed_mm_min, floor)
        else {
            return false;
        };
        match part.ends_with(".stl") {
            true => String::from_utf8_lossy(program).contains(&stamp(diameter_mm, most_feed_mm_min, floor)),
            false => !part.starts_with("fast") || FAST_FEED_MM_MIN <= most_feed_mm_min,
        }
    }
}
