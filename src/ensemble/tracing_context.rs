//! Carries a thread's subscriber and span over to the threads that work for it.

use tracing::{Dispatch, Span, dispatcher};

pub struct TracingContext(Dispatch, Span);

impl TracingContext {
    pub fn current() -> Self {
        Self(dispatcher::get_default(Dispatch::clone), Span::current())
    }

    pub fn within<T>(&self, work: impl FnOnce() -> T) -> T {
        dispatcher::with_default(&self.0, || self.1.in_scope(work))
    }
}
