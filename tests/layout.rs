//! The source is in layers, and the kernel is small and knows no engine.

use std::fs;
use std::path::{Path, PathBuf};

/// Each may use only those before it.
const LAYERS: &str = "source diagnostic control builtin model term lang machine system first_order temporal \
    kernel explicit topology causes solver encode board engine invariants explain certificate export plan \
    report cli";

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

#[test]
fn each_module_uses_only_those_below_it() {
    let rank = |name: &str| LAYERS.split_whitespace().position(|layer| layer == name);
    for file in files(&source()).iter().filter(|file| file.extension().unwrap() == "rs") {
        let path = file.strip_prefix(source()).unwrap().with_extension("");
        let parts: Vec<&str> = path.iter().map(|part| part.to_str().unwrap()).collect();
        if parts.iter().any(|part| ["tests", "testing", "fuzz", "lib", "main"].contains(part)) {
            continue;
        }
        let (own, text) = (rank(parts[0]).expect(parts[0]), fs::read_to_string(file).unwrap());
        for path in text.split("#[cfg(test)]\nmod tests {").next().unwrap().split("crate::").skip(1)
        {
            let used = match path.strip_prefix('{') {
                Some(list) => list.split('}').next().unwrap(),
                None => path.split([':', ';']).next().unwrap(),
            };
            for used in used.split(", ") {
                assert!(rank(used).is_some_and(|rank| rank <= own), "{file:?} uses {used}");
            }
        }
    }
}

#[test]
fn the_kernel_has_under_3000_lines() {
    let lines = |file: &PathBuf| fs::read_to_string(file).unwrap().lines().count();
    let total: usize = files(&source().join("kernel")).iter().map(lines).sum();
    assert!((1000..3000).contains(&total), "{total}");
}
