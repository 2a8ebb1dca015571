//! Turns a source file into preprocessed text with one run of the system's `cc -E`.
//!
//! The preprocessor sees fencepost's own macros and headers, so the result does not depend on the
//! host. Only what is not bundled makes it run again with the system's headers.

use super::bundle::{self, Directory};
use super::{DataModel, Macro, Options, Warning, predefined};
use crate::error::{Error, Position, Result};
use std::ffi::OsString;
use std::fmt::Write;
use std::fs::File;
use std::io::{Read, Seek};
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

/// The most preprocessed text that one file may give.
const MAX_TEXT_BYTES: u64 = 64 << 20;

/// Preprocessed text. Bytes that are not UTF-8 appear as octal escapes.
pub(super) struct Source {
    pub name: String,
    pub text: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Headers {
    Bundled,
    /// The bundled C library, and the system's headers of the kernel's interface.
    Kernel,
    System,
}

pub(super) struct Preprocessor<'a> {
    options: &'a Options,
    directory: Directory,
    /// Whether `cc` takes the flags that only gcc has.
    gcc: bool,
    /// The headers that are tried first.
    pub headers: Headers,
}

impl<'a> Preprocessor<'a> {
    pub(super) fn new(options: &'a Options) -> Result<Self> {
        Ok(Self { options, directory: Directory::open()?, gcc: true, headers: Headers::Bundled })
    }

    /// How the names of bundled files begin in the preprocessor's output.
    pub(super) fn bundle_prefix(&self) -> String {
        format!("{}/", self.directory.path().display())
    }

    pub(super) fn run(&mut self, path: &Path, warnings: &mut Vec<Warning>) -> Result<Source> {
        let name = path.display().to_string();
        let bytes = read(path)?;
        if path.extension().is_some_and(|extension| extension == "i") {
            return Ok(Source { name, text: decode(bytes) });
        }
        let mut result = self.invoke(path, self.headers)?;
        if result.as_ref().is_err_and(|log| log.contains("-ftrack-macro-expansion")) {
            self.gcc = false;
            result = self.invoke(path, self.headers)?;
        }
        if let Err(log) = &result
            && let Some(header) = missing_header(log)
        {
            let position = self.diagnose(log).position.map(|position| *position);
            let mut second = Err(String::new());
            if header.starts_with("linux/") || header.starts_with("asm/") {
                second = self.invoke(path, Headers::Kernel)?;
            }
            if second.is_err() {
                second = self.invoke(path, Headers::System)?;
            }
            match second {
                Ok(text) => {
                    let message =
                        format!("`{header}` is not bundled, so {name} uses the system's headers");
                    warnings.push(Warning { message, position });
                    result = Ok(text);
                }
                // Without a C library for the data model, the first complaint says more.
                Err(second)
                    if missing_header(&second).is_some_and(|name| {
                        name.starts_with("bits/") || name.starts_with("gnu/")
                    }) => {}
                Err(second) => result = Err(second),
            }
        }
        result.map(|bytes| Source { name, text: decode(bytes) }).map_err(|log| self.diagnose(&log))
    }

    fn command(&self, path: &Path, headers: Headers) -> Command {
        let (options, root) = (self.options, self.directory.path());
        let mut command = Command::new("cc");
        command.env("LC_ALL", "C").args(["-E", "-w", "-x", "c", "-std=gnu11"]);
        if self.gcc {
            command.arg("-ftrack-macro-expansion=0");
            command.arg(format!("-fmacro-prefix-map={}={}", self.bundle_prefix(), bundle::PREFIX));
        }
        command.args(["-D__FENCEPOST__", "-D__CPROVER__"]);
        match headers {
            Headers::Bundled | Headers::Kernel => {
                command.args((headers == Headers::Bundled).then_some("-nostdinc"));
                command.args(["-undef", "-isystem"]).arg(root.join("libc"));
                let macros = predefined::macros(options.data_model);
                command.args(macros.iter().map(|definition| format!("-D{definition}")));
            }
            Headers::System => {
                command.args((options.data_model == DataModel::Ilp32).then_some("-m32"));
            }
        }
        command.arg("-isystem").arg(root);
        let build = options.build_flags.get(path).cloned().unwrap_or_default();
        for directory in options.include_dirs.iter().chain(&build.include_dirs) {
            command.arg("-I").arg(operand(directory));
        }
        for definition in build.macros.iter().chain(&options.macros) {
            match definition {
                Macro::Define(text) => command.arg(format!("-D{text}")),
                Macro::Undefine(name) => command.arg(format!("-U{name}")),
            };
        }
        for header in build.forced_includes.iter().chain(&options.forced_includes) {
            command.arg("-include").arg(operand(header));
        }
        command.arg(operand(path));
        command
    }

    /// The preprocessor's output, or its complaints.
    fn invoke(
        &self,
        path: &Path,
        headers: Headers,
    ) -> Result<std::result::Result<Vec<u8>, String>> {
        let failed = |error: std::io::Error| {
            Error::input(format!("cannot run the C preprocessor `cc`: {error}"))
                .help("install gcc or clang, or pass a preprocessed `.i` file")
        };
        let mut command = self.command(path, headers);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        // `cc` leaves the work to a child of its own, which must end with it.
        let mut child = command.process_group(0).spawn().map_err(failed)?;
        let (sender, receiver) = mpsc::channel();
        let (stdout, stderr) = (child.stdout.take(), child.stderr.take());
        let log = std::thread::spawn(move || stderr.map(drain));
        std::thread::spawn(move || sender.send(stdout.map(drain).unwrap_or_default()));
        let output = loop {
            match receiver.recv_timeout(Duration::from_millis(20)) {
                Ok(output) => break check_size(path, output.len() as u64).map(|()| output),
                Err(RecvTimeoutError::Timeout) if !self.options.stop.requested() => {}
                Err(_) => break self.options.stop.check().map(|()| Vec::new()),
            }
        };
        if output.is_err() {
            // SAFETY: `kill` has no preconditions, and the group is that of a child not yet reaped.
            unsafe { libc::kill(-(child.id() as libc::pid_t), libc::SIGKILL) };
        }
        let status = child.wait().map_err(failed)?;
        let output = output?;
        if status.success() {
            return Ok(Ok(output));
        }

        let log = log.join().ok().flatten().unwrap_or_default();
        Ok(Err(String::from_utf8_lossy(&log).into_owned()))
    }

    /// The first error of the preprocessor, which reads `FILE:LINE:COLUMN: error: MESSAGE`.
    fn diagnose(&self, log: &str) -> Error {
        let Some((place, message)) = first_error(log) else {
            return Error::input(format!("the C preprocessor failed: {}", log.trim()));
        };
        let mut error = Error::input(message);
        if missing_header(log).is_some() {
            error = error.help("name the header's directory with -I");
        }
        let number = |text: &str| -> Option<(String, u32)> {
            let (rest, digits) = text.rsplit_once(':')?;
            Some((rest.to_owned(), digits.parse().ok()?))
        };
        let Some((rest, last)) = number(place) else { return error };
        let (file, line, column) = number(&rest).map_or((rest, last, 0), |(f, l)| (f, l, last));
        error.at(Position {
            file: file.replace(&self.bundle_prefix(), bundle::PREFIX),
            line,
            column,
        })
    }
}

fn drain(pipe: impl Read) -> Vec<u8> {
    let mut bytes = Vec::new();
    // A failed read shows in the process's exit status.
    let _ = pipe.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes);
    bytes
}

fn first_error(log: &str) -> Option<(&str, &str)> {
    log.lines().find_map(|line| line.split_once(": fatal error: ").or(line.split_once(": error: ")))
}

fn missing_header(log: &str) -> Option<String> {
    let (_, message) = first_error(log)?;
    let name = message.strip_suffix(": No such file or directory");
    Some(name.or(message.strip_suffix(" file not found"))?.trim_matches('\'').to_owned())
}

/// A path in a form that `cc` cannot take for an option or a response file.
fn operand(path: &Path) -> OsString {
    match path.as_os_str().as_encoded_bytes().first() {
        Some(b'-' | b'@') => Path::new(".").join(path).into(),
        _ => path.into(),
    }
}

fn check_size(path: &Path, bytes: u64) -> Result<()> {
    if bytes <= MAX_TEXT_BYTES {
        return Ok(());
    }
    let limit = MAX_TEXT_BYTES >> 20;
    Err(Error::input(format!("{} is past the limit of {limit} MB of text", path.display())))
}

fn read(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |error| Error::input(format!("cannot read {}: {error}", path.display()));
    let mut file = File::open(path).map_err(unreadable)?;
    // The preprocessor reads the file again, which a pipe does not allow.
    file.rewind().map_err(unreadable)?;
    let mut bytes = Vec::new();
    file.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    check_size(path, bytes.len() as u64)?;
    check_encoding(&path.display().to_string(), &bytes)?;
    Ok(bytes)
}

/// Refuses the encodings that no C compiler reads by default.
pub(super) fn check_encoding(name: &str, bytes: &[u8]) -> Result<()> {
    let encoding = match bytes {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => "UTF-32",
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [1..=255, 0, 1..=255, 0, ..] => "UTF-16",
        [0, 1..=255, 0, 1..=255, ..] => "UTF-16",
        _ => return Ok(()),
    };
    Err(Error::input(format!("{name} is encoded in {encoding}")).help("save the file as UTF-8"))
}

fn decode(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap_or_else(|error| {
        let mut text = String::new();
        for chunk in error.as_bytes().utf8_chunks() {
            text.push_str(chunk.valid());
            for byte in chunk.invalid() {
                let _ = write!(text, "\\{byte:03o}");
            }
        }
        text
    })
}
