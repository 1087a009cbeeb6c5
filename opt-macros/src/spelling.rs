//! Finds the name that a misspelt one was meant to be.

use crate::errors::listed;

/// Longer words are not compared, since that takes quadratic time.
const LONGEST_WORD: usize = 64;

/// The closest of `known`, if it differs only in case or in up to a third of its letters.
pub(crate) fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let letters = |word: &str| word.to_lowercase().chars().take(LONGEST_WORD).collect::<Vec<char>>();
    let written: Vec<char> = letters(word);
    let score = |name: &'a str| {
        let meant: Vec<char> = letters(name);
        let allowed = written.len().max(meant.len()) / 3;
        let is_possible = written.len().abs_diff(meant.len()) <= allowed;
        is_possible.then(|| (edits(&written, &meant), name)).filter(|&(edits, _)| edits <= allowed)
    };
    known.into_iter().filter_map(score).min_by_key(|&(edits, _)| edits).map(|(_, name)| name)
}

/// What `aliases`, the names in other tools, gives for the word in any case.
pub(crate) fn translated<T: Copy>(word: &str, aliases: &[(&[&str], T)]) -> Option<T> {
    let is_it = |alias: &&str| alias.eq_ignore_ascii_case(word);
    aliases.iter().find(|(words, _)| words.iter().any(is_it)).map(|&(_, meaning)| meaning)
}

/// "did you mean …?", or failing that all the choices.
pub(crate) fn advice(word: &str, known: &[&str], aliases: &[(&[&str], &str)]) -> String {
    let alias: Option<&str> = translated(word, aliases).filter(|meaning| known.contains(meaning));
    match alias.or_else(|| nearest(word, known.iter().copied())) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("the choices are {}", listed(known.iter().copied())),
    }
}

/// The fewest insertions, deletions, replacements and swaps of neighbours between two words.
fn edits(a: &[char], b: &[char]) -> usize {
    let mut table: Vec<Vec<usize>> = (0..=a.len()).map(|i| (i..=i + b.len()).collect()).collect();
    for i in 1..=a.len() {
        for j in 1..=b.len() {
            let replaced = table[i - 1][j - 1] + usize::from(a[i - 1] != b[j - 1]);
            table[i][j] = replaced.min(table[i - 1][j] + 1).min(table[i][j - 1] + 1);
            if i > 1 && j > 1 && (a[i - 1], a[i - 2]) == (b[j - 2], b[j - 1]) {
                table[i][j] = table[i][j].min(table[i - 2][j - 2] + 1);
            }
        }
    }
    table[a.len()][b.len()]
}
