//! A run on litmus tests.

use super::Exit;
use super::arguments::Arguments;
use super::console::Console;
use super::watchdog::Watch;
use crate::error::{Error, Result};

pub(super) fn run(arguments: &Arguments, _console: &Console, _watch: &Watch) -> Result<Exit> {
    let _model = arguments.model.load("lkmm")?;
    Err(Error::internal("litmus tests are not available"))
}
