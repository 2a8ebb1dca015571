//! Output files that appear whole or not at all.

use crate::error::{Error, Result};
use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use tempfile::NamedTempFile;

/// Replaces the file by one rename. A device or a pipe, such as `/dev/stdout`, is written in place.
pub(crate) fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    let content = content.as_ref();
    let result = if is_stream(path) {
        File::options().append(true).open(path).and_then(|mut file| file.write_all(content))
    } else {
        replace(path, content)
    };
    result.map_err(|error| cannot_write(path, &error))
}

/// Fails if [`write`] would, so that a long run does not end without a place for its results.
pub(crate) fn check_writable(path: &Path) -> Result<()> {
    if path.is_dir() {
        return Err(cannot_write(path, &io::ErrorKind::IsADirectory.into()));
    }
    if !is_stream(path) {
        temporary_beside(path).map_err(|error| cannot_write(path, &error.kind().into()))?;
    }
    Ok(())
}

fn is_stream(path: &Path) -> bool {
    let names_descriptor = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"];
    names_descriptor.iter().any(|prefix| path.starts_with(prefix))
        || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

fn replace(path: &Path, content: &[u8]) -> io::Result<()> {
    // A symbolic link keeps pointing at the file.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let mut temporary = temporary_beside(&path)?;
    temporary.as_file_mut().write_all(content)?;
    temporary.persist(&path).map(drop).map_err(|failure| failure.error)
}

fn temporary_beside(path: &Path) -> io::Result<NamedTempFile> {
    let parent = path.parent().filter(|parent| !parent.as_os_str().is_empty());
    tempfile::Builder::new()
        .prefix(".fencepost-")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(parent.unwrap_or(Path::new(".")))
}

fn cannot_write(path: &Path, error: &io::Error) -> Error {
    let cause = match error.kind() {
        io::ErrorKind::NotFound => "its directory does not exist".to_owned(),
        _ => error.to_string(),
    };
    Error::input(format!("cannot write `{}`: {cause}", path.display()))
}
