//! `q`: the part of Auth0's search syntax that linking code uses. Anything more is refused, since
//! a search that meant something else could offer the wrong account.

use crate::accounts::{Email, Query, Term, UserId};

const FIELDS: &str = "email, identities.profileData.email, user_id and email_verified";

/// An error names the part at fault.
pub fn parse(q: &str) -> Result<Query, String> {
    let (mut required, mut excluded) = (Vec::new(), Vec::new());
    let mut rest = q.trim();
    while !rest.is_empty() {
        let is_first = required.is_empty() && excluded.is_empty();
        let after_and = keyword(rest, "AND").filter(|_| !is_first);
        rest = after_and.unwrap_or(rest);
        let after_not = keyword(rest, "NOT").or_else(|| rest.strip_prefix('-'));
        let (term, after) = term(after_not.unwrap_or(rest))?;
        match (after_not, after_and) {
            (Some(_), _) => excluded.push(term),
            // Side by side, Auth0 would take either one.
            (None, None) if !is_first => return Err(format!("`{}` must follow AND", word(rest))),
            (None, _) => required.push(term),
        }
        rest = after.trim_start();
    }
    Query::new(required, excluded)
        .ok_or_else(|| "`q` needs an email or a user_id to look up".into())
}

/// What follows, if `text` starts with this word.
fn keyword<'a>(text: &'a str, word: &str) -> Option<&'a str> {
    text.strip_prefix(word)
        .filter(|rest| rest.starts_with(char::is_whitespace))
        .map(str::trim_start)
}

/// The term that `text` starts with, and what follows it.
fn term(text: &str) -> Result<(Term, &str), String> {
    let unsupported = |why: &str| format!("`{}` is not supported: {why}", word(text));
    let (field, value) = text.split_once(':').unwrap_or_default();
    let string =
        || quoted(value).ok_or_else(|| unsupported("give the whole value in double quotes"));
    let (term, rest) = match field {
        "email" => string().map(|(it, rest)| (Term::Email(Email::fold(&it)), rest))?,
        "identities.profileData.email" => {
            string().map(|(it, rest)| (Term::SecondaryEmail(Email::fold(&it)), rest))?
        }
        "user_id" => {
            let (id, rest) = string()?;
            (Term::UserId(UserId::parse(&id).map_err(|error| error.to_string())?), rest)
        }
        "email_verified" => match (value.strip_prefix("true"), value.strip_prefix("false")) {
            (Some(rest), _) => (Term::EmailVerified(true), rest),
            (_, Some(rest)) => (Term::EmailVerified(false), rest),
            _ => return Err(unsupported("it is true or false")),
        },
        _ => return Err(unsupported(&format!("the fields are {FIELDS}, joined by AND"))),
    };
    if rest.starts_with(|next: char| !next.is_whitespace()) {
        return Err(unsupported("a space must follow its value"));
    }
    Ok((term, rest))
}

/// The string that `text` starts with, in which `\` escapes any character, and what follows it.
fn quoted(text: &str) -> Option<(String, &str)> {
    let (mut characters, mut string) = (text.strip_prefix('"')?.chars(), String::new());
    loop {
        match characters.next()? {
            '"' => return Some((string, characters.as_str())),
            '\\' => string.push(characters.next()?),
            other => string.push(other),
        }
    }
}

fn word(text: &str) -> String {
    format!("{:.80}", text.split_whitespace().next().unwrap_or_default())
}
