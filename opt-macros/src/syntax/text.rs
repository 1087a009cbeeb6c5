//! Writes tokens as a person would, for the names of constraints and for errors.

use proc_macro2::{Delimiter, TokenTree};

/// The characters that a text keeps.
const LONGEST_TEXT: usize = 40;

/// Cut to a length that suits a table.
pub(super) fn text(tokens: &[TokenTree]) -> String {
    let mut text = String::new();
    write_tokens(tokens.iter().cloned(), &mut text);
    if text.chars().count() <= LONGEST_TEXT {
        return text;
    }
    text.chars().take(LONGEST_TEXT - 3).collect::<String>().trim_end().to_owned() + "..."
}

fn write_tokens(tokens: impl Iterator<Item = TokenTree>, text: &mut String) {
    for token in tokens {
        if text.chars().count() > LONGEST_TEXT {
            return;
        }
        let follows_operand = text.ends_with(|last: char| last.is_alphanumeric() || "_)]}".contains(last));
        match token {
            TokenTree::Group(group) => {
                let (open, close): (&str, &str) = match group.delimiter() {
                    Delimiter::Parenthesis => ("(", ")"),
                    Delimiter::Bracket => ("[", "]"),
                    Delimiter::Brace => (" { ", " }"),
                    Delimiter::None => ("", ""),
                };
                text.push_str(open);
                write_tokens(group.stream().into_iter(), text);
                text.push_str(close);
            }
            TokenTree::Punct(punct) => write_symbol(punct.as_char(), follows_operand, text),
            word => text.push_str(&format!("{}{word}", if follows_operand { " " } else { "" })),
        }
    }
}

fn write_symbol(symbol: char, follows_operand: bool, text: &mut String) {
    match symbol {
        '+' | '-' | '<' | '>' | '=' | '!' | '&' | '|' if follows_operand => text.extend([' ', symbol, ' ']),
        // The second character of an operator.
        '=' | '&' | '|' if text.ends_with(' ') => text.insert(text.len() - 1, symbol),
        ',' | ';' => text.extend([symbol, ' ']),
        _ => text.push(symbol),
    }
}
