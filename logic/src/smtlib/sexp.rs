//! S-expressions that borrow from the text, and errors that point into it.

use std::fmt::Display;

/// The deepest nesting of parentheses that is read. Terms are built recursively, so a reader wants
/// a stack of about 4 kB for each level.
pub const DEEPEST_NESTING: usize = 20_000;

#[derive(Clone, PartialEq, Eq, Debug, thiserror::Error)]
#[error("{line}:{column}: {message}")]
pub struct ReadError {
    pub line: usize,
    pub column: usize,
    pub message: String,
}

impl ReadError {
    /// An error at a byte offset of the text.
    pub fn at(text: &str, offset: usize, message: &str) -> ReadError {
        let before = &text[..offset];
        let column = before.chars().rev().take_while(|&c| c != '\n').count() + 1;
        ReadError { line: before.matches('\n').count() + 1, column, message: message.into() }
    }
}

/// An error whose position is still a slice of the text.
pub(super) struct Fault<'a> {
    at: &'a str,
    message: String,
}

pub(super) type Read<'a, T> = Result<T, Box<Fault<'a>>>;

pub(super) fn fault<T>(at: &str, message: impl Display) -> Read<'_, T> {
    Err(Box::new(Fault { at, message: message.to_string() }))
}

impl Fault<'_> {
    pub fn locate(self, text: &str) -> ReadError {
        ReadError::at(text, self.at.as_ptr().addr() - text.as_ptr().addr(), &self.message)
    }
}

pub(super) struct Sexp<'a> {
    /// As written, with its parentheses, bars or quotes.
    pub text: &'a str,
    items: Option<Vec<Sexp<'a>>>,
}

impl<'a> Sexp<'a> {
    pub fn items(&self) -> Option<&[Sexp<'a>]> {
        self.items.as_deref()
    }

    pub fn list(&self) -> Read<'a, &[Sexp<'a>]> {
        self.items().map_or_else(|| self.fault("expected a list in parentheses"), Ok)
    }

    /// The first item's text and the other items, for a list that has any.
    pub fn application(&self) -> Option<(&'a str, &[Sexp<'a>])> {
        self.items()?.split_first().map(|(first, rest)| (first.text, rest))
    }

    /// A symbol's name, without bars.
    pub fn symbol(&self) -> Read<'a, &'a str> {
        if self.text.starts_with(|c: char| c.is_ascii_digit() || "(\":#".contains(c)) {
            return self.fault("expected a symbol");
        }
        Ok(self.text.trim_matches('|'))
    }

    pub fn fault<T>(&self, message: impl Display) -> Read<'a, T> {
        fault(self.text, message)
    }

    pub fn unsupported<T>(&self, what: impl Display) -> Read<'a, T> {
        self.fault(format_args!("unsupported: {what}"))
    }
}

/// Yields the top-level expressions of a text one at a time.
pub(super) struct Sexps<'a> {
    pub text: &'a str,
    position: usize,
}

impl<'a> Sexps<'a> {
    pub fn new(text: &'a str) -> Self {
        Sexps { text, position: 0 }
    }

    pub fn read(&mut self) -> Read<'a, Option<Sexp<'a>>> {
        let mut open: Vec<(usize, Vec<Sexp<'a>>)> = Vec::new();
        while let Some(token) = self.token()? {
            let complete = match token {
                "(" if open.len() == DEEPEST_NESTING => {
                    return fault(token, format!("nested deeper than {DEEPEST_NESTING} levels"));
                }
                "(" => {
                    open.push((self.position - 1, Vec::new()));
                    continue;
                }
                ")" => {
                    let Some((start, items)) = open.pop() else {
                        return fault(token, "this `)` closes nothing");
                    };
                    Sexp { text: &self.text[start..self.position], items: Some(items) }
                }
                _ => Sexp { text: token, items: None },
            };
            match open.last_mut() {
                Some((_, items)) => items.push(complete),
                None => return Ok(Some(complete)),
            }
        }
        match open.first() {
            Some((start, _)) => fault(&self.text[*start..], "this `(` is never closed"),
            None => Ok(None),
        }
    }

    fn token(&mut self) -> Read<'a, Option<&'a str>> {
        let mut rest = self.text[self.position..].trim_ascii_start();
        while rest.starts_with(';') {
            rest = rest[rest.find(['\n', '\r']).unwrap_or(rest.len())..].trim_ascii_start();
        }
        let length = match rest.bytes().next() {
            None => return Ok(None),
            Some(b'(' | b')') => Some(1),
            Some(b'|') => rest[1..].find('|').map(|end| end + 2),
            Some(b'"') => string_length(rest),
            Some(b'\\') => backslashed_length(rest),
            Some(_) => {
                let ends = |byte: u8| byte.is_ascii_whitespace() || b"()|\";".contains(&byte);
                Some(rest.bytes().position(ends).unwrap_or(rest.len()))
            }
        };
        let Some(length) = length else {
            return fault(rest, format!("this `{}` is never closed", &rest[..1]));
        };
        self.position = self.text.len() - rest.len() + length;
        Ok(Some(&rest[..length]))
    }
}

/// Within a string, two quotes stand for one.
fn string_length(text: &str) -> Option<usize> {
    let mut end = 0;
    while text[end..].starts_with('"') {
        end += text[end + 1..].find('"')? + 2;
    }
    Some(end)
}

/// Not standard, but some converters leave runs of backslashes around a symbol in place of bars.
fn backslashed_length(text: &str) -> Option<usize> {
    let inside = text.trim_start_matches('\\');
    let after = inside[inside.find('\\')?..].trim_start_matches('\\');
    Some(text.len() - after.len())
}
