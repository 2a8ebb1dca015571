//! A temporary view of source trees in which the mutated files differ. The trees stay untouched.
//!
//! The view is made of symbolic links. A compiler can leave it through `..` or an absolute path,
//! so [`Overlay::confirm`] checks afterwards which copy of each file was read.

use super::manifest::Mutation;
use super::mutation;
use crate::error::{Error, Result};
use indexmap::IndexMap;
use std::collections::VecDeque;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::{fs, io};

/// After this many links, a directory without a mutated file is linked as a whole.
const LINKS: usize = 1000;

pub(super) struct Overlay {
    /// What relative paths are relative to.
    directory: PathBuf,
    roots: Vec<Root>,
    /// The real path of each mutated file.
    originals: Vec<PathBuf>,
}

struct Root {
    /// As the manifest has it.
    spelling: PathBuf,
    real: PathBuf,
    view: PathBuf,
}

impl Overlay {
    /// Builds the views under `scratch`.
    pub fn new(mutations: &[Mutation], directory: &Path, scratch: &Path) -> Result<Self> {
        let unreadable = |path: &Path, error: io::Error| {
            Error::input(format!("cannot mutate `{}`: {error}", path.display()))
        };
        let real = |path: &Path| fs::canonicalize(path).map_err(|error| unreadable(path, error));
        let mut roots: Vec<Root> = Vec::new();
        let mut texts: IndexMap<PathBuf, Vec<u8>> = IndexMap::new();
        for mutation in mutations {
            let spelling = PathBuf::from(mutation.root.as_deref().unwrap_or("."));
            let root = real(&directory.join(&spelling))?;
            let file = real(&root.join(&mutation.file))?;
            if !file.starts_with(&root) {
                let message = format!("cannot mutate `{}`: it is outside `root`", mutation.file);
                return Err(Error::input(message));
            }
            let text = match texts.swap_remove(&file) {
                Some(text) => text,
                None => fs::read(&file).map_err(|error| unreadable(&file, error))?,
            };
            texts.insert(file, mutation::apply(mutation, &text)?);
            if !roots.iter().any(|known| root.starts_with(&known.real)) {
                roots.retain(|known| !known.real.starts_with(&root));
                let view = scratch.join("mutated").join(root.strip_prefix("/").unwrap_or(&root));
                roots.push(Root { spelling, real: root, view });
            }
        }
        for root in &roots {
            mirror(root, &texts, scratch).map_err(|error| unreadable(&root.real, error))?;
        }
        Ok(Self { directory: directory.to_owned(), roots, originals: texts.into_keys().collect() })
    }

    /// A path as it is in the view, if it lies under a root.
    pub fn path(&self, path: &str) -> String {
        let real = fs::canonicalize(self.directory.join(path)).ok();
        let view = real.and_then(|real| self.view_of(&real));
        view.map_or(path.to_owned(), |view| view.to_string_lossy().into_owned())
    }

    fn view_of(&self, real: &Path) -> Option<PathBuf> {
        let under = |root: &Root| Some(root.view.join(real.strip_prefix(&root.real).ok()?));
        self.roots.iter().find_map(under)
    }

    /// The flags with their paths turned to the view.
    pub fn flags(&self, flags: &[String]) -> Vec<String> {
        let previous = [""].into_iter().chain(flags.iter().map(String::as_str));
        let redirect = |(previous, flag): (&str, &String)| {
            if previous == "-I" || previous == "--include" {
                return self.path(flag);
            }
            for prefix in ["-I", "--include="] {
                if let Some(path) = flag.strip_prefix(prefix).filter(|path| !path.is_empty()) {
                    return format!("{prefix}{}", self.path(path));
                }
            }
            // As in `-DSOURCE="${ROOT}/file.c"`.
            let absolute = self.roots.iter().filter(|root| root.spelling.is_absolute());
            absolute.fold(flag.clone(), |flag, root| {
                let prefix = |path: &Path| path.join("").to_string_lossy().into_owned();
                flag.replace(&prefix(&root.spelling), &prefix(&root.view))
            })
        };
        previous.zip(flags).map(redirect).collect()
    }

    /// Fails unless the files that a run read include each mutated copy, and no original.
    pub fn confirm(&self, sources: &[String]) -> Result<()> {
        if self.originals.is_empty() {
            return Ok(());
        }
        let real = |path: &Path| fs::canonicalize(self.directory.join(path)).ok();
        let read: Vec<_> = sources.iter().filter_map(|source| real(source.as_ref())).collect();
        for original in &self.originals {
            let copy = self.view_of(original).and_then(|copy| real(&copy));
            let fault = if read.contains(original) {
                "the program reaches the original by a path that does not go through `root`"
            } else if !copy.is_some_and(|copy| read.contains(&copy)) {
                "the program does not read that file"
            } else {
                continue;
            };
            let file = original.display();
            return Err(Error::input(format!("the mutation of `{file}` has no effect: {fault}")));
        }
        Ok(())
    }
}

/// Copies the tree's directories breadth first, with a link for everything else.
fn mirror(root: &Root, texts: &IndexMap<PathBuf, Vec<u8>>, scratch: &Path) -> io::Result<()> {
    let mut queue = VecDeque::from([(root.real.clone(), root.view.clone())]);
    let mut links = 0;
    while let Some((directory, view)) = queue.pop_front() {
        let needed = texts.keys().any(|file| file.starts_with(&directory));
        let entries = fs::read_dir(&directory);
        if !needed && (links > LINKS || entries.is_err() || directory.starts_with(scratch)) {
            symlink(&directory, &view)?;
            continue;
        }
        fs::create_dir_all(&view)?;
        for entry in entries? {
            let entry = entry?;
            let (path, copy) = (entry.path(), view.join(entry.file_name()));
            if let Some(text) = texts.get(&path) {
                fs::write(copy, text)?;
            } else if entry.file_type()?.is_dir() {
                queue.push_back((path, copy));
            } else {
                symlink(path, copy)?;
            }
            links += 1;
        }
    }
    Ok(())
}
