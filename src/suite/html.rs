//! The results of a suite as one page, on which each counterexample links to its trace.

use super::junit::escaped;
use super::results::seen_from;
use super::table::cells;
use super::{Results, RowResult, Standing};
use std::fmt::Write;
use std::path::Path;

const STYLE: &str = "
:root { color-scheme: light dark; font: 15px/1.45 system-ui, sans-serif }
body { max-width: 72rem; margin: 2rem auto; padding: 0 1rem }
h2 { margin: 2rem 0 .5rem; font-size: 1.15rem }
table { width: 100%; border-collapse: collapse; table-layout: fixed }
th, td { padding: .25rem .6rem; border-bottom: 1px solid #8884; text-align: left }
th:nth-child(2) { width: 34% }
tr > :nth-child(n+6) { text-align: right; font-variant-numeric: tabular-nums }
.passed td:first-child { color: #1a8a3c }
.skipped { color: #888 }
.failed { background: #e0303018 }
.failed td:first-child:not([colspan]) { color: #d62c2c; font-weight: 600 }
pre { overflow-x: auto; font-size: .85rem }
";

/// The page for a file at `path`.
pub(crate) fn html(results: &Results, path: &Path) -> String {
    let tally = results.tally();
    let mut page = format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width\">\n\
         <title>fencepost: {tally}</title>\n<style>{STYLE}</style>\n<h1>{tally}</h1>\n"
    );
    for rows in results.rows.chunk_by(RowResult::same_suite) {
        let _ = writeln!(page, "<h2>{}</h2>\n<table>", escaped(&rows[0].title));
        page += "<tr><th>status<th>check<th>model<th>expected<th>answer\
                 <th>time<th>memory<th>variables<th>clauses\n";
        page.extend(rows.iter().map(|row| table_row(row, path)));
        page += "</table>\n";
    }
    page + "</html>\n"
}

fn table_row(row: &RowResult, path: &Path) -> String {
    let status = match row.status {
        Standing::Passed => "passed",
        Standing::Failed => "failed",
        Standing::Skipped => "skipped",
    };
    let [mut answer, time, memory, variables, clauses] = cells(row);
    if let Some(trace) = &row.trace {
        answer =
            format!("<a href=\"{}\" title=\"trace\">{answer}</a>", url(&seen_from(path, trace)));
    }
    let (name, model, expected) = (escaped(&row.name), escaped(&row.model), row.expected);
    let reason = escaped(row.reason.as_deref().unwrap_or_default());
    let mut text = format!(
        "<tr class=\"{status}\" title=\"{reason}\"><td>{status}<td>{name}<td>{model}<td>{expected}\
         <td>{answer}<td>{time}<td>{memory}<td>{variables}<td>{clauses}\n"
    );
    if row.status == Standing::Failed {
        let (command, output) = (escaped(&row.command), escaped(&row.output));
        let _ = writeln!(
            text,
            "<tr class=\"failed\"><td colspan=\"9\"><details><summary>{reason}</summary>\
             <pre>$ {command}\n{output}</pre></details>"
        );
    }
    text
}

fn url(path: &Path) -> String {
    let encode = |&byte: &u8| match byte {
        b'/' | b'.' | b'-' | b'_' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    path.as_os_str().as_encoded_bytes().iter().map(encode).collect()
}
