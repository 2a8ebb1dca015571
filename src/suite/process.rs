//! Running one process to its end, with the time and memory that it took.

use std::io::{self, Read, Seek};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fs, mem, thread};

/// How long a process has between being asked to end and being killed.
const GRACE: Duration = Duration::from_secs(5);

/// What a process and the children that it waited for have used.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub cpu: Duration,
    /// The largest resident set.
    pub peak_kb: u64,
}

impl Usage {
    pub(crate) fn of_this_process() -> Self {
        // SAFETY: zeroes are a valid `rusage`, and `getrusage` writes one.
        Self::from(unsafe {
            let mut usage = mem::zeroed();
            libc::getrusage(libc::RUSAGE_SELF, &mut usage);
            usage
        })
    }
}

impl From<libc::rusage> for Usage {
    fn from(usage: libc::rusage) -> Self {
        let time =
            |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
        let unit = if cfg!(target_os = "macos") { 1024 } else { 1 };
        Self {
            cpu: time(usage.ru_utime) + time(usage.ru_stime),
            peak_kb: usage.ru_maxrss as u64 / unit,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Finished {
    pub status: ExitStatus,
    /// Standard output and standard error, as they came.
    pub output: String,
    pub elapsed: Duration,
    pub usage: Usage,
}

/// Runs a command. After `limit`, or once `stop` says so, it gets SIGTERM and then SIGKILL.
pub fn measure(
    command: &mut Command,
    limit: Option<Duration>,
    stop: fn() -> bool,
) -> io::Result<Finished> {
    let mut log: fs::File = tempfile::tempfile()?;
    command.stdin(Stdio::null()).stdout(log.try_clone()?).stderr(log.try_clone()?);
    let start = Instant::now();
    let id = command.spawn()?.id() as libc::pid_t;
    let (alive, ended) = mpsc::channel();
    // The process is not reaped while the guard runs, so its number cannot pass to another.
    let elapsed = thread::scope(|scope| {
        scope.spawn(move || guard(id, &ended, limit.map(|limit| start + limit), stop));
        // SAFETY: zeroes are a valid `siginfo_t`, and `waitid` writes one.
        let exited = retry(|| unsafe {
            let flags = libc::WEXITED | libc::WNOWAIT;
            libc::waitid(libc::P_PID, id as libc::id_t, &mut mem::zeroed(), flags)
        });
        let elapsed = start.elapsed();
        drop(alive);
        exited.map(|()| elapsed)
    })?;
    // SAFETY: zeroes are a valid `rusage`.
    let (mut status, mut usage) = (0, unsafe { mem::zeroed() });
    // SAFETY: both pointers are valid for writing.
    retry(|| unsafe { libc::wait4(id, &mut status, 0, &mut usage) })?;
    let mut output = Vec::new();
    log.rewind()?;
    log.read_to_end(&mut output)?;
    let output = String::from_utf8_lossy(&output).into_owned();
    Ok(Finished { status: ExitStatus::from_raw(status), output, elapsed, usage: usage.into() })
}

fn retry(mut call: impl FnMut() -> libc::c_int) -> io::Result<()> {
    while call() < 0 {
        let error = io::Error::last_os_error();
        if error.kind() != io::ErrorKind::Interrupted {
            return Err(error);
        }
    }
    Ok(())
}

fn guard(id: libc::pid_t, ended: &Receiver<()>, deadline: Option<Instant>, stop: fn() -> bool) {
    let outlives = |time| ended.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
    while outlives(Duration::from_millis(50)) {
        if stop() || deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            // SAFETY: `kill` has no preconditions, and `id` is still our child's.
            unsafe { libc::kill(id, libc::SIGTERM) };
            if outlives(GRACE) {
                // SAFETY: as above.
                unsafe { libc::kill(id, libc::SIGKILL) };
            }
            return;
        }
    }
}
