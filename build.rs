//! Lists the headers, library sources and kernel stubs that are compiled into the binary.

use std::fmt::Write;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Each directory with the prefix that its files have in the bundle.
const DIRECTORIES: [(&str, &str); 4] = [
    ("src/c/include", ""),
    ("src/c/libc", "libc/"),
    ("src/c/library", "library/"),
    ("kernel-stubs", "kernel-stubs/"),
];

fn walk(directory: &Path, prefix: &str, files: &mut Vec<(String, PathBuf)>) -> io::Result<()> {
    for entry in fs::read_dir(directory)? {
        let entry = entry?;
        let (name, path) = (format!("{prefix}{}", entry.file_name().display()), entry.path());
        if path.is_dir() {
            walk(&path, &format!("{name}/"), files)?;
        } else if path.extension().is_some_and(|extension| extension == "h" || extension == "c") {
            files.push((name, path));
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut files = Vec::new();
    for (directory, prefix) in DIRECTORIES {
        println!("cargo::rerun-if-changed={directory}");
        walk(Path::new(directory), prefix, &mut files)?;
    }
    files.sort();
    let mut hasher = DefaultHasher::new();
    let mut code = String::from("const FILES: &[(&str, &str)] = &[\n");
    for (name, path) in &files {
        (name, fs::read(path)?).hash(&mut hasher);
        let path = format!("concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/\", {path:?})");
        writeln!(code, "    ({name:?}, include_str!({path})),")?;
    }
    writeln!(code, "];\nconst DIGEST: &str = \"{:016x}\";", hasher.finish())?;
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("bundle.rs"), code)?)
}
