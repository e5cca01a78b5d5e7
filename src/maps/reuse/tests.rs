use super::*;
use crate::maps::trial::Trial;
use crate::maps::{Checked, Cpu, Lying};
use std::fs;
use std::time::{Duration, SystemTime};

fn on(inner: impl Backend + 'static, folder: &Path) -> Reusing {
    let mut reusing = Reusing::new(Box::new(inner), folder);
    reusing.shelf = Shelf::of_size(folder, 64 << 20, 0);
    reusing
}

/// Holds the results to the CPU's, and gives the share of them that was reused.
fn share_reused(trial: &Trial, folder: &Path) -> f64 {
    let reusing = on(Cpu, folder);
    assert!(trial.envelopes(&reusing) == trial.envelopes(&Cpu) && trial.drops(&reusing) == trial.drops(&Cpu));
    reusing.reused.load(Relaxed) as f64 / reusing.asked.load(Relaxed) as f64
}

fn files(folder: &Path) -> Vec<std::path::PathBuf> {
    folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn only_the_very_same_task_is_answered_from_an_earlier_one() {
    let (folder, trial) = (tempfile::tempdir().unwrap(), Trial::new([9, 6], 0.7, 0));
    assert_eq!([share_reused(&trial, folder.path()), share_reused(&trial, folder.path())], [0.0, 1.0]);
    // The hills stay, and the moves change.
    assert!((0.2..0.6).contains(&share_reused(&Trial::new([9, 6], 0.7, 1), folder.path())));
    assert_eq!(share_reused(&Trial::new([11, 6], 0.7, 0), folder.path()), 0.0);
}

#[test]
fn the_verifiers_work_is_never_kept() {
    let (folder, trial) = (tempfile::tempdir().unwrap(), Trial::new([5, 2], 0.6, 3));
    let reusing = on(Cpu, folder.path());
    assert!(trial.cuts(&reusing) == trial.cuts(&Cpu) && trial.standoffs(&reusing) == trial.standoffs(&Cpu));
    assert_eq!(files(folder.path()).len(), 0);
}

#[test]
fn a_damaged_swapped_or_foreign_file_is_worked_out_again() {
    let (folder, trial) = (tempfile::tempdir().unwrap(), Trial::new([9, 6], 0.7, 0));
    share_reused(&trial, folder.path());
    let damages: [fn(&mut Vec<u8>); 4] =
        [|bytes| bytes.truncate(bytes.len() / 2), |bytes| bytes[17] ^= 1, |bytes| bytes[6] = b'2', Vec::clear];
    let files = files(folder.path());
    let other = fs::read(&files[0]).unwrap();
    for (number, file) in files.iter().enumerate() {
        let mut bytes = if number % 5 == 4 { other.clone() } else { fs::read(file).unwrap() };
        damages.get(number % 5).into_iter().for_each(|damage| damage(&mut bytes));
        fs::write(file, bytes).unwrap();
    }
    assert_eq!([share_reused(&trial, folder.path()), share_reused(&trial, folder.path())], [0.0, 1.0]);
}

#[test]
fn a_folder_that_cannot_be_made_or_a_full_disk_costs_only_time() {
    let (folder, trial) = (tempfile::tempdir().unwrap(), Trial::new([5, 2], 0.6, 3));
    let file = folder.path().join("file");
    fs::write(&file, "").unwrap();
    assert_eq!([share_reused(&trial, &file), share_reused(&trial, &file)], [0.0, 0.0]);
    Shelf::of_size(folder.path(), 1 << 20, u64::MAX / 2).put(1, &[1]);
    assert_eq!(files(folder.path()), [file]);
}

#[test]
fn nothing_stays_from_a_device_that_has_erred() {
    let (folder, trial) = (tempfile::tempdir().unwrap(), Trial::new([5, 2], 0.6, 3));
    let reusing = on(Checked::new(Lying::Tallies), folder.path());
    trial.envelopes(&reusing);
    assert!(!files(folder.path()).is_empty());
    trial.cuts(&reusing);
    drop(reusing);
    assert_eq!(files(folder.path()).len(), 0);
}

#[test]
fn the_files_used_longest_ago_make_room_and_other_files_stay() {
    let folder = tempfile::tempdir().unwrap();
    let shelf = || Shelf::of_size(folder.path(), 3 << 14, 0);
    for name in ["notes.reuse", "1.reuse", "00000000000000000000000000000009.stl"] {
        fs::write(folder.path().join(name), vec![0; 1 << 17]).unwrap();
    }
    let first = shelf();
    (1..=4).for_each(|digest| first.put(digest, &[7]));
    assert_eq!(first.take(4), None);
    for file in files(folder.path()) {
        fs::File::open(file).unwrap().set_modified(SystemTime::now() - Duration::from_secs(60)).unwrap();
    }
    let second = shelf();
    assert_eq!(second.take(1), Some(vec![7]));
    (5..=6).for_each(|digest| second.put(digest, &[8]));
    second.trim();
    assert_eq!(Vec::from_iter((1..=6).filter(|digest| second.take(*digest).is_some())), [1, 5, 6]);
    assert_eq!(files(folder.path()).len(), 6);
}
