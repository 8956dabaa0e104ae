//! Runs the commands of docs/tutorial.md, and compares their output with the page.

use crate::support::{Workspace, assert_near};

const TUTORIAL: &str = include_str!("../../docs/tutorial.md");

fn blocks(language: &str) -> impl Iterator<Item = &str> {
    TUTORIAL
        .split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language))
}

fn drag(text: &str) -> Option<f64> {
    text.split_once("drag coefficient ")?
        .1
        .split(' ')
        .next()?
        .parse()
        .ok()
}

#[test]
fn the_tutorial_commands_work_and_print_what_the_page_shows() {
    let workspace = Workspace::new();
    let commands = blocks("sh\n")
        .flat_map(str::lines)
        .map(|line| line.strip_prefix("boltzforge ").unwrap().replace('\'', ""));
    let printed: Vec<f64> = commands
        .filter_map(|line| drag(&workspace.call(&line).exits(0).stdout))
        .collect();
    let shown: Vec<f64> = blocks("text\n").filter_map(drag).collect();
    assert_eq!((printed.len(), shown.len()), (2, 2));
    for (&printed, &shown) in printed.iter().zip(&shown) {
        assert_near(printed, shown, 0.002);
    }
    // The expected drag coefficient is that of Schiller and Naumann (1933).
    assert_near(printed[1], 1.092, 0.05 * 1.092);
    let case = workspace.read("sphere.toml");
    for excerpt in blocks("toml\n") {
        assert!(case.contains(excerpt), "{excerpt}");
    }
    for name in [
        "solid.png",
        "out/sphere/history.png",
        "out/sphere/fields.pvd",
    ] {
        assert!(workspace.path(name).exists());
    }
}
