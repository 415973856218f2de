//! Keeps a panic in one run from costing any other.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::error::{Error, ErrorKind};

/// A run that panicked.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Panicked {
    point: u32,
    replicate: u32,
    message: String,
}

/// Does the work of one run. A run changes nothing outside itself, so others can go on after it.
pub fn guarded<T>(point: u32, replicate: u32, work: impl FnOnce() -> T) -> Result<T, Panicked> {
    let _span = tracing::debug_span!("run", point, replicate).entered();
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| Panicked {
        point,
        replicate,
        message: message_of(&*payload).to_owned(),
    })
}

fn message_of(payload: &(dyn Any + Send)) -> &str {
    let text = payload.downcast_ref::<String>().map(String::as_str);
    text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message")
}

impl Panicked {
    pub fn log(&self) {
        let Self { point, replicate, .. } = self;
        tracing::warn!(event = "panic", point, replicate, "warning: {}", self.describe());
    }

    /// `others` is the number of further runs that panicked.
    pub fn into_error(self, others: usize, remedy: &str) -> Error {
        let more = if others > 0 { format!("; so did {others} more") } else { String::new() };
        Error::of_kind(ErrorKind::Panic, self.describe() + &more, remedy)
    }

    fn describe(&self) -> String {
        let Self { point, replicate, message } = self;
        format!("the run of point {point}, replicate {replicate} panicked: {message}")
    }
}
