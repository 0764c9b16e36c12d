//! Reads the files that hold a model.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use switchlearn::exporters::{Dot, SpaceEx};
use switchlearn::model::Model;

use super::failure::{Failure, tell};

const MAX_BYTES: u64 = 8 << 30;
/// The path that stands for standard input.
const STDIN: &str = "-";

/// The model in a JSON file, or in a DOT or SpaceEx file that switchlearn wrote.
pub(super) fn read(path: &Path) -> Result<Model, Failure> {
    let text = read_text(path)?;
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    // The first character tells too, for pipes and for files that were renamed.
    match (text.trim_start().chars().next(), extension.to_str()) {
        (None, _) => Err(at(path, "the file is empty")),
        (Some('{'), _) => Model::from_json(&text).map_err(|error| at(path, error)),
        (Some('<'), None | Some("xml")) => SpaceEx::read(&text).map_err(|error| at(path, error)),
        (_, Some("json")) => Model::from_json(&text).map_err(|error| at(path, error)),
        (_, None | Some("dot" | "gv")) => Dot::read(&text).map_err(|error| at(path, error)),
        _ => Err(at(
            path,
            "this is no model; give a .json file, or a .dot or .xml file that switchlearn wrote",
        )),
    }
}

/// Tells what someone who relies on the model must know.
pub(super) fn warn(model: &Model) {
    model.caveats().iter().for_each(|warning| tell(format_args!("warning: {warning}")));
}

/// A text file in UTF-8 or UTF-16, or in the encoding that its XML declaration names.
pub(super) fn read_text(path: &Path) -> Result<String, Failure> {
    let unreadable = |error| at(path, format_args!("cannot be read: {error}"));
    let too_large =
        || at(path, format_args!("is larger than the limit of {} GiB", MAX_BYTES >> 30));
    let source: Box<dyn Read> = if path == Path::new(STDIN) {
        Box::new(io::stdin())
    } else {
        let file = File::open(path).map_err(unreadable)?;
        if file.metadata().map_err(unreadable)?.len() > MAX_BYTES {
            return Err(too_large());
        }
        Box::new(file)
    };
    let mut bytes = Vec::new();
    if source.take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64 > MAX_BYTES {
        return Err(too_large());
    }
    decode(bytes).map_err(|problem| at(path, problem))
}

/// A problem with the file at `path`.
pub(super) fn at(path: &Path, problem: impl Display) -> Failure {
    let name = if path == Path::new(STDIN) { Path::new("standard input") } else { path };
    Failure::usage(format_args!("{}: {problem}", name.display()))
}

fn decode(mut bytes: Vec<u8>) -> Result<String, String> {
    let (encoding, mark) = Encoding::for_bom(&bytes).unwrap_or_else(|| match bytes[..] {
        [0, 1..=0x7f, ..] => (UTF_16BE, 0),
        [1..=0x7f, 0, ..] => (UTF_16LE, 0),
        _ => (declared(&bytes).unwrap_or(UTF_8), 0),
    });
    bytes.drain(..mark);
    if encoding == UTF_8 {
        return String::from_utf8(bytes).map_err(|error| {
            let valid = &error.as_bytes()[..error.utf8_error().valid_up_to()];
            let line = valid.split(|&byte| byte == b'\n').count();
            format!("line {line} is not UTF-8, and its code page is not stated; save it as UTF-8")
        });
    }
    (encoding.decode_without_bom_handling_and_without_replacement(&bytes))
        .filter(|text| !text.contains('\0'))
        .map(String::from)
        .ok_or_else(|| format!("this is not text in {}; save it as UTF-8", encoding.name()))
}

fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    let (_, value) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    // Text that reads as ASCII is not UTF-16, whatever it says.
    Encoding::for_label(value.split(['"', '\'']).nth(1)?.as_bytes()).map(Encoding::output_encoding)
}
