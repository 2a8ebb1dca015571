//! The `fencepost` command: flags in, text and an exit code out.
//!
//! Results go to standard output and everything else to standard error. However a run ends, its
//! exit code and its last line agree.

mod arguments;
mod compatibility;
mod compile_commands;
mod console;
mod litmus;
mod progress;
mod suite;
mod verify;
mod watchdog;

use crate::error::{Error, ErrorKind, Result};
use crate::model::Model;
use arguments::{Arguments, Command};
use clap::{CommandFactory, Parser};
use console::Console;
use std::env;
use std::path::Path;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Success = 0,
    Usage = 1,
    Inconclusive = 5,
    Invalid = 6,
    Failure = 10,
}

impl From<ErrorKind> for Exit {
    fn from(kind: ErrorKind) -> Self {
        match kind {
            ErrorKind::Usage => Self::Usage,
            ErrorKind::Limit => Self::Inconclusive,
            ErrorKind::Input | ErrorKind::Internal => Self::Invalid,
        }
    }
}

/// Runs the command on the process's arguments, and ends the process.
pub fn main() -> ! {
    let mut words: Vec<_> = env::args_os().collect();
    let as_herd = words.first().is_some_and(|name| Path::new(name).ends_with("herd7"));
    let notes = compatibility::translate(&mut words, as_herd)
        .unwrap_or_else(|error| Console::plain().fail(&error));
    let arguments = Arguments::try_parse_from(words).unwrap_or_else(|error| {
        let _ = error.print();
        console::exit(if error.use_stderr() { Exit::Usage } else { Exit::Success })
    });
    let console = Console::new(&arguments);
    for note in notes {
        console.warn(note);
    }
    match run(&arguments, &console, as_herd) {
        Ok(exit) => console::exit(exit),
        Err(error) => console.fail(&error),
    }
}

fn run(arguments: &Arguments, console: &Console, as_herd: bool) -> Result<Exit> {
    if let Some(Command::Suite(arguments)) = &arguments.command {
        return suite::run(arguments, console);
    }
    if let Some(text) = reference(arguments)? {
        console.print(&text)?;
        return Ok(Exit::Success);
    }
    let is_litmus = |path: &&std::path::PathBuf| path.extension().is_some_and(|e| e == "litmus");
    let (litmus, c): (Vec<_>, Vec<_>) = arguments.files.iter().partition(is_litmus);
    let task = match (litmus.first(), c.first()) {
        (None, None) => {
            return Err(Error::usage("no input file").help("`fencepost --help` has examples"));
        }
        _ if as_herd => litmus::run,
        (Some(_), None) => litmus::run,
        (None, Some(_)) => verify::run,
        (Some(litmus), Some(c)) => {
            let (litmus, c) = (litmus.display(), c.display());
            return Err(Error::usage(format!("`{litmus}` is a litmus test, but `{c}` is not"))
                .help("check C programs and litmus tests in separate runs"));
        }
    };
    check_outputs(arguments)?;
    watchdog::supervise(arguments, console, |watch| task(arguments, console, watch))
}

fn check_outputs(arguments: &Arguments) -> Result<()> {
    let outfile = arguments.solver.outfile.as_deref().filter(|path| path.as_os_str() != "-");
    for path in arguments.output.files().chain(outfile) {
        // As in `--trace-html a.c b.c`, where the flag's own value was forgotten.
        let sources = ["c", "h", "i", "litmus", "cat"];
        if path.extension().is_some_and(|own| sources.iter().any(|source| own == *source)) {
            return Err(Error::usage(format!(
                "`{}` is no name for an output file",
                path.display()
            ))
            .help("the flag before it takes the file to write"));
        }
        crate::output::check_writable(path)?;
    }
    Ok(())
}

/// The text of the options that describe fencepost itself.
fn reference(arguments: &Arguments) -> Result<Option<String>> {
    let mut bytes = Vec::new();
    if arguments.model.list_models {
        let line = |(name, description)| format!("{name:<8} {description}\n");
        return Ok(Some(Model::bundled().into_iter().map(line).collect()));
    } else if let Some(shell) = arguments.about.completions {
        clap_complete::generate(shell, &mut Arguments::command(), "fencepost", &mut bytes);
    } else if arguments.about.print_include_dir {
        return Ok(Some(format!("{}\n", crate::c::include_directory()?.display())));
    } else if arguments.about.man {
        manual(&mut bytes).map_err(|error| Error::internal(error.to_string()))?;
    } else {
        return Ok(None);
    }
    Ok(Some(String::from_utf8_lossy(&bytes).into_owned()))
}

/// One page for both forms of the command.
fn manual(page: &mut Vec<u8>) -> std::io::Result<()> {
    let command = Arguments::command();
    let man = clap_mangen::Man::new(command.clone());
    man.render_title(page)?;
    man.render_name_section(page)?;
    page.extend(b".SH SYNOPSIS\n\\fBfencepost\\fR [\\fIOPTIONS\\fR] \\fIFILE\\fR...\n.br\n");
    page.extend(b"\\fBfencepost suite\\fR [\\fIOPTIONS\\fR] \\fIPATH\\fR...\n");
    man.render_description_section(page)?;
    man.render_options_section(page)?;
    for suite in command.get_subcommands() {
        clap_mangen::Man::new(suite.clone()).render_options_section(page)?;
    }
    for section in arguments::EPILOGUE.split("\n\n") {
        let (title, body) = section.split_once(":\n").unwrap_or(("", section));
        let (title, body) = (title.to_uppercase(), body.replace('-', "\\-"));
        page.extend(format!(".SH \"{title}\"\n.nf\n{body}\n.fi\n").as_bytes());
    }
    Ok(())
}
