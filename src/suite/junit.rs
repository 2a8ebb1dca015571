//! The results of a suite as JUnit XML, which CI services show.

use super::{Results, RowResult, Standing};
use std::fmt::Write;

pub(crate) fn junit(results: &Results) -> String {
    let mut xml = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    let _ = writeln!(xml, "<testsuites name=\"fencepost\" {}>", totals(&results.rows));
    for rows in results.rows.chunk_by(RowResult::same_suite) {
        let _ =
            writeln!(xml, "  <testsuite name=\"{}\" {}>", escaped(&rows[0].title), totals(rows));
        for row in rows {
            let (suite, name) =
                (escaped(&row.suite), escaped(&format!("{} [{}]", row.name, row.model)));
            let time = row.seconds;
            let _ = write!(
                xml,
                "    <testcase classname=\"{suite}\" name=\"{name}\" time=\"{time:.3}\""
            );
            let reason = escaped(row.reason.as_deref().unwrap_or_default());
            let _ = match row.status {
                Standing::Passed => writeln!(xml, "/>"),
                Standing::Skipped => writeln!(xml, "><skipped message=\"{reason}\"/></testcase>"),
                Standing::Failed => {
                    let details = escaped(&format!("$ {}\n{}", row.command, row.output));
                    writeln!(xml, "><failure message=\"{reason}\">{details}</failure></testcase>")
                }
            };
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

fn totals(rows: &[RowResult]) -> String {
    let count = |status| rows.iter().filter(|row| row.status == status).count();
    let (tests, failures, skipped) =
        (rows.len(), count(Standing::Failed), count(Standing::Skipped));
    let time = rows.iter().fold(0.0, |sum, row| sum + row.seconds);
    format!(
        r#"tests="{tests}" failures="{failures}" errors="0" skipped="{skipped}" time="{time:.3}""#
    )
}

/// Text for an element or an attribute, of XML or HTML. XML has no way to spell most controls.
pub(super) fn escaped(text: &str) -> String {
    text.chars().fold(String::new(), |mut escaped, character| {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\n' | '\t' => escaped.push(character),
            '\0'..' ' | '\u{fffe}' | '\u{ffff}' => escaped.push(char::REPLACEMENT_CHARACTER),
            _ => escaped.push(character),
        }
        escaped
    })
}
