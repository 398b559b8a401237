//! Conditions on a token's claims, written as data.

use self::Mark::{All, Among, Any, EndsWith, Has, Is, Not, Same, StartsWith};
use crate::platform::json::{Object, Strings};

pub enum Mark {
    Has(&'static str),
    Is(&'static str, &'static str),
    /// Two claims hold the same string.
    Same(&'static str, &'static str),
    /// One claim's string is among another's strings.
    Among(&'static str, &'static str),
    StartsWith(&'static str, &'static str),
    EndsWith(&'static str, &'static str),
    Not(&'static Mark),
    Any(&'static [Mark]),
    All(&'static [Mark]),
}

impl Mark {
    pub fn is_on(&self, claims: &Object) -> bool {
        match *self {
            Has(name) => claims.has(name),
            Is(name, value) => claims.string(name).is_some_and(|text| text == value),
            Same(one, other) => claims.string(one).is_some_and(|s| Some(s) == claims.string(other)),
            Among(one, others) => match (claims.string(one), claims.get::<Strings>(others)) {
                (Some(one), Ok(Some(others))) => Vec::from(others).contains(&one),
                _ => false,
            },
            StartsWith(name, start) => claims.string(name).is_some_and(|s| s.starts_with(start)),
            EndsWith(name, end) => claims.string(name).is_some_and(|s| s.ends_with(end)),
            Not(mark) => !mark.is_on(claims),
            Any(marks) => marks.iter().any(|mark| mark.is_on(claims)),
            All(marks) => marks.iter().all(|mark| mark.is_on(claims)),
        }
    }
}
