//! Reads a text file in whatever encoding an editor gave it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::Fault;

pub fn read_text(path: &Path, most_bytes: u64) -> Result<String, Fault> {
    let name = path.display();
    let unreadable = |cause| {
        Fault::new(
            format!("cannot read {name}: {cause}"),
            "check the path, and that it names a file",
        )
    };
    let file = File::open(path).map_err(unreadable)?;
    let mut size = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if size <= most_bytes {
        // A pipe has no size until it is read.
        size = file.take(most_bytes + 1).read_to_end(&mut bytes).map_err(unreadable)? as u64;
    }
    if size > most_bytes {
        let problem = format!("{name} is larger than the limit of {} MiB", most_bytes >> 20);
        return Err(Fault::new(problem, "check that this is the right file"));
    }
    decode(&bytes).ok_or_else(|| {
        Fault::new(
            format!("{name} is not text in UTF-8, UTF-16 or Windows-1252"),
            "save it as plain text in UTF-8",
        )
    })
}

fn decode(bytes: &[u8]) -> Option<String> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| match bytes {
        [1..=255, 0, ..] => (UTF_16LE, 0),
        [0, 1..=255, ..] => (UTF_16BE, 0),
        _ if str::from_utf8(bytes).is_ok() => (UTF_8, 0),
        _ => (WINDOWS_1252, 0),
    });
    let text = encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..])?;
    // Tools that add a byte-order mark may add a second one, and DOS ends a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    (!text.contains('\0')).then(|| text.replace("\r\n", "\n").replace('\r', "\n"))
}
