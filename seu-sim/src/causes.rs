//! What a campaign needs to tell a strike in the user's terms: which buffer or image held each byte of
//! memory, and each pipeline's code with its source lines.
//!
//! This is a file of `postcard` records beside a device's [trace](crate::trace). It is apart because the
//! trace's hash identifies a fault-free run, and must stay what earlier releases made it.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use vkseu_device::source::SourceMap;
use vkseu_device::time::Nanos;

use crate::shaders::Compiled;

/// A buffer or an image, while it is bound to some bits of an allocation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Holding {
    /// Its `type#N`.
    pub object: String,
    /// The last debug name that it had.
    pub name: Option<String>,
    /// Counts the allocation's bindings in the order in which they were made.
    pub number: u64,
    /// Counted from the allocation's first.
    pub bits: Range<u64>,
    pub life: Range<Nanos>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Cause {
    Held { allocation: String, holding: Holding },
    Compiled { pipeline: String, shader: Compiled },
}

fn path(trace: &Path) -> PathBuf {
    trace.with_extension("causes")
}

/// Holds the first error in place of the file.
pub(crate) struct Writer(io::Result<BufWriter<File>>);

impl Writer {
    pub fn beside(trace: &Path) -> Self {
        Self(File::create(path(trace)).map(BufWriter::new))
    }

    pub fn held(&mut self, allocation: String, holding: Holding) {
        self.push(&Cause::Held { allocation, holding });
    }

    pub fn compiled(&mut self, pipeline: String, program: &[u32], source: &SourceMap) {
        self.push(&Cause::Compiled { pipeline, shader: Compiled::new(program, source) });
    }

    fn push(&mut self, cause: &Cause) {
        if let Ok(file) = &mut self.0
            && let Err(error) = file.write_all(&postcard::to_stdvec(cause).expect("a Vec grows"))
        {
            self.0 = Err(error);
        }
    }

    pub fn finish(self) -> io::Result<()> {
        self.0?.flush()
    }
}

/// Gives each record of the file beside `trace` to `visit`.
pub(crate) fn read(trace: &Path, mut visit: impl FnMut(Cause)) -> io::Result<()> {
    let bytes = fs::read(path(trace))?;
    let mut rest = &bytes[..];
    while !rest.is_empty() {
        let (cause, after) = postcard::take_from_bytes(rest).map_err(io::Error::other)?;
        visit(cause);
        rest = after;
    }
    Ok(())
}
