//! Standard output and standard error, and the end of the process.
//!
//! A reader that has gone away is no error: the run goes on, and its exit code is the verdict's.

use super::Exit;
use super::arguments::Arguments;
use super::progress::StatusLine;
use crate::c::Warning;
use crate::check::Statistics;
use crate::error::{Error, ErrorKind, Result};
use crate::output;
use crate::report::{self, Style, TraceLevel};
use crate::suite::Summary;
use clap::ColorChoice;
use std::env;
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsRawFd;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

#[derive(Default)]
pub(super) struct Console {
    /// For standard output.
    pub style: Style,
    /// For standard error.
    diagnostics: Style,
    pub json: bool,
    summary: Option<PathBuf>,
    pub status: Arc<StatusLine>,
    /// With `--json-ui`, the warnings wait here to become part of the one document.
    held: Mutex<Vec<Warning>>,
}

impl Console {
    pub fn plain() -> Self {
        Self::default()
    }

    pub fn new(arguments: &Arguments) -> Self {
        let output = &arguments.output;
        let trace = if output.trace_full {
            TraceLevel::Full
        } else if output.trace || arguments.properties.stop_on_fail {
            TraceLevel::Short
        } else {
            TraceLevel::None
        };
        let diagnostics = style(&io::stderr(), output.color);
        let animated = output.verbose == 0 && !is_dumb();
        Self {
            style: Style { trace, ..style(&io::stdout(), output.color) },
            diagnostics,
            json: output.json_ui,
            summary: output.summary.clone(),
            status: Arc::new(StatusLine::new(diagnostics.width.filter(|_| animated))),
            held: Mutex::default(),
        }
    }

    pub fn print(&self, text: impl AsRef<[u8]>) -> Result<()> {
        let _hidden = self.status.hide();
        let mut stdout = io::stdout().lock();
        match stdout.write_all(text.as_ref()).and_then(|()| stdout.flush()) {
            Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
                Err(Error::input(format!("cannot write to standard output: {error}")))
            }
            Ok(()) | Err(_) => Ok(()),
        }
    }

    /// Writes to standard error.
    pub fn say(&self, text: &str) {
        let _hidden = self.status.hide();
        let _ = io::stderr().write_all(text.as_bytes());
    }

    pub fn warn(&self, message: String) {
        self.warnings(&[Warning { message, position: None }]);
    }

    pub fn warnings(&self, warnings: &[Warning]) {
        if self.json {
            self.held().extend_from_slice(warnings);
        } else {
            warnings.iter().for_each(|w| self.say(&report::warning(w, &self.diagnostics)));
        }
    }

    pub fn held(&self) -> MutexGuard<'_, Vec<Warning>> {
        self.held.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn error(&self, error: &Error) {
        self.say(&report::error(error, &self.diagnostics));
    }

    /// Statistics are results, but they must not break a JSON document.
    pub fn statistics(&self, statistics: &Statistics) -> Result<()> {
        let text = report::statistics(statistics);
        if self.json {
            self.say(&text);
            return Ok(());
        }
        self.print(text)
    }

    /// Writes the file of `--summary`, if there is one.
    pub fn summarise(&self, summary: impl FnOnce() -> Summary) -> Result<()> {
        self.summary.as_ref().map_or(Ok(()), |path| output::write(path, summary().to_json()))
    }

    /// Ends a run that has no outcome.
    pub fn fail(&self, error: &Error) -> ! {
        self.status.close();
        self.error(error);
        let _ = self.summarise(|| Summary::of_error(error));
        if self.json {
            let _ = self.print(report::json::error(error, &self.held()));
        } else if error.kind == ErrorKind::Limit {
            let _ = self.print("VERIFICATION INCONCLUSIVE\n");
        }
        exit(error.kind.into())
    }
}

/// Ends the process at once. Freeing a large problem piece by piece would take a while, and C++
/// destructors must not run while another thread is in the solver.
pub(super) fn exit(exit: Exit) -> ! {
    let _ = io::stdout().flush();
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(exit as i32) }
}

fn is_dumb() -> bool {
    env::var_os("TERM").is_some_and(|name| name == "dumb")
}

fn style(stream: &(impl IsTerminal + AsRawFd), choice: ColorChoice) -> Style {
    let terminal = stream.is_terminal();
    let colour = match choice {
        ColorChoice::Always => true,
        ColorChoice::Never => false,
        ColorChoice::Auto => {
            terminal && !is_dumb() && env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        }
    };
    let width = terminal.then(|| {
        let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
        // SAFETY: this request writes one `winsize`, or nothing if it fails.
        unsafe { libc::ioctl(stream.as_raw_fd(), libc::TIOCGWINSZ, &mut size) };
        if size.ws_col == 0 { 80 } else { size.ws_col.into() }
    });
    Style { colour, width, trace: TraceLevel::None }
}
