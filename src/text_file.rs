//! Text as people save it: UTF-8 or UTF-16, with or without a byte-order mark, and with any line endings.

use std::fs;
use std::path::Path;

use latlog_text::DecodeError;

use crate::failure::Failure;

/// Every line break becomes `\n`.
pub(crate) fn decode(bytes: Vec<u8>) -> Result<String, DecodeError> {
    Ok(latlog_text::decode(bytes)?.replace("\r\n", "\n").replace('\r', "\n"))
}

pub(crate) fn read(path: &Path) -> Result<String, Failure> {
    let bytes = fs::read(path).map_err(|error| Failure::cannot_read(path, error))?;
    decode(bytes).map_err(|error| Failure::Input(format!("{}:{error}", path.display())))
}
