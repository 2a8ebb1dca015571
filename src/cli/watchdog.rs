//! Time limits, memory limits and Ctrl-C.
//!
//! A limit first asks the work to stop, which keeps the results reached so far. If it does not
//! stop in time, the watchdog ends the process as inconclusive. Only one of the two ever reports.

use super::arguments::Arguments;
use super::console::{self, Console};
use super::{Exit, progress};
use crate::error::{Error, ErrorKind, Result};
use crate::stop::Stop;
use crate::verifier::with_large_stack;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};
use std::{fs, io, panic, thread};

pub(super) const TICK: Duration = Duration::from_millis(20);

/// How long the work has to notice a request to stop.
const GRACE: Duration = Duration::from_secs(2);

/// A signal handler can reach nothing but a static.
static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The work's side of the watchdog.
#[derive(Default)]
pub(super) struct Watch {
    pub stop: Stop,
    /// Who reports the end of the run.
    reporter: OnceLock<Reporter>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reporter {
    Work,
    Watchdog,
}

impl Watch {
    /// Takes the right to report. If the watchdog has it, this waits for the end of the process.
    pub fn conclude(&self) {
        while !self.claim(Reporter::Work) {
            thread::park();
        }
    }

    fn claim(&self, reporter: Reporter) -> bool {
        *self.reporter.get_or_init(|| reporter) == reporter
    }

    /// Ctrl-C also ends the preprocessor, and that is not a fault of the input.
    pub fn blame(&self, error: Error) -> Error {
        if interrupted() && error.kind == ErrorKind::Input {
            Error::limit(INTERRUPT)
        } else {
            error
        }
    }
}

const INTERRUPT: &str = "the run was interrupted";

/// Runs `work` under the limits. It calls [`Watch::conclude`] before it prints its verdict.
pub(super) fn supervise(
    arguments: &Arguments,
    console: &Console,
    work: impl Fn(&Watch) -> Result<Exit> + Sync,
) -> ! {
    let watch = Watch::default();
    progress::subscribe(&console.status, arguments.output.verbose);
    catch_interrupts();
    catch_aborts();
    let default_hook = panic::take_hook();
    let status = console.status.clone();
    panic::set_hook(Box::new(move |information| {
        status.close();
        default_hook(information);
    }));
    thread::scope(|scope| {
        let watchdog = thread::Builder::new().stack_size(1 << 20);
        if let Err(error) = watchdog.spawn_scoped(scope, || patrol(arguments, console, &watch)) {
            console.fail(&Error::limit(format!("cannot start a thread: {error}")));
        }
        let finish = || match work(&watch) {
            Ok(exit) => console::exit(exit),
            Err(error) => error,
        };
        let (Ok(error) | Err(error)) = with_large_stack(finish);
        watch.conclude();
        console.fail(&watch.blame(error))
    })
}

fn patrol(arguments: &Arguments, console: &Console, watch: &Watch) -> ! {
    let start = Instant::now();
    let timeout = arguments.bounds.timeout;
    let memory = arguments.bounds.max_memory.or_else(|| Some(physical_megabytes()? / 10 * 9));
    let mut deadline = None;
    loop {
        thread::sleep(TICK);
        console.status.draw();
        let used = resident_megabytes();
        if interrupted() {
            watch.stop.request(INTERRUPT);
        } else if let Some(limit) = timeout.filter(|&limit| start.elapsed() >= limit) {
            watch.stop.request(format!("the time limit of {} s was reached", limit.as_secs_f64()));
        } else if let Some(limit) = memory.filter(|&limit| used > limit) {
            watch.stop.request(format!("the memory limit of {limit} MB was reached"));
        }
        let Err(limit) = watch.stop.check() else { continue };
        let deadline = *deadline.get_or_insert_with(|| Instant::now() + GRACE);
        let overrun = memory.is_some_and(|limit| used > limit + limit / 10 + 32);
        if (overrun || Instant::now() >= deadline) && watch.claim(Reporter::Watchdog) {
            console.fail(&limit);
        }
        // The work is reporting, perhaps to a reader that does not read. Ctrl-C still ends it.
        if interrupted() && Instant::now() >= deadline + 2 * GRACE {
            // SAFETY: `_exit` has no preconditions.
            unsafe { libc::_exit(Exit::Inconclusive as i32) }
        }
    }
}

pub(super) fn interrupted() -> bool {
    INTERRUPTED.load(Ordering::Relaxed)
}

/// From now on, SIGINT and SIGTERM only set what [`interrupted`] returns.
pub(super) fn catch_interrupts() {
    extern "C" fn note(_: libc::c_int) {
        INTERRUPTED.store(true, Ordering::Relaxed);
    }
    handle(libc::SIGINT, note);
    handle(libc::SIGTERM, note);
}

/// Rust and C++ both abort when an allocation fails, as it does under `ulimit -v`.
fn catch_aborts() {
    extern "C" fn end(_: libc::c_int) {
        let exhausted = io::Error::last_os_error().raw_os_error() == Some(libc::ENOMEM);
        let (error, verdict, exit) = if exhausted {
            ("error: out of memory\n", "VERIFICATION INCONCLUSIVE\n", Exit::Inconclusive)
        } else {
            ("error: internal error: the process aborted\n", "", Exit::Invalid)
        };
        // SAFETY: the buffers are valid, and both functions may be called in a signal handler.
        unsafe {
            libc::write(libc::STDERR_FILENO, error.as_ptr().cast(), error.len());
            libc::write(libc::STDOUT_FILENO, verdict.as_ptr().cast(), verdict.len());
            libc::_exit(exit as i32);
        }
    }
    handle(libc::SIGABRT, end);
}

fn handle(signal: libc::c_int, handler: extern "C" fn(libc::c_int)) {
    // SAFETY: every handler of this module does only what a signal handler may.
    unsafe { libc::signal(signal, handler as libc::sighandler_t) };
}

fn megabytes_of_pages(pages: u64) -> Option<u64> {
    // SAFETY: `sysconf` has no preconditions.
    let size = u64::try_from(unsafe { libc::sysconf(libc::_SC_PAGESIZE) }).ok()?;
    Some((pages * size) >> 20)
}

fn physical_megabytes() -> Option<u64> {
    // SAFETY: `sysconf` has no preconditions.
    megabytes_of_pages(u64::try_from(unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) }).ok()?)
}

fn resident_megabytes() -> u64 {
    let current = || {
        let sizes = fs::read_to_string("/proc/self/statm").ok()?;
        megabytes_of_pages(sizes.split(' ').nth(1)?.parse().ok()?)
    };
    current().unwrap_or_else(|| crate::suite::Usage::of_this_process().peak_kb >> 10)
}
