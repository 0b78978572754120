//! The frame around stored work: a line that gives its version, a checksum, and the body.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{Error, Result};
use crate::output::store::write_atomically;

/// How the first line begins.
const MAGIC: &str = "sdvi checkpoint ";

/// The version that is written. Its body is CBOR, which names every field, so a new field with a default
/// needs no new version. A field that is renamed, or changes its meaning, does.
pub const VERSION: u64 = 2;

/// A file whose checksum is right.
pub struct Envelope {
    /// The version of the body, from 1 to [`VERSION`].
    pub version: u64,
    /// The content, still encoded.
    pub body: Vec<u8>,
}

impl Envelope {
    /// Reads a file. `remedy` says what to do if it is damaged.
    pub fn read(path: &Path, remedy: &str) -> Result<Self> {
        let bytes = read_after_magic(path).map_err(|cause| Error::reading(path, cause).remedy(remedy))?;
        let Some(bytes) = bytes else {
            let cause = "it is damaged, or not a checkpoint or shard of sdvi";
            return Err(Error::reading(path, cause).remedy(remedy));
        };
        let (version, rest) = split_version(&bytes).ok_or_else(|| damaged(path, remedy))?;
        if version > VERSION {
            let cause =
                format!("it has version {version}, from a newer sdvi; this release reads up to {VERSION}");
            return Err(Error::reading(path, cause).remedy("upgrade sdvi"));
        }
        let (checksum, body) = rest.split_first_chunk().ok_or_else(|| damaged(path, remedy))?;
        if version == 0 || *checksum != crc32fast::hash(body).to_le_bytes() {
            return Err(damaged(path, remedy));
        }
        Ok(Self { version, body: body.to_vec() })
    }

    /// The content of a body in the current version, if it is a `T`.
    pub fn decode<T: DeserializeOwned>(&self) -> Option<T> {
        if self.version != VERSION {
            return None;
        }
        ciborium::from_reader(self.body.as_slice()).ok()
    }
}

/// Writes `content` in the current version. The file is replaced in one step.
pub fn write(path: &Path, content: &impl Serialize) -> Result<()> {
    let mut body = Vec::new();
    ciborium::into_writer(content, &mut body).map_err(|cause| Error::writing(path, cause))?;
    let mut bytes = format!("{MAGIC}{VERSION}\n").into_bytes();
    bytes.extend(crc32fast::hash(&body).to_le_bytes());
    bytes.extend(body);
    write_atomically(path, &bytes)
}

/// The error for a file that cannot be decoded.
pub fn damaged(path: &Path, remedy: &str) -> Error {
    Error::reading(path, "it is truncated or damaged").remedy(remedy)
}

/// What follows [`MAGIC`]. Any other file may be huge, so it is not read on.
fn read_after_magic(path: &Path) -> io::Result<Option<Vec<u8>>> {
    let mut file = File::open(path)?;
    let mut start = Vec::new();
    (&file).take(MAGIC.len() as u64).read_to_end(&mut start)?;
    if start != MAGIC.as_bytes() {
        return Ok(None);
    }
    let mut rest = Vec::new();
    file.read_to_end(&mut rest)?;
    Ok(Some(rest))
}

/// The number that ends the first line, and what follows that line.
fn split_version(bytes: &[u8]) -> Option<(u64, &[u8])> {
    let line_end = bytes.iter().position(|&byte| byte == b'\n')?;
    let version = str::from_utf8(&bytes[..line_end]).ok()?.trim().parse().ok()?;
    Some((version, &bytes[line_end + 1..]))
}
