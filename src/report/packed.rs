//! A list of checks as the cache keeps it: each text once, since most are shared by many checks.

use std::collections::HashMap;
use std::sync::Arc;

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Check, Status, Witness};

#[derive(Serialize, Deserialize)]
struct Row {
    /// File, function, kind and message.
    texts: [u32; 4],
    cause: Option<u32>,
    line: u32,
    column: u32,
    status: Status,
    silenced: bool,
    witness: Option<Arc<Witness>>,
}

pub(super) fn serialize<'a, S: Serializer>(checks: &'a [Check], serializer: S) -> Result<S::Ok, S::Error> {
    let (mut texts, mut numbers) = (Vec::new(), HashMap::new());
    let mut number = |text: &'a Arc<str>| {
        *numbers.entry(text).or_insert_with(|| {
            texts.push(text);
            texts.len() as u32 - 1
        })
    };
    let pack = |check: &'a Check| {
        let Check { ref file, line, column, ref function, ref kind, status, ref message, silenced, ref cause, .. } =
            *check;
        let texts = [file, function, kind, message].map(&mut number);
        Row {
            texts,
            cause: cause.as_ref().map(&mut number),
            line,
            column,
            status,
            silenced,
            witness: check.witness.clone(),
        }
    };
    let rows: Vec<Row> = checks.iter().map(pack).collect();
    (texts, rows).serialize(serializer)
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Vec<Check>, D::Error> {
    let (table, rows) = <(Vec<Arc<str>>, Vec<Row>)>::deserialize(deserializer)?;
    let text = |number: u32| table.get(number as usize).cloned().ok_or_else(|| D::Error::custom("no such text"));
    let unpack = |Row { texts, cause, line, column, status, silenced, witness }| {
        let [file, function, kind, message] = texts.map(text);
        let (file, function, kind, message) = (file?, function?, kind?, message?);
        Ok(Check {
            file,
            line,
            column,
            function,
            kind,
            status,
            message,
            silenced,
            witness,
            cause: cause.map(text).transpose()?,
        })
    };
    rows.into_iter().map(unpack).collect()
}
