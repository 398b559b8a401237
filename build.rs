//! Has the linker put together the code that a request runs, which is a third of a function and
//! otherwise strewn all over it. `npm run bench -- layout` writes the list.

use std::fmt::Write;
use std::path::Path;
use std::{env, fs};

const LIST: &str = "layout.txt";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed={LIST}");
    // The command line is linked by whatever its user has, and not every linker takes a script.
    let is_for_lambda = env::var("CARGO_CFG_TARGET_OS")? == "linux"
        && env::var("PROFILE")? == "release"
        && env::var_os("CARGO_FEATURE_CLI").is_none();
    if !is_for_lambda {
        return Ok(());
    }

    // A script, because cargo-lambda's linker refuses an ordering file.
    let mut script = String::from("SECTIONS { .text.hot : {\n");
    for name in fs::read_to_string(LIST)?.lines().filter(|line| !line.starts_with('#')) {
        writeln!(script, "*(.text.{name} .text.unlikely.{name})")?;
    }
    let path = Path::new(&env::var("OUT_DIR")?).join("layout.ld");
    fs::write(&path, script + "} } INSERT BEFORE .text;\n")?;
    println!("cargo::rustc-link-arg-bins=-T");
    println!("cargo::rustc-link-arg-bins={}", path.display());
    Ok(())
}
