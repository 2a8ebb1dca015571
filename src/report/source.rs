//! The lines of source files, read when first asked for. A file that cannot be read has none.

use crate::c::bundled_source;
use rustc_hash::FxHashMap;

/// Larger files are generated, and nobody wants them in a report.
const MAX_BYTES: u64 = 16 << 20;

#[derive(Default)]
pub(super) struct Sources(FxHashMap<String, Vec<String>>);

impl Sources {
    pub fn lines(&mut self, file: &str) -> &[String] {
        if !self.0.contains_key(file) {
            let text = bundled_source(file).map(str::to_owned).or_else(|| read(file));
            let lines = text.iter().flat_map(|text| text.lines()).map(str::to_owned).collect();
            self.0.insert(file.to_owned(), lines);
        }
        &self.0[file]
    }

    /// Lines count from 1.
    pub fn line(&mut self, file: &str, line: u32) -> Option<&str> {
        self.lines(file).get((line as usize).checked_sub(1)?).map(String::as_str)
    }
}

/// Reads UTF-8, or else Latin-1. A pipe has been read once already, and would block.
fn read(file: &str) -> Option<String> {
    std::fs::metadata(file).ok().filter(|about| about.is_file() && about.len() <= MAX_BYTES)?;
    let bytes = std::fs::read(file).ok()?;
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&bytes);
    let latin1 = |_| bytes.iter().map(|&byte| char::from(byte)).collect();
    Some(str::from_utf8(bytes).map_or_else(latin1, str::to_owned))
}
