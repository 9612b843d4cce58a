//! Files as people save them, and files that are too much.

use std::fs::{self, File};

use crate::support::Folder;
use serde_json::Value;

/// The same text as other editors and systems write it.
fn as_saved(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let utf_16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    vec![
        ("CRLF", windows.clone().into()),
        ("CR", text.replace('\n', "\r").into()),
        ("DOS", format!("{windows}\u{1a}").into()),
        ("byte-order mark", marked.clone().into()),
        ("Latin-1", text.chars().map(|c| u8::try_from(c).unwrap()).collect()),
        ("UTF-16LE", utf_16(&marked, u16::to_le_bytes)),
        ("UTF-16BE", utf_16(&marked, u16::to_be_bytes)),
        ("UTF-16LE with no mark", utf_16(text, u16::to_le_bytes)),
        ("UTF-16BE with no mark", utf_16(text, u16::to_be_bytes)),
        ("tabs", text.replace("  ", "\t").into()),
        ("no last newline", text.trim_end().into()),
    ]
}

/// The name, verdict and trace of each property and lemma.
fn findings(folder: &Folder, arguments: &str) -> Vec<[Value; 3]> {
    let results = folder.run(&format!("prove {arguments} --json")).json();
    let all = ["properties", "lemmas"].into_iter().flat_map(|key| results[key].as_array().unwrap());
    all.map(|finding| ["name", "verdict", "trace"].map(|key| finding[key].clone())).collect()
}

#[test]
fn a_model_means_the_same_however_it_was_saved() {
    let folder = Folder::new();
    for sample in fs::read_dir("tests/samples").unwrap().map(Result::unwrap) {
        let name = sample.file_name().into_string().unwrap();
        let text = fs::read_to_string(sample.path()).unwrap();
        folder.write(&name, &text);
        let clean = findings(&folder, &format!("{name} --engine explicit"));
        assert!(clean.iter().any(|[_, verdict, _]| verdict == "violated"), "{name}");
        let name = name.to_uppercase();
        for (form, bytes) in as_saved(&text) {
            folder.write(&name, bytes);
            assert_eq!(
                findings(&folder, &format!("{name} --engine explicit")),
                clean,
                "{name}, {form}"
            );
        }
    }
}

#[test]
fn lemmas_mean_the_same_however_they_were_saved() {
    let folder =
        Folder::with_model("var x: 0..3; startstate x := 0; end; rule begin x := 1 - x; end;");
    for kind in ["lemmas", "facts"] {
        let text = format!("-- dhccp-bmc {kind}, version 1\ninvariant \"été\"  x < 2;\n");
        for (form, bytes) in as_saved(&text) {
            folder.write("lemmas", bytes);
            let [name, verdict, _] =
                findings(&folder, "model.m --lemmas lemmas --engine kind").pop().unwrap();
            assert_eq!([name, verdict], ["été", "proved"], "{kind}, {form}");
        }
    }
}

#[test]
fn an_error_keeps_its_position() {
    let folder = Folder::new();
    for (form, bytes) in as_saved("-- é\n\n/* é */ oops\n") {
        folder.write("model.m", bytes);
        let complaint = folder.run("model.m").stderr;
        assert!(complaint.contains("model.m:3:9"), "{form}: {complaint}");
    }
}

#[test]
fn what_is_no_text_or_too_large_is_refused() {
    let folder = Folder::new();
    folder.write("binary.m", b"\x7fELF\x02\x01\0\0");
    folder.write("utf32.m", b"\xff\xfe\0\0v\0\0\0");
    folder.write("cut.m", b"\xff\xfev\0a");
    File::create(folder.path("huge.m")).unwrap().set_len(1 << 30).unwrap();
    fs::create_dir(folder.path("folder.m")).unwrap();
    let cases = [
        ("binary.m", "not text"),
        ("utf32.m", "not text"),
        ("cut.m", "cut short"),
        ("huge.m", "larger than"),
        ("folder.m", "cannot read"),
    ];
    for (name, reason) in cases {
        let outcome = folder.run(name);
        assert!(outcome.code == 2 && outcome.stderr.contains(reason), "{}", outcome.stderr);
    }
}
