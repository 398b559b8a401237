//! Cutting an export into records, whatever its compression, encoding and layout.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;
use indicatif::{ProgressBar, ProgressStyle};

use super::report::HOW_TO_EXPORT;
use crate::platform::json::Cursor;

/// A little more than the largest user that the limits allow.
const RECORD_MB: usize = 5;
const RECORD_BYTES: usize = RECORD_MB * 1024 * 1024;
/// How far to look for the end of an oversized record, since a small gzip file can be endless.
const SKIP_BYTES: usize = 2 * 1024 * 1024 * 1024;
/// How much of the start tells the layout.
const SAMPLE_BYTES: u64 = 8 * 1024;

type Input = Box<dyn Read + Send>;

pub struct RawRecord {
    pub line: u64,
    /// An error here is this record's alone.
    pub text: Result<Vec<u8>>,
}

/// The input, and a progress bar that follows it. The bar shows only on a terminal.
pub fn open(path: &Path) -> Result<(Input, ProgressBar)> {
    let (input, size): (Input, _) = if path == Path::new("-") {
        (Box::new(io::stdin()), None)
    } else {
        let file = File::open(path).with_context(|| format!("cannot open {}", path.display()))?;
        let size = file.metadata().ok().filter(std::fs::Metadata::is_file).map(|file| file.len());
        (Box::new(file), size)
    };
    let (progress, template) = match size {
        Some(size) => (ProgressBar::new(size), "{wide_bar} {percent}%  {msg}  {eta} left"),
        None => (ProgressBar::new_spinner(), "{spinner} {bytes}  {msg}"),
    };
    progress.set_style(ProgressStyle::with_template(template)?);
    Ok((Box::new(progress.wrap_read(input)), progress))
}

#[derive(Clone, Copy, PartialEq)]
enum Layout {
    /// A record ends with its line, so a broken one spoils no other.
    Lines,
    /// A record ends with its closing brace: an array, or objects as `jq` prints them.
    Nested,
}

/// Ends after the first `Err`, which is a fault of the whole input.
pub struct Records {
    input: BufReader<Input>,
    layout: Layout,
    line: u64,
    in_array: bool,
    /// Where an oversized record had got to when it was refused.
    oversized: Option<Cursor>,
    failed: bool,
}

impl Records {
    pub fn new(input: Input) -> Result<Self> {
        let (magic, mut input) = peek(input, 2)?;
        if magic == [0x1f, 0x8b] {
            input = Box::new(MultiGzDecoder::new(input));
        }
        // Bad UTF-8 passes through, to be refused with its line, and is never replaced.
        let text = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(input);
        let (sample, input) = peek(Box::new(text), SAMPLE_BYTES)?;
        Ok(Self {
            layout: layout(&sample)?,
            input: BufReader::with_capacity(64 * 1024, input),
            line: 1,
            in_array: false,
            oversized: None,
            failed: false,
        })
    }

    fn read(&mut self) -> Result<Option<RawRecord>> {
        if let Some(mut cursor) = self.oversized.take() {
            let ended = self.advance(&mut cursor, SKIP_BYTES, |_| {})?;
            ensure!(ended, "an oversized record does not end, so nothing after it was read");
        }
        if !self.skip_to_record()? {
            ensure!(!self.in_array, "the array is not closed, so the file may be cut short");
            return Ok(None);
        }
        let (line, mut cursor, mut text) = (self.line, Cursor::default(), Vec::new());
        if self.advance(&mut cursor, RECORD_BYTES, |bytes| text.extend_from_slice(bytes))? {
            return Ok(Some(RawRecord { line, text: Ok(text) }));
        }
        self.oversized = Some(cursor);
        Ok(Some(RawRecord { line, text: Err(anyhow!("a record is limited to {RECORD_MB} MB")) }))
    }

    /// False at the end of the input.
    fn skip_to_record(&mut self) -> io::Result<bool> {
        loop {
            match (self.input.fill_buf()?, self.layout) {
                ([], _) => return Ok(false),
                ([b'\n', ..], _) => self.line += 1,
                // Files that were joined leave their byte-order marks in the middle.
                ([b' ' | b'\t' | b'\r' | 0xef | 0xbb | 0xbf, ..], _)
                | ([b',', ..], Layout::Nested) => {}
                ([b'[', ..], Layout::Nested) if !self.in_array => self.in_array = true,
                ([b']', ..], Layout::Nested) if self.in_array => self.in_array = false,
                _ => return Ok(true),
            }
            self.input.consume(1);
        }
    }

    /// Hands the rest of a record to `take`. False if it goes on past `limit` bytes.
    fn advance(
        &mut self,
        cursor: &mut Cursor,
        limit: usize,
        mut take: impl FnMut(&[u8]),
    ) -> io::Result<bool> {
        let mut taken = 0;
        while taken <= limit {
            let buffer = self.input.fill_buf()?;
            let end = match self.layout {
                Layout::Lines => memchr::memchr2(b'\n', b'\r', buffer),
                Layout::Nested => nested_end(cursor, buffer, taken == 0),
            };
            let part = end.and_then(|end| buffer.get(..end)).unwrap_or(buffer);
            let (length, ended) = (part.len(), end.is_some() || buffer.is_empty());
            self.line += memchr::memchr_iter(b'\n', part).count() as u64;
            take(part);
            self.input.consume(length);
            taken += length;
            if ended {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Iterator for Records {
    type Item = Result<RawRecord>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        let next = self.read().with_context(|| format!("cannot read on from line {}", self.line));
        self.failed = next.is_err();
        next.transpose()
    }
}

/// The length of what is left of a value, if it ends in `buffer`.
fn nested_end(cursor: &mut Cursor, buffer: &[u8], at_start: bool) -> Option<usize> {
    buffer.iter().enumerate().find_map(|(index, &byte)| {
        let outside = cursor.depth == 0 && !cursor.in_string;
        if outside && b",]\n".contains(&byte) && !(at_start && index == 0) {
            return Some(index);
        }
        cursor.advance(byte);
        (!outside && cursor.depth == 0 && !cursor.in_string).then_some(index + 1)
    })
}

fn layout(sample: &[u8]) -> Result<Layout> {
    ensure!(
        !sample.iter().take(4).any(|&byte| byte == 0),
        "the file is not UTF-8, nor UTF-16 with a byte-order mark; save it as UTF-8"
    );
    let sample = String::from_utf8_lossy(sample);
    let mut lines = sample.trim_start().lines().map(str::trim);
    let Some(first) = lines.next() else { return Ok(Layout::Lines) };
    let second_is_a_member = lines.clone().next().is_some_and(|line| line.starts_with('"'));
    if first.starts_with('[') || (first.starts_with('{') && second_is_a_member) {
        Ok(Layout::Nested)
    } else if first.starts_with('{') || lines.clone().any(|line| line.starts_with("{\"")) {
        Ok(Layout::Lines)
    } else if lines.any(|line| line.starts_with(['[', '{'])) {
        bail!("the file has `{first:.40}` before its JSON; remove that")
    } else if !sample.contains('\0') && sample.contains([',', ';', '\t']) {
        bail!(
            "the file looks like CSV, which cannot hold `identities`, so the links are missing. {HOW_TO_EXPORT}"
        )
    } else {
        bail!("the file is neither NDJSON nor a JSON array, gzipped or plain")
    }
}

/// The first bytes, and the input with them put back.
fn peek(mut input: Input, length: u64) -> Result<(Vec<u8>, Input)> {
    let mut start = Vec::new();
    input.by_ref().take(length).read_to_end(&mut start).context("cannot read the file")?;
    Ok((start.clone(), Box::new(io::Cursor::new(start).chain(input))))
}
