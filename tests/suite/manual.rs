//! The manual covers every key, command and option of the program.

use std::collections::BTreeSet;

use boltzforge::{Case, EXAMPLES, Error, comparison_cases};

use crate::support::Workspace;

fn page(name: &str) -> String {
    std::fs::read_to_string(format!("{}/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Adds the dotted path of every table in `value` to `found`.
fn tables(path: &str, value: &toml::Value, found: &mut Vec<String>) {
    match value {
        toml::Value::Table(table) => {
            found.push(path.to_owned());
            for (key, value) in table.iter() {
                tables(&format!("{path}{key}."), value, found);
            }
        }
        toml::Value::Array(items) => {
            for (index, item) in items.iter().enumerate() {
                tables(&format!("{path}{index}."), item, found);
            }
        }
        _ => {}
    }
}

/// The keys that a table accepts. The parser lists them when it meets an unknown key that resembles
/// none of them.
fn keys_of(case: &Case, table: &str) -> Vec<String> {
    let Err(Error::Input(error)) = case.edit().set(&format!("{table}qqqqqqqqqq"), 1).build() else {
        panic!("`{table}` takes any key")
    };
    error
        .remedy()
        .rsplit(": ")
        .next()
        .unwrap()
        .split(", ")
        .map(|key| key.trim_matches(['`', '"']).to_owned())
        .collect()
}

#[test]
fn the_reference_has_every_key_that_the_parser_takes() {
    let compared = comparison_cases()
        .into_iter()
        .filter(|(name, _)| name.starts_with("D2") && !name.ends_with("waves"));
    let builders = EXAMPLES
        .iter()
        .map(|example| example.builder().unwrap())
        .chain(compared.map(|(_, builder)| builder));
    let mut keys = BTreeSet::new();
    let mut asked = BTreeSet::new();
    for case in builders
        .map(|builder| builder.build().unwrap())
        .chain([Case::from_toml(crate::checkpoints::CASE).unwrap()])
    {
        let mut found = vec!["compute.".to_owned()];
        let tree = toml::Value::Table(case.to_toml().parse().unwrap());
        tables("", &tree, &mut found);
        for table in found {
            let own = table.split_terminator('.').try_fold(&tree, |value, key| {
                key.parse::<usize>()
                    .map_or(value.get(key), |index| value.get(index))
            });
            let kind = own
                .and_then(|own| own.get("type").or(own.get("shape")))
                .map(ToString::to_string);
            if asked.insert((table.clone(), kind)) {
                keys.extend(keys_of(&case, &table));
            }
        }
    }
    let reference = page("docs/cases.md");
    let words: BTreeSet<_> = reference
        .split('`')
        .skip(1)
        .step_by(2)
        .flat_map(|code| code.split(|c: char| !c.is_alphanumeric() && c != '_'))
        .collect();
    let missing: Vec<_> = keys
        .iter()
        .filter(|key| !words.contains(key.as_str()))
        .collect();
    assert!(
        keys.len() > 120 && missing.is_empty(),
        "of {} keys, docs/cases.md lacks {missing:?}",
        keys.len()
    );
}

#[test]
fn every_command_and_option_is_in_the_manual_and_the_completions() {
    let workspace = Workspace::new();
    let manual = page("docs/commands.md")
        + &page("docs/analysis.md")
        + &page("docs/lattices.md")
        + &page("docs/viewer.md");
    let help = workspace.call("--help").exits(0).stdout;
    let script = workspace.call("completions bash").exits(0).stdout;
    let listed = help
        .split("Commands:\n")
        .nth(1)
        .unwrap()
        .lines()
        .take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed
        .filter_map(|line| line.strip_prefix("  ")?.split(' ').next())
        .filter(|name| !["", "help"].contains(name))
        .collect();
    assert!(commands.len() > 10 && help.contains("Examples:"));
    let mut missing = Vec::new();
    for command in commands {
        let help = workspace.call(&format!("{command} --help")).exits(0).stdout;
        let options = help
            .lines()
            .filter_map(|line| line.split_whitespace().next())
            .filter(|word| word.starts_with("--"));
        missing.extend(
            options
                .chain([command])
                .filter(|word| !manual.contains(word) || !script.contains(word))
                .map(|word| format!("{command} {word}")),
        );
    }
    assert!(missing.is_empty(), "{missing:?}");
    assert_eq!(
        workspace.call("--version").exits(0).stdout.trim(),
        concat!("boltzforge ", env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn the_readme_lists_every_page() {
    let readme = page("README.md");
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/docs")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(
            !name.ends_with(".md") || readme.contains(&format!("(docs/{name})")),
            "{name}"
        );
    }
}
