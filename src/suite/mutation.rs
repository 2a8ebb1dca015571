//! A small replacement inside a named function or macro.
//!
//! Tokens are compared, so layout and comments do not matter. Unless they match exactly once, the
//! mutation is an error. Every other line keeps its number.

use super::manifest::Mutation;
use super::tokens::{Token, is_word, tokens};
use crate::error::{Error, Result};
use std::ops::Range;

pub(super) fn apply(mutation: &Mutation, source: &[u8]) -> Result<Vec<u8>> {
    let Mutation { file, within, find, replace, .. } = mutation;
    let fault = |message| Error::input(format!("cannot mutate `{file}`: {message}"));
    let all = tokens(source);
    let definitions =
        [macros(&all, within.as_bytes()), functions(&all, within.as_bytes())].concat();
    if definitions.is_empty() {
        return Err(fault(format!("it defines no function or macro `{within}`")));
    }
    let mut matches = Vec::new();
    for pattern in find.as_slice() {
        let pattern = tokens(pattern.as_bytes());
        if pattern.is_empty() || same(&pattern, &tokens(replace.as_bytes())) {
            return Err(fault("`find` must have tokens, and other ones than `replace`".into()));
        }
        let windows =
            definitions.iter().flat_map(|range| all[range.clone()].windows(pattern.len()));
        matches.extend(windows.filter(|window| same(window, &pattern)));
    }
    let [found] = matches[..] else {
        let line = |window: &&[Token]| (newlines(&source[..window[0].span.start]) + 1).to_string();
        let (wanted, count) = (find.as_slice().join("` or `"), matches.len());
        let lines = matches.iter().map(line).collect::<Vec<_>>().join(", ");
        let lines = if count == 0 { lines } else { format!(" (lines {lines})") };
        return Err(fault(format!(
            "`{wanted}` occurs {count} times in `{within}`{lines}, not once"
        )));
    };
    let span = found[0].span.start..found[found.len() - 1].span.end;
    let newline = if found[0].directive.is_some() { "\\\n" } else { "\n" };
    let padding = newline.repeat(newlines(&source[span.clone()]));
    let replacement = format!(" {} {padding}", on_one_line(replace));
    Ok([&source[..span.start], replacement.as_bytes(), &source[span.end..]].concat())
}

fn same(left: &[Token], right: &[Token]) -> bool {
    left.iter().map(|token| token.text).eq(right.iter().map(|token| token.text))
}

fn newlines(text: &[u8]) -> usize {
    text.iter().filter(|&&byte| byte == b'\n').count()
}

/// The same tokens, without comments or line breaks.
fn on_one_line(text: &str) -> String {
    let (mut line, mut end) = (String::new(), 0);
    for token in tokens(text.as_bytes()) {
        line += if token.span.start > end && end > 0 { " " } else { "" };
        end = token.span.end;
        line += &text[token.span];
    }
    line
}

/// The tokens after the name of each `#define` of it.
fn macros(tokens: &[Token], name: &[u8]) -> Vec<Range<usize>> {
    let defines = tokens.windows(3).enumerate().filter(|(_, head)| {
        head[0].directive == Some(head[0].span.start)
            && head[1].text == b"define"
            && head[2].text == name
    });
    let body = |(start, head): (usize, &[Token])| {
        let length =
            tokens[start..].iter().take_while(|t| t.directive == head[0].directive).count();
        start + 3..start + length.max(3)
    };
    defines.map(body).collect()
}

/// The tokens from the name to the closing brace of each definition of it.
fn functions(tokens: &[Token], name: &[u8]) -> Vec<Range<usize>> {
    let mut definitions = Vec::new();
    let (mut depth, mut start) = (0usize, None);
    // Each arm of a conditional starts at the depth of its `#if`.
    let mut conditionals = Vec::new();
    for (index, token) in tokens.iter().enumerate() {
        if let Some(hash) = token.directive {
            match token.text {
                _ if index == 0 || tokens[index - 1].span.start != hash => {}
                b"if" | b"ifdef" | b"ifndef" => conditionals.push(depth),
                b"else" | b"elif" => depth = conditionals.last().copied().unwrap_or(depth),
                b"endif" => drop(conditionals.pop()),
                _ => {}
            }
        } else if token.text == b"{" {
            depth += 1;
        } else if token.text == b"}" {
            depth = depth.saturating_sub(1);
            definitions.extend(start.take_if(|_| depth == 0).map(|start| start..index + 1));
        } else if depth == 0 && token.text == name && leads_to_body(&tokens[index + 1..]) {
            start.get_or_insert(index);
        }
    }
    definitions
}

/// Whether parameters, perhaps annotations such as `__releases(lock)`, and a brace follow.
fn leads_to_body(rest: &[Token]) -> bool {
    let mut code = rest.iter().filter(|token| token.directive.is_none());
    let mut open = 1;
    let opens = code.next().is_some_and(|token| token.text == b"(");
    let end = code.find(|token| {
        match token.text {
            b"(" => open += 1,
            b")" if open > 0 => open -= 1,
            text => return open == 0 && !is_word(text[0]),
        }
        false
    });
    opens && end.is_some_and(|token| token.text == b"{")
}

#[cfg(test)]
mod tests {
    use super::super::manifest::Texts;
    use super::*;

    const SOURCE: &str = "\
static void f(int *p);
#define lock(p) \\
    do { take(p); \\
         mb(); } while (0)
#if A
static void f(int *p) __releases(p)
{
#ifdef B
    if (a) {
#else
    if (b) {
#endif
        mb(); /* mb(); */ puts(\"mb();}\");
    }
    x += 1;
}
#else
static void f(int *p) { x += 1; y = x == 2; }
#endif
void g(void) { f(0); mb(); }
";

    fn mutate(within: &str, find: &[&str], replace: &str) -> Result<String> {
        let mutation = Mutation {
            root: None,
            file: "a.c".into(),
            within: within.into(),
            find: Texts::Many(find.iter().map(|&text| text.into()).collect()),
            replace: replace.into(),
        };
        apply(&mutation, SOURCE.as_bytes()).map(|bytes| String::from_utf8(bytes).unwrap())
    }

    #[test]
    fn only_code_of_the_named_function_matches() {
        let expected = SOURCE.replace("mb(); /*", " ;  /*");
        assert_eq!(mutate("f", &["absent", "mb ( ) ;"], ";").unwrap(), expected);
    }

    #[test]
    fn a_macro_stays_one_directive_and_lines_keep_their_numbers() {
        let mutated = mutate("lock", &["take(p); mb();"], "take(p); // only\n").unwrap();
        assert!(mutated.contains("do {  take(p); \\\n } while (0)\n#if A"), "{mutated}");
    }

    #[test]
    fn anything_but_one_match_is_an_error() {
        let error = |within, find| mutate(within, &[find], "z").unwrap_err().message;
        assert!(error("f", "x += 1").contains("2 times in `f` (lines 15, 18)"));
        assert!(error("f", "x =").contains("0 times"));
        assert!(error("g", "take").contains("0 times"));
        assert!(error("mb", "x").contains("no function or macro `mb`"));
        assert!(error("f", " ").contains("must have tokens"));
    }
}
