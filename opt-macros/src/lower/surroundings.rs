//! Reads the source file around a model, to see whether a name is the user's own there.
//!
//! No generated code can ask `rustc` for a local that may not exist, and only a function that is known to be the
//! user's may have any shape. Where the file cannot be read, as in an editor or a doctest, the answer is no.

use proc_macro2::{Delimiter, Ident, Spacing, TokenStream, TokenTree};

/// Stands in the text for the name that is asked about.
const MARKER: &str = "__the_name_in_question";

/// Whether the file defines a function of this name in its scope, or binds a local if those count.
pub(super) fn is_defined_around(name: &Ident, sees_locals: bool) -> bool {
    let word = name.to_string();
    marked_source(name, &word).is_some_and(|source| is_defined_at_marker(&source, &word, sees_locals))
}

fn marked_source(name: &Ident, word: &str) -> Option<String> {
    let span = proc_macro::is_available().then(|| name.span().unwrap())?;
    let path =
        span.local_file().filter(|path| path.extension().is_some_and(|extension| extension == "rs"))?;
    let source = std::fs::read_to_string(path).ok()?;
    let line_start: usize =
        source.split_inclusive('\n').take(span.line().checked_sub(1)?).map(str::len).sum();
    let (column, _) = source[line_start..].char_indices().nth(span.column().checked_sub(1)?)?;
    let (before, after) = source.split_at(line_start + column);
    Some([before, MARKER, after.strip_prefix(word)?].concat())
}

fn is_defined_at_marker(source: &str, name: &str, mut sees_locals: bool) -> bool {
    let levels = source.parse().ok().and_then(levels_around_marker).unwrap_or_default();
    let in_model = levels.iter().position(|level| level.leads_into_model()).unwrap_or(0);
    for (depth, level) in levels.iter().enumerate().skip(in_model) {
        let holds_methods =
            levels.get(depth + 1).is_some_and(|outer| outer.opens("impl") || outer.opens("trait"));
        if level.opens("mod") {
            return false;
        }
        if sees_locals && level.binds(name) || !holds_methods && level.defines_function(name) {
            return true;
        }
        sees_locals &= !level.opens("fn");
    }
    false
}

/// The tokens of one bracket, and the place of the one that leads to the marker.
struct Level {
    tokens: Vec<TokenTree>,
    place: usize,
}

/// Innermost first.
fn levels_around_marker(stream: TokenStream) -> Option<Vec<Level>> {
    let tokens = Vec::from_iter(stream);
    let (place, mut levels) = tokens.iter().enumerate().find_map(|(place, token)| match token {
        TokenTree::Group(group) => Some((place, levels_around_marker(group.stream())?)),
        _ => is(token, MARKER).then(|| (place, Vec::new())),
    })?;
    levels.push(Level { tokens, place });
    Some(levels)
}

impl Level {
    fn leads_into_model(&self) -> bool {
        matches!(&self.tokens[..self.place], [.., name, bang] if is(name, "problem") && is(bang, "!"))
    }

    /// What the statement or item has before the marker's bracket.
    fn head(&self) -> &[TokenTree] {
        let before = &self.tokens[..self.place];
        // The braces of a pattern end nothing.
        let goes_on = |next: &TokenTree| is(next, "=") || is(next, "in") || is(next, "|");
        let ends =
            |&at: &usize| is(&before[at], ";") || is_braced(&before[at]) && !goes_on(&self.tokens[at + 1]);
        &before[(0..before.len()).rfind(ends).map_or(0, |at| at + 1)..]
    }

    /// Whether the marker's bracket is the body of such an item.
    fn opens(&self, item: &str) -> bool {
        let keyword = self
            .head()
            .iter()
            .find(|token| ["fn", "impl", "trait", "mod"].iter().any(|word| is(token, word)));
        let is_item = !self.head().iter().any(|token| is(token, "let"));
        is_braced(&self.tokens[self.place]) && is_item && keyword.is_some_and(|keyword| is(keyword, item))
    }

    fn binds(&self, name: &str) -> bool {
        let mut statements = self.tokens[..self.place].split(|token| is(token, ";"));
        // A `let` binds only once it is finished. Any other mention in a head is a binding or a use of one.
        statements.next_back();
        let head = self.head();
        let head =
            if head.first().is_some_and(|first| is(first, "let")) { after_pattern(head) } else { head };
        mentions(head, name) || !self.opens("fn") && statements.any(|statement| is_let_of(statement, name))
    }

    /// One under a `#[cfg]` may not exist.
    fn defines_function(&self, name: &str) -> bool {
        self.tokens.split(|token| is(token, ";") || is_braced(token)).any(|item| {
            let is_cfg = |token: &TokenTree| matches!(token, TokenTree::Group(group) if group.stream().into_iter().next().is_some_and(|first| is(&first, "cfg")));
            item.windows(2).any(|pair| is(&pair[0], "fn") && is(&pair[1], name)) && !item.iter().any(is_cfg)
        })
    }
}

/// The statement may follow others that end in a brace.
fn is_let_of(statement: &[TokenTree], name: &str) -> bool {
    let begins = |&at: &usize| {
        is(&statement[at], "let") && (at == 0 || matches!(statement[at - 1], TokenTree::Group(_)))
    };
    (0..statement.len()).find(begins).is_some_and(|at| {
        let binding = &statement[at..];
        mentions(&binding[..binding.len() - after_pattern(binding).len()], name)
    })
}

fn after_pattern(binding: &[TokenTree]) -> &[TokenTree] {
    &binding[binding.iter().position(|token| is(token, "=")).unwrap_or(binding.len())..]
}

/// Whether the name stands alone: not as a field, a label in braces, a part of a path, or a call.
fn mentions(tokens: &[TokenTree], name: &str) -> bool {
    mentions_within(tokens, name, false)
}

fn mentions_within(tokens: &[TokenTree], name: &str, is_in_braces: bool) -> bool {
    tokens.iter().enumerate().any(|(at, token)| match (token, tokens.get(at + 1)) {
        (TokenTree::Group(group), _) => {
            mentions_within(&Vec::from_iter(group.stream()), name, is_braced(token))
        }
        (_, Some(TokenTree::Group(next))) if next.delimiter() == Delimiter::Parenthesis => false,
        (_, Some(TokenTree::Punct(next)))
            if next.as_char() == ':' && (is_in_braces || next.spacing() == Spacing::Joint) =>
        {
            false
        }
        _ => is(token, name) && !is_selected(&tokens[..at]),
    })
}

fn is_selected(before: &[TokenTree]) -> bool {
    match before {
        [.., first, second] if is(first, ":") && is(second, ":") => true,
        _ => before.last().is_some_and(|last| is(last, ".")),
    }
}

fn is(token: &TokenTree, text: &str) -> bool {
    match token {
        TokenTree::Ident(word) => word == text,
        TokenTree::Punct(punct) => text.chars().eq([punct.as_char()]),
        _ => false,
    }
}

fn is_braced(token: &TokenTree) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn is_defined(source: &str) -> bool {
        is_defined_at_marker(
            &source.replace("MODEL", &format!("problem! {{ let erf = 1; min {MARKER}(a) }}")),
            "erf",
            true,
        )
    }

    #[test]
    fn a_name_in_scope_is_found() {
        for source in [
            "fn main() { let erf = |x| x; let p = MODEL; }",
            "fn main() { for i in 0..3 {} let (a, mut erf) = pair; if a { f(MODEL) } }",
            "fn main() { let Tools { a, erf } = tools; MODEL }",
            "fn fit(a: f64, erf: impl Fn(f64) -> f64) -> impl Sized { MODEL }",
            "fn main() { let p = list.map(|a, erf| MODEL); }",
            "fn main() { for Tools { erf } in list { MODEL } }",
            "fn main() { if let Some(erf) = given { MODEL } }",
            "fn main() { match given { None => {} Some(erf) => MODEL } }",
            "impl A { fn f() { MODEL } } pub fn erf(x: f64) {}",
        ] {
            assert!(is_defined(source), "{source}");
        }
    }

    #[test]
    fn a_name_out_of_scope_is_not() {
        for source in [
            "fn main() { let erf = MODEL; }",
            "fn main() { MODEL; let erf = 1; }",
            "fn main() { { let erf = 1; } if let Some(erf) = a {} f(); MODEL }",
            "fn main() { let Tools { erf: other } = tools; f(a.erf, libm::erf, MODEL) }",
            "fn other(erf: f64) {} fn main() { MODEL }",
            "fn main() { let erf = 1; fn inner() { MODEL } }",
            "fn erf() {} mod inner { fn f() { MODEL } }",
            "impl A { fn erf() { MODEL } }",
            "#[cfg(test)] fn erf() {} fn main() { MODEL }",
        ] {
            assert!(!is_defined(source), "{source}");
        }
    }
}
