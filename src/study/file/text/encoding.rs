//! From bytes to text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// The text of a file.
pub struct Decoded {
    /// The text, without a byte-order mark.
    pub text: String,
    /// Whether the file is not Unicode, so that its code page is a guess.
    pub is_guessed: bool,
}

/// Reads UTF-8, UTF-16 or Windows-1252. Bytes that are not text give `None`.
pub fn decode(bytes: &[u8]) -> Option<Decoded> {
    let encoding = detect(bytes);
    let (text, _, is_damaged) = encoding.decode(bytes);
    if is_damaged || text.contains('\0') {
        return None;
    }
    Some(Decoded { text: text.into_owned(), is_guessed: encoding == WINDOWS_1252 })
}

fn detect(bytes: &[u8]) -> &'static Encoding {
    if let Some((marked, _)) = Encoding::for_bom(bytes) {
        return marked;
    }
    // A study starts with an ASCII character, which has one zero byte in UTF-16.
    match bytes {
        [0, 1..=127, ..] => UTF_16BE,
        [1..=127, 0, ..] => UTF_16LE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    }
}
