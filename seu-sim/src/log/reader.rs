//! Reading a log back, a line at a time.

use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::path::Path;

use super::{Entry, FORMAT, Line};

/// The lines of a log. A last line that a dying process left unfinished is not one of them.
pub struct Reader {
    file: BufReader<File>,
    text: Vec<u8>,
    number: u64,
}

impl Reader {
    pub fn open(path: &Path) -> io::Result<Self> {
        Ok(Self { file: BufReader::new(File::open(path)?), text: Vec::new(), number: 0 })
    }

    fn line(&mut self) -> io::Result<Option<Line>> {
        self.text.clear();
        self.file.read_until(b'\n', &mut self.text)?;
        if !self.text.ends_with(b"\n") {
            return Ok(None);
        }
        self.number += 1;
        let invalid =
            |cause| io::Error::new(io::ErrorKind::InvalidData, format!("line {}: {cause}", self.number));
        let line: Line = serde_json::from_slice(&self.text).map_err(|error| invalid(error.to_string()))?;
        match line.entry {
            Entry::Start { format, .. } if format != FORMAT => {
                Err(invalid(format!("the log has format {format}, and this vkseu reads {FORMAT}")))
            }
            _ => Ok(Some(line)),
        }
    }
}

impl Iterator for Reader {
    type Item = io::Result<Line>;

    fn next(&mut self) -> Option<Self::Item> {
        self.line().transpose()
    }
}
