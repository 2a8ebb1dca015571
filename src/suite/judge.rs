//! Whether a run found what its row expects.
//!
//! A pattern that matches no property is a fault, so that renaming an assertion cannot silently
//! weaken a suite.

use super::manifest::Reachable;
use super::summary::Property;
use super::{Row, Summary};

/// The first way in which the run differs from the expectation.
pub(super) fn fault(row: &Row, summary: &Summary, output: &str) -> Option<String> {
    let failures = || summary.properties.iter().filter(|property| property.holds == Some(false));
    if summary.answer != row.expect {
        let cause = summary.message.clone().unwrap_or_else(|| listed(failures()));
        let cause = if cause.is_empty() { cause } else { format!(": {cause}") };
        return Some(format!("expected {}, found {}{cause}", row.expect, summary.answer));
    }
    if let Some(pattern) = row.fails.iter().find(|p| !failures().any(|failure| names(p, failure))) {
        return Some(format!("`{pattern}` does not fail; what fails is {}", listed(failures())));
    }
    let assertions = summary.properties.iter().filter(|property| property.class == "assertion");
    let patterns = match &row.reachable {
        None | Some(Reachable::All(false)) => &[][..],
        Some(Reachable::All(true)) => &[String::new()],
        Some(Reachable::These(patterns)) => patterns.as_slice(),
    };
    for pattern in patterns {
        let named = assertions.clone().filter(|assertion| names(pattern, assertion));
        if named.clone().next().is_none() {
            return Some(format!("there is no assertion `{pattern}` to reach").replace(" ``", ""));
        }
        let unreached = listed(named.filter(|assertion| assertion.reached != Some(true)));
        if !unreached.is_empty() {
            return Some(format!("no execution was found to reach {unreached}"));
        }
    }
    let missing = row.output.iter().find(|text| !output.contains(*text));
    missing.map(|text| format!("the output lacks `{text}`"))
}

/// A pattern is a property's name, the start of it up to a dot, or text in its description.
fn names(pattern: &str, property: &Property) -> bool {
    let rest = property.name.strip_prefix(pattern);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        || property.description.contains(pattern)
}

fn listed<'a>(properties: impl Iterator<Item = &'a Property>) -> String {
    const SHOWN: usize = 3;
    let mut items: Vec<_> = properties.map(|p| format!("[{}] {}", p.name, p.description)).collect();
    if items.len() > SHOWN {
        items[SHOWN] = format!("and {} more", items.len() - SHOWN);
        items.truncate(SHOWN + 1);
    }
    items.join(", ")
}
