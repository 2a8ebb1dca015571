//! The files that are compiled into the binary, and their copy on disk for the preprocessor.
//!
//! The copy is named by a digest of its content and appears by one rename, so concurrent runs and
//! different versions never see each other's half-written files.

use crate::error::{Error, Result};
use std::path::{Path, PathBuf};
use std::{env, fs, io};
use tempfile::TempDir;

include!(concat!(env!("OUT_DIR"), "/bundle.rs"));

/// What stands for the bundle's directory in file names.
pub(super) const PREFIX: &str = "<fencepost>/";

/// The text of a bundled file, by the name that it has in `Program::files`.
pub fn bundled_source(name: &str) -> Option<&'static str> {
    let name = name.strip_prefix(PREFIX)?;
    FILES.iter().find(|file| file.0 == name).map(|file| file.1)
}

/// The name and text of each source file of the C library.
pub(super) fn library() -> impl Iterator<Item = (&'static str, &'static str)> {
    FILES.iter().copied().filter(|file| file.0.starts_with("library/"))
}

/// A directory that holds the bundled files for as long as this value lives.
pub(super) enum Directory {
    Cached(PathBuf),
    Temporary(TempDir),
}

impl Directory {
    pub(super) fn open() -> Result<Self> {
        if let Some(Ok(path)) = cache_root().map(|root| cached(&root)) {
            return Ok(Self::Cached(path));
        }
        write_under(&env::temp_dir()).map(Self::Temporary).map_err(|error| {
            Error::input(format!("cannot write the bundled headers: {error}"))
                .help("set XDG_CACHE_HOME or TMPDIR to a writable directory")
        })
    }

    pub(super) fn path(&self) -> &Path {
        match self {
            Self::Cached(path) => path,
            Self::Temporary(directory) => directory.path(),
        }
    }
}

/// A lasting directory with the bundled files, for other compilers to read.
pub fn include_directory() -> Result<PathBuf> {
    match Directory::open()? {
        Directory::Cached(path) => Ok(path),
        Directory::Temporary(_) => Err(Error::input("cannot keep the bundled headers in a cache")
            .help("set XDG_CACHE_HOME to a writable directory")),
    }
}

fn cache_root() -> Option<PathBuf> {
    let absolute = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let cache = absolute("XDG_CACHE_HOME").or_else(|| Some(absolute("HOME")?.join(".cache")))?;
    Some(cache.join("fencepost"))
}

fn cached(root: &Path) -> io::Result<PathBuf> {
    let path = root.join(DIGEST);
    if !path.is_dir() {
        fs::create_dir_all(root)?;
        let fresh = write_under(root)?;
        // The rename fails if another run came first, and then its copy is as good.
        if fs::rename(fresh.path(), &path).is_ok() {
            let _ = fresh.keep();
        }
    }
    // A cache cleaner may have removed some of the files.
    for (name, text) in FILES {
        if fs::metadata(path.join(name))?.len() != text.len() as u64 {
            return Err(io::ErrorKind::InvalidData.into());
        }
    }
    Ok(path)
}

fn write_under(parent: &Path) -> io::Result<TempDir> {
    let directory = tempfile::Builder::new().prefix("fencepost-").tempdir_in(parent)?;
    for (name, text) in FILES {
        let path = directory.path().join(name);
        fs::create_dir_all(path.parent().unwrap_or(directory.path()))?;
        fs::write(path, text)?;
    }
    Ok(directory)
}
