//! Include paths and macros from a JSON compilation database, as CMake, Bear and Linux write it.
//!
//! The commands are only read, never run.

use crate::c::{self, BuildFlags, DataModel, Macro};
use crate::error::{Error, Position, Result};
use serde::Deserialize;
use std::fs;
use std::path::{Path, PathBuf};

#[derive(Deserialize)]
struct Entry {
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// Adds the flags that the database has for the files of `options`. A file without an entry, such
/// as a harness, gets those of the first that has one.
pub(super) fn apply(database: &Path, options: &mut c::Options) -> Result<()> {
    let database =
        if database.is_dir() { &database.join("compile_commands.json") } else { database };
    let name = database.display();
    let entries = read(database)?;
    let base = database.parent().unwrap_or(Path::new(""));
    let mut first = None;
    for file in &options.files {
        let real = fs::canonicalize(file)
            .map_err(|error| Error::input(format!("cannot read `{}`: {error}", file.display())))?;
        let builds_it = |entry: &&Entry| {
            entry.file.file_name() == real.file_name()
                && fs::canonicalize(base.join(&entry.directory).join(&entry.file))
                    .is_ok_and(|path| path == real)
        };
        let Some(entry) = entries.iter().find(builds_it) else { continue };
        let words = match (&entry.arguments, &entry.command) {
            (Some(words), _) => words.clone(),
            (None, Some(command)) => split(command),
            (None, None) => {
                return Err(Error::input(format!(
                    "`{name}` has no command for `{}`",
                    file.display()
                )));
            }
        };
        let flags = flags(&words, &base.join(&entry.directory))?;
        let ilp32 = words.iter().rfind(|word| matches!(word.as_str(), "-m32" | "-m64"));
        let ilp32 = ilp32.is_some_and(|word| word == "-m32");
        if first.get_or_insert((flags.clone(), ilp32)).1 != ilp32 {
            return Err(Error::input(format!("`{name}` builds only some of the files with -m32")));
        }
        options.build_flags.insert(file.clone(), flags);
    }
    let Some((flags, ilp32)) = first else {
        return Err(Error::input(format!("`{name}` has no entry for any of the input files"))
            .help("give -I and -D instead"));
    };
    for file in &options.files {
        options.build_flags.entry(file.clone()).or_insert_with(|| flags.clone());
    }
    if ilp32 {
        options.data_model = DataModel::Ilp32;
    }
    Ok(())
}

fn read(database: &Path) -> Result<Vec<Entry>> {
    let file = database.display().to_string();
    let text = fs::read_to_string(database)
        .map_err(|error| Error::input(format!("cannot read `{file}`: {error}")))?;
    serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(|error| {
        let position = Position { file, line: error.line() as u32, column: error.column() as u32 };
        Error::input(format!("this is not a compilation database: {error}")).at(position)
    })
}

fn flags(words: &[String], directory: &Path) -> Result<BuildFlags> {
    const VALUED: [&str; 8] =
        ["-D", "-U", "-I", "-iquote", "-isystem", "-idirafter", "-include", "-imacros"];
    let mut flags = BuildFlags::default();
    let mut late_dirs = Vec::new();
    let words = words.iter().skip(1).map(String::as_str);
    let mut words = words.flat_map(|word| match word.strip_prefix("-Wp,") {
        Some(list) => list.split(',').collect(),
        None => vec![word],
    });
    while let Some(word) = words.next() {
        if word.starts_with('@') {
            let message = format!("the build takes flags from the response file `{word}`");
            return Err(Error::input(message).help("give -I and -D instead"));
        }
        let Some(flag) = VALUED.into_iter().find(|flag| word.starts_with(flag)) else { continue };
        let attached = Some(&word[flag.len()..]).filter(|value| !value.is_empty());
        let Some(value) = attached.or_else(|| words.next()) else { break };
        let path = directory.join(value);
        match flag {
            "-D" => flags.macros.push(Macro::Define(value.into())),
            "-U" => flags.macros.push(Macro::Undefine(value.into())),
            "-I" | "-iquote" => flags.include_dirs.push(path),
            "-isystem" | "-idirafter" => late_dirs.push(path),
            // A header that is not in the build's directory is looked up on the search path.
            _ => flags.forced_includes.push(if path.exists() { path } else { value.into() }),
        }
    }
    flags.include_dirs.extend(late_dirs);
    Ok(flags)
}

/// Splits a command into words as a shell does, without expanding anything.
fn split(command: &str) -> Vec<String> {
    let mut words = Vec::new();
    let (mut word, mut quote) = (None::<String>, None);
    let mut characters = command.chars().peekable();
    while let Some(character) = characters.next() {
        match (quote, character) {
            (None, ' ' | '\t' | '\n') => words.extend(word.take()),
            (None, '"' | '\'') => {
                quote = Some(character);
                word.get_or_insert_default();
            }
            (Some(open), _) if open == character => quote = None,
            (None | Some('"'), '\\') => {
                let escaped =
                    characters.next_if(|&next| quote.is_none() || "\"\\$`".contains(next));
                word.get_or_insert_default().push(escaped.unwrap_or('\\'));
            }
            _ => word.get_or_insert_default().push(character),
        }
    }
    words.extend(word);
    words
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_are_split_as_by_a_shell() {
        let words = split(r#"cc -DA="\"x y\"" '-DB="z"' -DC=\"\\n\" "" -I a\ b"#);
        assert_eq!(words, ["cc", "-DA=\"x y\"", "-DB=\"z\"", "-DC=\"\\n\"", "", "-I", "a b"]);
    }

    #[test]
    fn paths_are_relative_to_the_build() {
        let words = split("cc -isystem s -Ia -I /b -Wp,-DX=1,-UY -m32 -O2 -c f.c");
        let flags = flags(&words, Path::new("/build")).unwrap();
        assert_eq!(flags.include_dirs, ["/build/a", "/b", "/build/s"].map(PathBuf::from));
        assert_eq!(flags.macros, [Macro::Define("X=1".into()), Macro::Undefine("Y".into())]);
    }
}
