//! Reads typed options from a [`Value`]. A wrong one yields its default and is noted, so that
//! the code that lists the options needs no error handling of its own.

use std::cell::OnceCell;

use super::Value;
use crate::error::Error;
use crate::platform::{Millis, NEVER};
use crate::text::{self, cat};

pub struct Reader<'a> {
    pub value: &'a Value,
    /// The keys that lead here, the innermost last. No group lies deeper than `retry.budget`.
    path: [&'a str; 2],
    problem: &'a OnceCell<Error>,
}

impl<'a> Reader<'a> {
    /// The first wrong option ends up in `problem`.
    pub fn new(value: &'a Value, problem: &'a OnceCell<Error>) -> Self {
        Self { value, path: [""; 2], problem }
    }

    pub fn get(&self, key: &str) -> &'a Value {
        self.value.get(key)
    }

    #[inline(never)]
    pub fn fail(&self, message: &[&str]) {
        self.problem.get_or_init(|| Error::config(message));
    }

    /// How messages show `key`: in backticks, after the keys that lead to it.
    fn name(&self, key: &str) -> String {
        let mut name = cat!("`");
        for step in self.path.iter().filter(|step| !step.is_empty()) {
            text::append(&mut name, &[step, "."]);
        }
        text::append(&mut name, &[key, "`"]);
        name
    }

    /// Notes that `key` is not what `expected` says. Text is never quoted: it may be a secret.
    #[inline(never)]
    pub fn reject(&self, key: &str, expected: &str) {
        let found = match self.get(key) {
            Value::Null => "missing",
            _ if self.path[1] == "auth" => "another value",
            Value::Text(_) => "another string",
            Value::List(_) => "another array",
            other => other.scalar().unwrap_or("another object"),
        };
        let found = found.strip_prefix("another ").map_or(cat!(found), |kind| cat!("the ", kind, " given"));
        self.fail(&[&self.name(key), " must be ", expected, ", not ", &found]);
    }

    /// The object under `key`. With `keys`, it may have no other members.
    #[inline(never)]
    pub fn group(&self, key: &'a str, keys: &str) -> Self {
        let group = Self { value: self.get(key), path: [self.path[1], key], problem: self.problem };
        for (name, _) in group.value.entries() {
            if !keys.is_empty() && !text::among(name, keys) {
                let keys = text::replace(keys, " ", ", ");
                self.fail(&[&group.name(name), " is not an option; `", key, "` takes ", &keys]);
            }
        }
        group
    }

    /// Like [`Self::group`], where nothing but an object will do.
    pub fn object(&self, key: &'a str, keys: &str) -> Self {
        if !matches!(self.get(key), Value::Null | Value::Map(_)) {
            self.reject(key, "an object");
        }
        self.group(key, keys)
    }

    /// Whether the feature `key` is on. It takes a boolean, an object, or the form in `shorthand`.
    #[inline(never)]
    pub fn enabled(&self, key: &str, default: bool, shorthand: &str) -> bool {
        match self.get(key) {
            Value::Null => return default,
            Value::Bool(on) => return *on,
            Value::Map(_) => {}
            Value::Number(_) if shorthand == "a number, " => {}
            Value::Text(_) if shorthand == "a mode, " => {}
            _ => self.reject(key, &cat!(shorthand, "false or an object")),
        }
        true
    }

    #[inline(never)]
    fn number(&self, key: &str, default: f64, min: f64, max: f64, whole: bool, expected: &str) -> f64 {
        let value = self.get(key);
        match value.number() {
            Some(number) if number >= min && number <= max && (!whole || number == number.floor()) => {
                return number;
            }
            _ if value.is_set() => self.reject(key, expected),
            _ => {}
        }
        default
    }

    #[inline(never)]
    pub fn millis(&self, key: &str, default: Millis) -> Millis {
        self.number(key, default, 0.0, NEVER, false, "a number of milliseconds, 0 or more")
    }

    /// A duration that 0 turns off.
    #[inline(never)]
    pub fn timeout(&self, key: &str, default: Millis) -> Millis {
        let timeout = self.millis(key, default);
        if timeout > 0.0 { timeout } else { NEVER }
    }

    #[inline(never)]
    pub fn period(&self, key: &str, default: Millis) -> Millis {
        self.number(key, default, 1.0, f64::MAX, false, "a number of milliseconds, 1 or more")
    }

    #[inline(never)]
    pub fn amount(&self, key: &str, default: f64) -> f64 {
        self.number(key, default, 0.0, NEVER, false, "a number, 0 or more")
    }

    #[inline(never)]
    pub fn ratio(&self, key: &str, default: f64) -> f64 {
        self.number(key, default, 0.0, 1.0, false, "a number from 0 to 1")
    }

    #[inline(never)]
    pub fn count(&self, key: &str, default: usize) -> usize {
        self.number(key, default as f64, 0.0, NEVER, true, "a whole number, 0 or more") as usize
    }

    #[inline(never)]
    pub fn positive(&self, key: &str, default: usize) -> usize {
        self.number(key, default as f64, 1.0, NEVER, true, "a whole number, 1 or more") as usize
    }

    /// A status code, or `off` for `false`.
    pub fn status(&self, key: &str, default: u16, off: u16) -> u16 {
        if let Value::Bool(false) = self.get(key) {
            return off;
        }
        self.number(key, default.into(), 0.0, 999.0, true, "a status code or false") as u16
    }

    #[inline(never)]
    pub fn require(&self, key: &str) {
        if !self.get(key).is_set() {
            self.fail(&[&self.name(key), " is required"]);
        }
    }

    #[inline(never)]
    pub fn flag(&self, key: &str, default: bool) -> bool {
        match self.get(key) {
            Value::Bool(flag) => return *flag,
            Value::Null => {}
            _ => self.reject(key, "true or false"),
        }
        default
    }

    /// Empty when it is not set.
    #[inline(never)]
    pub fn text(&self, key: &str) -> &'a str {
        match self.get(key) {
            Value::Text(text) => return text,
            Value::Null => {}
            _ => self.reject(key, "a string"),
        }
        ""
    }

    /// The place of the option among the space-separated `choices`. The first is the default.
    #[inline(never)]
    pub fn choice(&self, key: &str, choices: &str) -> usize {
        let value = self.get(key);
        if !value.is_set() {
            return 0;
        }
        value.scalar().and_then(|word| text::position(word, choices)).unwrap_or_else(|| {
            self.reject(key, &cat!("one of ", &text::replace(choices, " ", ", ")));
            0
        })
    }

    /// A list of names or status codes in lower case, with a space after each.
    #[inline(never)]
    pub fn words(&self, key: &str, default: &str, numeric: bool) -> String {
        let expected = if numeric { "an array of status codes" } else { "an array of names" };
        let mut words = String::new();
        match self.get(key) {
            Value::Null => words = cat!(default),
            Value::List(items) => items.iter().for_each(|item| match (item, numeric) {
                (Value::Text(word), false) if !word.is_empty() => {
                    text::append(&mut words, &[&text::replace(&text::lower(word), " ", "+"), " "]);
                }
                (Value::Number(word), true) if word.len() == 3 && text::digits(word).is_some() => {
                    text::append(&mut words, &[word, " "]);
                }
                _ => self.reject(key, expected),
            }),
            _ => self.reject(key, expected),
        }
        words
    }

    /// Whether a function is given.
    #[inline(never)]
    pub fn hook(&self, key: &str) -> bool {
        let value = self.get(key);
        if !matches!(value, Value::Null | Value::Opaque(..)) {
            self.reject(key, "a function");
        }
        value.is_set()
    }

    /// Whether any function is listed.
    #[inline(never)]
    pub fn hooks(&self, key: &str) -> bool {
        match self.get(key) {
            Value::Null => {}
            Value::List(items) if items.iter().all(|item| matches!(item, Value::Opaque(..))) => {
                return !items.is_empty();
            }
            _ => self.reject(key, "an array of functions"),
        }
        false
    }
}
