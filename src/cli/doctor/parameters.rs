//! The file that `sam deploy --parameter-overrides file://FILE` takes, as the variables it sets.

use std::collections::HashMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result, bail};
use yaml_rust2::{Yaml, YamlLoader};

pub fn read(path: &Path) -> Result<HashMap<String, String>> {
    let parse = || {
        let documents =
            YamlLoader::load_from_str(fs::read_to_string(path)?.trim_start_matches('\u{feff}'))?;
        let parameters = documents.first().and_then(Yaml::as_hash);
        let parameters = parameters.context("it must be YAML, with a `Name: value` for each")?;
        parameters.iter().map(variable).collect::<Result<_>>()
    };
    parse().with_context(|| format!("cannot read the parameters in {}", path.display()))
}

/// `MaxLoginAge` sets `IDLINK_MAX_LOGIN_AGE`, and so on.
fn variable((name, value): (&Yaml, &Yaml)) -> Result<(String, String)> {
    let name = name.as_str().context("a parameter's name must be text")?;
    let mut variable = "IDLINK".to_owned();
    for letter in name.chars() {
        variable.extend(letter.is_ascii_uppercase().then_some('_'));
        variable.push(letter.to_ascii_uppercase());
    }
    Ok((variable, text(name, value)?))
}

fn text(name: &str, value: &Yaml) -> Result<String> {
    Ok(match value {
        Yaml::String(text) | Yaml::Real(text) => text.clone(),
        Yaml::Integer(number) => number.to_string(),
        Yaml::Boolean(flag) => flag.to_string(),
        Yaml::Null => String::new(),
        // SAM joins a list with commas.
        Yaml::Array(items) => {
            items.iter().map(|item| text(name, item)).collect::<Result<Vec<_>>>()?.join(",")
        }
        _ => bail!("`{name}` must be text; write JSON as a `>-` block"),
    })
}
