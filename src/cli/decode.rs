//! From a file as some editor saved it to text with `\n` at the end of each line.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

const BYTE_ORDER_MARK: char = '\u{feff}';
/// What DOS editors put at the end.
const END_OF_FILE: char = '\u{1a}';

/// The text, or why these bytes are none.
pub fn decode(bytes: &[u8]) -> Result<String, &'static str> {
    let text = match utf_16(bytes) {
        Some(encoding) => encoding
            .decode_without_bom_handling_and_without_replacement(bytes)
            .ok_or("it starts as UTF-16, but is damaged or cut short")?
            .into_owned(),
        None => utf_8_or_latin_1(bytes),
    };
    if text.contains('\0') {
        return Err("it is not text in UTF-8, UTF-16 or Latin-1");
    }
    // Joining files leaves marks in the middle, and converting one twice doubles each `\r`.
    let text = text.trim_end_matches(END_OF_FILE).replace(BYTE_ORDER_MARK, "");
    Ok(text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n"))
}

/// With no mark, the first character tells: it is ASCII in all our formats.
fn utf_16(bytes: &[u8]) -> Option<&'static Encoding> {
    match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => Some(UTF_16BE),
        _ => None,
    }
}

/// Decides piece by piece, as a file that went through several editors may hold both. A wrong guess
/// can only misspell a comment or a string: all else is ASCII.
fn utf_8_or_latin_1(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text += chunk.valid();
        text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
    }
    text
}
