use super::*;
use std::collections::HashSet;
use std::time::Duration;

fn open(folder: &Path) -> Store {
    for _ in 0..500 {
        match Store::open(folder) {
            Ok(store) => return store,
            Err(OpenError::Busy) => std::thread::sleep(Duration::from_millis(20)),
            Err(OpenError::Failed(refusal)) => panic!("{refusal}"),
        }
    }
    panic!("the store stayed locked");
}

fn add(store: &mut Store, name: &str) -> Record {
    let record = Record::new(store.next_id(), format!("uid of {name}"), name.into(), Kind::Mesh);
    store.commit(vec![(record.clone(), vec![LogEntry::now("Dropped.")])]).unwrap();
    record
}

#[test]
fn jobs_and_logs_survive_reopening_and_numbers_are_not_reused() {
    let folder = tempfile::tempdir().unwrap();
    let mut store = open(folder.path());
    let first = add(&mut store, "a.stl");
    let second = add(&mut store, "b.stl");
    store.commit(vec![(Record { state: State::Queued, ..first }, vec![LogEntry::now("line\none")])]).unwrap();
    store.remove(&[second.id]).unwrap();
    assert!(matches!(Store::open(folder.path()), Err(OpenError::Busy)));
    drop(store);

    let mut store = open(folder.path());
    assert_eq!(store.records().map(|job| (job.id, job.state)).collect::<Vec<_>>(), [(1, State::Queued)]);
    let log: Vec<_> = store.log(1).unwrap().into_iter().map(|entry| entry.text).collect();
    assert_eq!(log, ["Dropped.", "line\\none"]);
    assert_eq!(store.next_id(), 3);
}

#[test]
fn a_snapshot_that_was_cut_off_loses_nothing() {
    let folder = tempfile::tempdir().unwrap();
    add(&mut open(folder.path()), "a.stl");
    std::fs::write(folder.path().join("jobs/snap.00000000FFFFFFFF.generating"), "").unwrap();
    assert_eq!(open(folder.path()).records().count(), 1);
}

#[test]
fn a_step_outside_the_state_machine_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut store = open(folder.path());
    let (first, second) = (add(&mut store, "a.stl"), add(&mut store, "b.stl"));
    let changes = [Record { state: State::Held, ..first }, Record { state: State::Sending, ..second }];
    assert!(store.commit(changes.map(|record| (record, vec![])).into()).is_err());
    assert!(store.records().all(|record| record.state == State::Planning));
}

#[test]
fn only_a_queued_job_can_be_sent_and_an_ended_one_is_verified_first() {
    use State::*;
    for state in [Planning, Held, Sent, Interrupted, Rejected, Cancelled] {
        assert!(!state.may_become(Sending), "{state}");
    }
    for state in [Sent, Interrupted, Rejected, Cancelled] {
        assert!(!state.may_become(Queued) && !state.may_become(Held), "{state}");
    }
    assert!(!Sending.may_become(Queued));
}

#[test]
fn each_set_up_runs_for_every_piece_that_is_left_before_the_next() {
    let mut record = Record::new(1, "uid".into(), "a.stl".into(), Kind::Mesh);
    record.checked = Some(Checked { setups: vec![Setup::default(); 3], quantity: 3, ..Checked::default() });
    let mut runs = Vec::new();
    while record.state != State::Sent {
        record.begin_transfer();
        runs.push(10 * record.run.setup + record.run.piece);
        record.scrapped_in.extend((runs.len() == 5).then_some(record.run.setup));
        record.finish_transfer();
        assert!(record.state == State::Sent || (record.state == State::Held && record.has_turn()));
    }
    assert_eq!(runs, [11, 12, 13, 21, 22, 23, 31, 32]);
}

#[test]
fn a_record_from_a_later_release_is_refused_by_its_format() {
    let refusal = database::decode::<Record>(br#"{"format":3,"shape":"new"}"#, Path::new("jobs")).unwrap_err();
    assert!(refusal.problem.contains("format 3"), "{refusal}");
}

#[test]
fn a_damaged_file_is_refused_and_storing_it_again_mends_it() {
    let folder = tempfile::tempdir().unwrap();
    let blobs = Blobs::in_state_folder(folder.path());
    let digest = blobs.put(&b"abc"[..]).unwrap();
    assert_eq!(digest.to_string(), "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad");
    std::fs::write(blobs.path(&digest), "abd").unwrap();
    assert!(blobs.read(&digest).is_err());
    blobs.put(&b"abc"[..]).unwrap();
    assert_eq!(blobs.read(&digest).unwrap(), b"abc");
}

#[test]
fn sweeping_spares_files_in_use_and_young_ones() {
    let folder = tempfile::tempdir().unwrap();
    let blobs = Blobs::in_state_folder(folder.path());
    let (used, unused) = (blobs.put(&b"used"[..]).unwrap(), blobs.put(&b"unused"[..]).unwrap());
    let in_use = HashSet::from([used.clone()]);
    blobs.sweep(&in_use, Duration::from_secs(3600));
    assert!(blobs.read(&unused).is_ok());
    blobs.sweep(&in_use, Duration::ZERO);
    assert!(blobs.read(&used).is_ok() && blobs.read(&unused).is_err());
}

#[test]
fn a_hash_cannot_be_a_path() {
    assert!(serde_json::from_str::<Digest>(&format!("\"../{}\"", "a".repeat(61))).is_err());
}
