//! Turns the README and the pages in `docs` into modules for rustdoc.
//!
//! The pages link to each other as files. Here a link to a page becomes a path to its module, a picture is
//! embedded, and a link to any other file of the repository gives way to the file's name.

use std::fs;
use std::io;
use std::path::{Component, Path, PathBuf};

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

const FRONT_PAGE: &str = "README.md";
const PAGES: &str = "docs";

/// The module `manual` of the package in this folder.
pub(crate) fn manual(package: &Path) -> io::Result<TokenStream> {
    // A published package has its own copy of both. In the repository they are one folder up.
    let root = if package.join(FRONT_PAGE).exists() { package.to_owned() } else { package.join("..") };
    let (front, pages) = (page(&root, Path::new(FRONT_PAGE))?, modules(&root, Path::new(PAGES))?);
    Ok(quote!(#[doc = #front] pub mod manual { #pages }))
}

fn modules(root: &Path, folder: &Path) -> io::Result<TokenStream> {
    let mut code = TokenStream::new();
    for entry in fs::read_dir(root.join(folder))? {
        let path = folder.join(entry?.file_name());
        let (text, inside) = if root.join(&path).is_dir() {
            (format!("The pages on {}.", stem(&path)), modules(root, &path)?)
        } else if path.extension().is_some_and(|extension| extension == "md") {
            (page(root, &path)?, TokenStream::new())
        } else {
            continue;
        };
        let name = format_ident!("{}", stem(&path));
        code.extend(quote!(#[doc = #text] pub mod #name { #inside }));
    }
    Ok(code)
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
}

fn page(root: &Path, path: &Path) -> io::Result<String> {
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut text = String::new();
    // Every second part between backticks is code, whether they stand alone or in threes.
    for (number, part) in fs::read_to_string(root.join(path))?.split_inclusive('`').enumerate() {
        let mut rest = part;
        while let Some((before, after)) = rest.split_once("](").filter(|_| number % 2 == 0)
            && let Some((target, after)) = after.split_once(')')
        {
            text.push_str(before);
            end_link(&mut text, target, root, folder)?;
            rest = after;
        }
        text.push_str(rest);
    }
    Ok(text)
}

/// `text` ends with the link's opening bracket and its label.
fn end_link(text: &mut String, target: &str, root: &Path, folder: &Path) -> io::Result<()> {
    let (file, anchor) = target.split_at(target.find('#').unwrap_or(target.len()));
    let path = normalised(&folder.join(file));
    let new = if file.is_empty() || file.contains("://") {
        target.to_owned()
    } else if file.ends_with(".md") {
        let inside = path.strip_prefix(PAGES).into_iter().flatten();
        let modules = String::from_iter(inside.map(|part| format!("::{}", stem(part.as_ref()))));
        format!("crate::manual{modules}{anchor}")
    } else if file.ends_with(".svg") {
        format!("data:image/svg+xml,{}", percent_encoded(&fs::read(root.join(path))?))
    } else {
        let label = text.split_off(text.rfind('[').unwrap_or(text.len()));
        let (label, path) = (label.trim_start_matches('['), path.to_string_lossy().replace('\\', "/"));
        text.push_str(label);
        if !label.contains(&path) {
            text.push_str(&format!(" (`{path}` in the repository)"));
        }
        return Ok(());
    };
    text.push_str(&format!("]({new})"));
    Ok(())
}

fn normalised(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for part in path.components() {
        match part {
            Component::ParentDir => drop(plain.pop()),
            part => plain.push(part),
        }
    }
    plain
}

fn percent_encoded(bytes: &[u8]) -> String {
    let is_safe = |byte: u8| byte.is_ascii_alphanumeric() || b".,-/=:".contains(&byte);
    bytes
        .iter()
        .map(|&byte| if is_safe(byte) { char::from(byte).into() } else { format!("%{byte:02X}") })
        .collect()
}
