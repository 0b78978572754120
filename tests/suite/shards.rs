//! Shards and their merge.

use crate::common::{Desk, SMALL};

#[test]
fn any_shards_in_any_order_give_the_bits_of_one_run() {
    let desk = Desk::new(
        format!("{SMALL}[sweep]\nmu = [0, 1]\n[observe]\nend = 'x'\n[measure]\ntop = 'maximum(x)'")
            .replace("paths = 300", "paths = 300\nmoments = [1, 4]"),
    );
    for (count, options) in
        [(1, ""), (3, "--paths 1001 --path-errors"), (7, "--paths 20011"), (5, "--paths 3")]
    {
        let folders: Vec<String> = (0..count).rev().map(|index| format!("{count}-{index}")).collect();
        for index in 0..count {
            desk.ok(&format!("run s.toml {options} --shard {index}/{count} --out {count}-{index}"));
        }
        desk.ok(&format!("merge {} --out merged", folders.join(" ")));
        desk.ok(&format!("run s.toml {options} --out single"));
        desk.assert_same_files("merged", "single");
    }
}

#[test]
fn a_shard_stays_small() {
    let desk = Desk::new(SMALL.replace("512", "64"));
    desk.ok("run s.toml --paths 1e6 --shard 1/3 --out o");
    assert!(desk.bytes("o/shard-1-of-3.sdvi").len() < 40_000);
}

#[test]
fn merge_says_which_shard_is_wrong() {
    let desk = Desk::new(SMALL);
    for (folder, options) in [
        ("a", "0/3"),
        ("b", "1/3"),
        ("c", "2/3"),
        ("again", "1/3"),
        ("seed", "2/3 --seed 2"),
        ("half", "1/2"),
    ] {
        desk.ok(&format!("run s.toml --out {folder} --shard {options}"));
    }
    desk.sdvi("merge a c --out o").expect(2, &["missing", "1"]);
    desk.sdvi("merge a b c again --out o").expect(2, &["is repeated", "again"]);
    desk.sdvi("merge a b seed --out o").expect(2, &["another study or seed", "seed = 2"]);
    desk.sdvi("merge a half c --out o").expect(2, &["shard-1-of-2"]);
    desk.sdvi("merge nothing --out o").expect(2, &["nothing"]);
    let whole = desk.bytes("c/shard-2-of-3.sdvi");
    desk.write("c/shard-2-of-3.sdvi", &whole[..whole.len() - 1]);
    desk.sdvi("merge a b c --out o").expect(2, &["shard-2-of-3.sdvi", "damaged"]);
    desk.write("c/shard-2-of-3.sdvi", "sdvi checkpoint 99\n");
    desk.sdvi("merge a b c --out o").expect(2, &["shard-2-of-3.sdvi", "newer"]);
    assert!(!desk.path("o/errors.parquet").exists());
}
