//! A request to stop early, which every long phase polls.

use crate::error::{Error, Result};
use std::sync::{Arc, OnceLock};

/// Clones share one request. The first reason given is the one that is reported.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<OnceLock<String>>);

impl Stop {
    pub fn request(&self, reason: impl Into<String>) {
        self.0.get_or_init(|| reason.into());
    }

    pub fn requested(&self) -> bool {
        self.0.get().is_some()
    }

    /// Fails with a limit error once a stop has been requested.
    pub fn check(&self) -> Result<()> {
        self.0.get().map_or(Ok(()), |reason| Err(Error::limit(reason.clone())))
    }
}
