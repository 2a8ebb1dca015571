//! Fills the tables of docs/studies.md from the JSON results of `fencepost suite`.
//!
//! A table row names its suite rows in a comment, `<!-- LABEL; LABEL -->`. Its last cells become
//! the answer to each, and then the largest time and memory among them. Nothing else changes.

use std::collections::HashMap;
use std::error::Error;
use std::fs;

use serde::Deserialize;

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/studies.md");

#[derive(Deserialize)]
struct Results {
    rows: Vec<Row>,
}

#[derive(Deserialize)]
struct Row {
    suite: String,
    name: String,
    model: String,
    status: String,
    answer: Option<String>,
    cpu_seconds: Option<f64>,
    peak_kb: Option<u64>,
}

fn fill(line: &str, rows: &HashMap<String, Row>) -> Result<String, String> {
    let comment = line.split_once("<!--").and_then(|(_, rest)| rest.split_once("-->"));
    let Some((labels, _)) = comment.filter(|_| line.starts_with('|')) else {
        return Ok(line.to_owned());
    };
    let mut filled = Vec::new();
    let (mut seconds, mut peak_kb) = (0.0_f64, 0);
    for label in labels.split(';').map(str::trim) {
        let row = rows.get(label).ok_or(format!("the results have no row `{label}`"))?;
        let ("passed", Some(answer), Some(time), Some(memory)) =
            (row.status.as_str(), &row.answer, row.cpu_seconds, row.peak_kb)
        else {
            return Err(format!("the row `{label}` did not pass"));
        };
        filled.push(answer.clone());
        seconds = seconds.max(time);
        peak_kb = peak_kb.max(memory);
    }
    filled.push(if seconds < 0.01 { "< 0.01 s".to_owned() } else { format!("{seconds:.2} s") });
    filled.push(format!("{} MB", peak_kb.div_ceil(1024)));

    let cells: Vec<&str> = line.trim_matches('|').split('|').map(str::trim).collect();
    let kept = cells.len().checked_sub(filled.len()).ok_or(format!("too few cells in {line}"))?;
    Ok(format!("| {} | {} |", cells[..kept].join(" | "), filled.join(" | ")))
}

fn main() -> Result<(), Box<dyn Error>> {
    let Some(path) = std::env::args().skip(1).find(|argument| !argument.starts_with('-')) else {
        println!("usage: cargo bench --bench studies -- RESULTS.json");
        return Ok(());
    };
    let text = fs::read_to_string(&path).map_err(|error| format!("{path}: {error}"))?;
    let results: Results = serde_json::from_str(&text)?;
    let label = |row: &Row| format!("{}/{} [{}]", row.suite, row.name, row.model);
    let rows = results.rows.into_iter().map(|row| (label(&row), row)).collect();

    let mut page = String::new();
    for line in fs::read_to_string(PAGE)?.lines() {
        page += &fill(line, &rows)?;
        page.push('\n');
    }
    Ok(fs::write(PAGE, page)?)
}
