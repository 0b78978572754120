//! What earlier releases stored. `tests/fixtures/v1` is never regenerated.

use sdvi::{Cell, Results};

use crate::common::{Desk, assert_near, column};

const V1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/v1");

/// A desk with a copy of the stored files in `old`.
fn stored() -> Desk {
    let desk = Desk::new("");
    desk.files(V1).iter().for_each(|(name, bytes)| desk.write(&format!("old/{name}"), bytes));
    desk
}

fn assert_same_errors(desk: &Desk, folder: &str) {
    let [old, new] = ["old", folder].map(|folder| Results::open(desk.path(folder)).unwrap());
    assert_eq!((old.errors.len(), new.errors.len(), old.weak.len()), (72, 72, 12));
    for (old, new) in old.errors.iter().zip(&new.errors) {
        assert_near(new.mse.unwrap(), old.mse.unwrap(), 1e-10 * old.mse.unwrap());
    }
}

#[test]
fn stored_results_open_and_repeat() {
    let desk = stored();
    desk.ok("report old");
    desk.ok("run old/study.toml --out new");
    assert_same_errors(&desk, "new");
}

#[test]
fn pinned_paths_keep_their_noise() {
    let desk = stored();
    desk.ok("simulate old/study.toml --paths 3 --steps 16 --out new");
    let [old, new] = ["old", "new"].map(|folder| desk.table(&format!("{folder}/paths.parquet")));
    for name in ["W1", "W2", "a", "b", "c"] {
        assert_eq!(column(&new, name), column(&old, name));
        assert!(!column(&old, name).contains(&Cell::Null));
    }
}

#[test]
fn a_stored_shard_merges_and_a_stored_checkpoint_resumes() {
    let desk = stored();
    desk.ok("run old/study.toml --shard 1/2 --out rest");
    desk.ok("merge old rest --out merged");
    assert_same_errors(&desk, "merged");
    desk.write("resumed/checkpoint.sdvi", desk.bytes("old/checkpoint.sdvi"));
    desk.sdvi("run old/study.toml --out resumed").expect(0, &["Resuming"]);
    assert_same_errors(&desk, "resumed");
}

#[test]
fn results_of_a_newer_release_are_refused_by_name() {
    let desk = stored();
    let (mut bytes, key) = (desk.bytes("old/errors.parquet"), b"sdvi.format_version");
    // In the footer, two bytes of framing lie between a key and its value.
    let value = bytes.windows(key.len()).position(|window| window == key).unwrap() + key.len() + 2;
    bytes[value] = b'9';
    desk.write("old/errors.parquet", bytes);
    desk.sdvi("show old").expect(2, &["errors.parquet", "format version 9", "newer", "upgrade"]);
}
