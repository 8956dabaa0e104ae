//! Decodes a case file in the encodings that editors save.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{Error, Result};

/// This limit leaves room for tens of thousands of bodies.
const MAX_BYTES: u64 = 16 << 20;

pub fn read_text(path: &Path) -> Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(|cause| {
            Error::input(
                format!("cannot read the case file {}: {cause}", path.display()),
                "check the path; `boltzforge new cylinder` writes an example to start from",
            )
        })?;
    if bytes.len() as u64 > MAX_BYTES {
        return Err(Error::input(
            format!(
                "{} is larger than {} MiB, the limit for a case file",
                path.display(),
                MAX_BYTES >> 20
            ),
            "check that this is the TOML file that describes the case",
        ));
    }
    let text = decode(&bytes);
    if text.contains('\0') {
        return Err(Error::input(
            format!("{} is not a text file", path.display()),
            "give the TOML file that describes the case, saved as UTF-8",
        ));
    }
    Ok(text)
}

/// Decodes UTF-8 or UTF-16. Invalid bytes become U+FFFD, which is harmless in a comment and is
/// refused in a value.
fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(
            &bytes
                .as_chunks()
                .0
                .iter()
                .map(|&pair| unit(pair))
                .collect::<Vec<_>>(),
        )
    };
    // TOML starts with an ASCII character, so a zero byte identifies UTF-16 even without a
    // byte-order mark.
    match bytes {
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    }
}

/// Decodes the text of any file, and applies [`normalize`] to it.
pub fn decode_text(bytes: &[u8]) -> String {
    normalize(&decode(bytes))
}

/// Drops byte-order marks and the DOS end-of-file mark, and turns every line ending into `\n`.
pub fn normalize(text: &str) -> String {
    text.trim_start_matches('\u{FEFF}')
        .trim_end_matches('\u{1A}')
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}
