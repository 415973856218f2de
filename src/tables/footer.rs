//! Keeps a Parquet footer within what old readers know.
//!
//! The parquet crate declares the column order IEEE_754_TOTAL_ORDER for floats, and has no setting
//! for that. polars up to 1.42 then refuses the whole file (pola-rs/polars#27893). An order only says
//! how to read a column's statistics, and our floats have none, so the usual order is as true.

use std::io::{self, Write};

/// In Thrift's compact encoding, each order is a union's field 1 or 2, which holds an empty struct.
const TYPE_DEFINED_ORDER: [u8; 3] = [0x1c, 0, 0];
const TOTAL_ORDER: [u8; 3] = [0x2c, 0, 0];
/// After the list of orders come the end of the footer's struct, its length, and `PAR1`.
const TRAILER_BYTES: usize = 1 + 4 + 4;

/// Passes a file's row groups on, and holds its footer back to amend it.
pub struct Sink<W> {
    inner: W,
    footer: Option<Vec<u8>>,
}

impl<W: Write> Sink<W> {
    pub fn new(inner: W) -> Self {
        Self { inner, footer: None }
    }

    /// From here on, what is written is held back.
    pub fn begin_footer(&mut self) {
        self.footer = Some(Vec::new());
    }

    pub fn finish(mut self, columns: usize) -> io::Result<W> {
        let mut footer = self.footer.unwrap_or_default();
        let unexpected = || io::Error::other("the footer does not end with the column orders");
        let start = footer.len().checked_sub(3 * columns + TRAILER_BYTES).ok_or_else(unexpected)?;
        for order in footer[start..][..3 * columns].as_chunks_mut().0 {
            if ![TYPE_DEFINED_ORDER, TOTAL_ORDER].contains(order) {
                return Err(unexpected());
            }
            *order = TYPE_DEFINED_ORDER;
        }
        self.inner.write_all(&footer)?;
        Ok(self.inner)
    }
}

impl<W: Write> Write for Sink<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.footer {
            Some(footer) => footer.write(bytes),
            None => self.inner.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
