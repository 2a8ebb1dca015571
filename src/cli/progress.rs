//! The line on a terminal that says what a long run is doing, and the log of `--verbose`.
//!
//! The line is erased before anything else is written, so it never stays in the scrollback.

use std::fmt::{self, Write as _};
use std::io::{self, Write as _};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use tracing::field::Field;
use tracing::level_filters::LevelFilter;
use tracing::{Event, Level, Metadata, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

/// A run that is over by then shows no line.
const QUIET: Duration = Duration::from_millis(500);

#[derive(Default)]
pub(super) struct StatusLine(Mutex<State>);

#[derive(Default)]
pub(super) struct State {
    /// The terminal's columns and the start of the run, while the line is in use.
    terminal: Option<(usize, Instant)>,
    text: String,
    drawn: String,
}

impl StatusLine {
    /// Without a width, the line is never drawn.
    pub fn new(width: Option<usize>) -> Self {
        let terminal = width.map(|width| (width, Instant::now()));
        Self(Mutex::new(State { terminal, ..State::default() }))
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn set(&self, text: String) {
        self.state().text = text;
    }

    pub fn draw(&self) {
        // Whoever holds the state is writing, and may be blocked for long.
        let Ok(mut state) = self.0.try_lock() else { return };
        let Some((width, start)) = state.terminal else { return };
        if start.elapsed() >= QUIET {
            let seconds = start.elapsed().as_secs();
            let line = format!("[{}:{:02}] {}", seconds / 60, seconds % 60, state.text);
            let line: String = line.chars().filter(|c| !c.is_control()).take(width - 1).collect();
            if line != state.drawn {
                let _ = io::stderr().write_all(format!("\r{line}\x1b[K").as_bytes());
                state.drawn = line;
            }
        }
    }

    /// Erases the line, and keeps it away for as long as the result lives.
    pub fn hide(&self) -> MutexGuard<'_, State> {
        let mut state = self.state();
        if !std::mem::take(&mut state.drawn).is_empty() {
            let _ = io::stderr().write_all(b"\r\x1b[K");
        }
        state
    }

    pub fn close(&self) {
        self.hide().terminal = None;
    }
}

/// Sends the library's events to the log if `verbosity` asks for one, or else to the line.
pub(super) fn subscribe(status: &Arc<StatusLine>, verbosity: u8) {
    let level = match verbosity {
        0 if status.state().terminal.is_none() => return,
        0 => {
            let subscriber = tracing_subscriber::registry().with(Phases(Arc::clone(status)));
            let _ = tracing::subscriber::set_global_default(subscriber);
            return;
        }
        1 => Level::INFO,
        2 => Level::DEBUG,
        _ => Level::TRACE,
    };
    let log = tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .with_max_level(level)
        .with_target(false)
        .log_internal_errors(false)
        .with_timer(tracing_subscriber::fmt::time::uptime());
    let _ = tracing::subscriber::set_global_default(log.finish());
}

/// Makes each event at the level `INFO` the text of the line.
struct Phases(Arc<StatusLine>);

impl<S: Subscriber> Layer<S> for Phases {
    fn enabled(&self, metadata: &Metadata<'_>, _: Context<'_, S>) -> bool {
        *metadata.level() == Level::INFO
    }

    fn max_level_hint(&self) -> Option<LevelFilter> {
        Some(LevelFilter::INFO)
    }

    fn on_event(&self, event: &Event<'_>, _: Context<'_, S>) {
        let mut text = String::new();
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            let separator = if text.is_empty() { "" } else { ", " };
            let _ = match field.name() {
                "message" => write!(text, "{separator}{value:?}"),
                name => write!(text, "{separator}{name} {value:?}"),
            };
        });
        self.0.set(text);
    }
}
