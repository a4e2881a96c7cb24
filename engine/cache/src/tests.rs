use std::fs;

use tempfile::TempDir;

use super::*;

const ROOMY: u64 = 1 << 30;

fn key(number: u8) -> Key {
    [number; 32]
}

fn value(number: u8) -> Vec<u8> {
    (0..20_000u32).map(|index| (index.wrapping_mul(31) as u8) ^ number).collect()
}

/// A folder whose store holds entries 0 to 4, and the store's file.
fn filled() -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let store = Store::open(folder.path(), ROOMY);
    (0..5).for_each(|number| store.put(key(number), value(number)));
    assert_eq!(store.flush(), [""; 0]);
    let file = folder.path().join(FILE_NAME);
    (folder, file)
}

/// Reads entries 0 to 4 and puts back the missing ones, as a run would. Gives the hits and the warnings.
fn run(folder: &TempDir) -> (usize, String) {
    let store = Store::open(folder.path(), ROOMY);
    let found: Vec<_> = (0..5).map(|number| store.get(&key(number))).collect();
    for (number, found) in (0..).zip(&found) {
        match found {
            Some(found) => assert!(*found == value(number), "entry {number} is wrong"),
            None => store.put(key(number), value(number)),
        }
    }
    (found.iter().flatten().count(), store.flush().join("\n"))
}

#[test]
fn entries_last_and_can_be_replaced() {
    let (folder, _) = filled();
    assert_eq!(run(&folder), (5, String::new()));
    let store = Store::open(folder.path(), ROOMY);
    assert_eq!(store.get(&key(9)), None);
    store.put(key(1), vec![7]);
    assert_eq!(store.get(&key(1)), Some(vec![7]));
    store.flush();
    assert_eq!(Store::open(folder.path(), ROOMY).get(&key(1)), Some(vec![7]));
}

#[test]
fn the_entries_unused_for_longest_go_first() {
    let (folder, file) = filled();
    let limit = fs::metadata(&file).unwrap().len();
    let store = Store::open(folder.path(), limit);
    for number in 10..20 {
        assert!(store.get(&key(0)).is_some());
        store.put(key(number), value(number));
        assert_eq!(store.flush(), [""; 0]);
        assert!(fs::metadata(&file).unwrap().len() <= limit + 4096);
    }
    assert!(store.get(&key(19)).is_some() && store.get(&key(1)).is_none() && store.get(&key(10)).is_none());
}

#[test]
fn a_truncated_or_overwritten_file_warns_and_heals() {
    let (_original, file) = filled();
    let bytes = fs::read(file).unwrap();
    let cuts = [0, 1, 50, 100, 4096, 10_000, bytes.len() / 2, bytes.len() - 4096];
    for damaged in cuts.map(|length| bytes[..length].to_vec()).into_iter().chain([vec![0x55; 9000]]) {
        let (folder, file) = filled();
        fs::write(file, &damaged).unwrap();
        assert!(run(&folder).1.contains("damaged"), "{} bytes", damaged.len());
        assert_eq!(run(&folder), (5, String::new()), "{} bytes", damaged.len());
    }
}

#[test]
fn no_flipped_byte_gives_a_wrong_value() {
    let (folder, file) = filled();
    let bytes = fs::read(&file).unwrap();
    let mut warnings = 0;
    for position in (0..200).step_by(3).chain((200..bytes.len()).step_by(1021)) {
        let mut damaged = bytes.clone();
        damaged[position] ^= 0x5a;
        fs::write(&file, damaged).unwrap();
        warnings += usize::from(!run(&folder).1.is_empty());
        run(&folder);
    }
    assert!(warnings > 90, "most of the file is values, so most flips must be noticed");
}

#[test]
fn a_file_of_another_version_or_program_is_left_intact() {
    for (change, warning) in [("user_version = 99", "format version 99"), ("application_id = 7", "did not write")] {
        let (folder, file) = filled();
        rusqlite::Connection::open(&file).unwrap().execute_batch(&format!("PRAGMA {change}")).unwrap();
        let before = fs::read(&file).unwrap();
        let (hits, warnings) = run(&folder);
        assert!(hits == 0 && warnings.contains(warning), "{warnings}");
        assert!(fs::read(&file).unwrap() == before);
    }
}

#[test]
fn a_read_only_store_still_answers() {
    let (folder, file) = filled();
    let before = fs::read(&file).unwrap();
    let mut permissions = fs::metadata(&file).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&file, permissions).unwrap();
    let (hits, warnings) = run(&folder);
    assert!(hits == 5 && warnings.contains("read-only"), "{warnings}");
    assert!(fs::read(&file).unwrap() == before);
}

#[test]
fn a_folder_that_cannot_be_made_warns() {
    let (_folder, file) = filled();
    let store = Store::open(&file.join("inside"), ROOMY);
    store.put(key(0), value(0));
    assert_eq!(store.get(&key(0)), None);
    assert!(store.flush()[0].contains("cannot be created"));
}

#[test]
fn a_full_disk_loses_only_the_new_entries() {
    let (folder, _) = filled();
    let store = Store::open(folder.path(), ROOMY);
    store.state().database.as_ref().unwrap().connection.pragma_update(None, "max_page_count", 1).unwrap();
    store.put(key(9), value(9));
    assert!(store.flush()[0].contains("full"));
    assert_eq!(store.get(&key(0)), Some(value(0)));
    assert_eq!(run(&folder), (5, String::new()));
}

#[test]
fn a_write_cut_off_half_way_is_undone() {
    let (writing, file) = filled();
    let before = fs::read(&file).unwrap();
    let connection = rusqlite::Connection::open(&file).unwrap();
    connection.execute_batch("PRAGMA cache_size = 1; BEGIN; UPDATE contents SET value = zeroblob(90000)").unwrap();
    assert!(fs::read(&file).unwrap() != before, "the write has reached the file");
    // Copies of the file and its journal are what a process killed now would leave.
    let killed = TempDir::new().unwrap();
    for entry in fs::read_dir(writing.path()).unwrap().flatten() {
        fs::copy(entry.path(), killed.path().join(entry.file_name())).unwrap();
    }
    assert_eq!(run(&killed), (5, String::new()));
}

#[test]
fn runs_share_a_new_store_without_losing_entries() {
    let folder = TempDir::new().unwrap();
    std::thread::scope(|scope| {
        for number in 0..5 {
            let folder = folder.path();
            scope.spawn(move || {
                let store = Store::open(folder, ROOMY);
                for _ in 0..5 {
                    store.put(key(number), value(number));
                    assert_eq!(store.flush(), [""; 0]);
                }
            });
        }
    });
    assert_eq!(run(&folder), (5, String::new()));
}
