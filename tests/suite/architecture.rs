//! The order of the modules in docs/architecture.md, checked against the source.

use std::path::{Path, PathBuf};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The modules in the first column of the table, in order.
fn documented_modules() -> Vec<String> {
    let page = std::fs::read_to_string(Path::new(ROOT).join("docs/architecture.md")).unwrap();
    let table = page.split("| `src/` |").nth(1).unwrap().lines().skip(2);
    let rows = table.take_while(|line| line.starts_with('|'));
    let names = rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`').skip(1).step_by(2));
    names.map(str::to_owned).collect()
}

/// The source files at or under `path`, without the files of unit tests.
fn sources(path: &Path) -> Vec<PathBuf> {
    if path.file_stem().is_some_and(|stem| stem == "tests") {
        return Vec::new();
    }
    match std::fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| sources(&entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

#[test]
fn a_module_imports_only_from_the_modules_before_it() {
    let modules = documented_modules();
    let source = Path::new(ROOT).join("src");
    for entry in std::fs::read_dir(&source).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let is_listed = modules.iter().any(|module| module == name);
        assert!(
            is_listed || ["lib", "main", "extension_examples"].contains(&name),
            "the table lacks {name}"
        );
    }
    let mut violations = Vec::new();
    for (index, module) in modules.iter().enumerate() {
        let mut forbidden = modules[index + 1..].to_vec();
        if module == "reference" {
            forbidden.extend(["model".to_owned(), "boundary".to_owned()]);
        }
        for file in sources(&source.join(module)) {
            let text = std::fs::read_to_string(&file).unwrap();
            let lines = text
                .lines()
                .take_while(|line| !line.starts_with("mod tests {"));
            for line in lines.filter(|line| !line.trim_start().starts_with("//")) {
                for path in line.split("crate::").skip(1) {
                    let first = path
                        .split(|c: char| !c.is_alphanumeric() && c != '_')
                        .next();
                    if forbidden.iter().any(|name| Some(name.as_str()) == first) {
                        violations.push(format!("{}: {line}", file.display()));
                    }
                }
            }
        }
    }
    assert!(violations.is_empty(), "{violations:#?}");
}
