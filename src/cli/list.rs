//! `boltzforge list`: prints the names that cases and commands accept.

use serde_json::json;

use super::{Console, Status};
use crate::error::Result;
use crate::{EXAMPLES, Field, collisions, equilibria, lattices, validations};

pub fn execute(console: &Console) -> Result<Status> {
    console.table(&[
        ("lattices", lattices().join(", ")),
        ("equilibria", equilibria().join(", ")),
        ("fields", Field::names().join(", ")),
    ])?;
    console.line("\ncollisions")?;
    for (name, lattices) in crate::case::collision_lattices() {
        console.line(format!("  {name:24} {lattices}"))?;
    }
    console.line("\nexamples")?;
    for example in EXAMPLES {
        console.line(format!("  {:24} {}", example.name, example.summary()))?;
    }
    console.line("\nvalidations")?;
    for validation in validations() {
        console.line(format!(
            "  {:24} {}{}",
            validation.name,
            validation.title,
            if validation.is_long { " (--full)" } else { "" }
        ))?;
    }
    console.document(&json!({
        "lattices": lattices(),
        "equilibria": equilibria(),
        "collisions": collisions(),
        "validations": validations().iter().map(|validation| validation.name).collect::<Vec<_>>(),
        "fields": Field::names(),
        "examples": EXAMPLES.iter().map(|example| example.name).collect::<Vec<_>>(),
    }))?;
    Ok(Status::Success)
}
