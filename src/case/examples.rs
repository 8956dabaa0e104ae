//! The example cases, built into the binary.

use super::CaseBuilder;
use super::files::Files;
use super::input::Node;
use crate::error::{Error, Result};
use crate::text::suggest;

/// A commented case file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Example {
    /// The name that `boltzforge new` takes.
    pub name: &'static str,
    /// The text of the file.
    pub text: &'static str,
    /// The name and the contents of each file that the case needs beside it.
    pub files: &'static [(&'static str, &'static [u8])],
}

macro_rules! examples {
    ($($name:literal $(with $file:literal)*),*) => {
        &[$(Example {
            name: $name,
            text: include_str!(concat!("../../cases/", $name, ".toml")),
            files: &[$(($file, include_bytes!(concat!("../../cases/", $file)))),*],
        }),*]
    };
}

/// Every example.
pub const EXAMPLES: &[Example] = examples![
    "cylinder",
    "cavity",
    "channel",
    "sphere" with "sphere.stl",
    "airfoil",
    "sphere-array",
    "taylor-couette",
    "taylor-green-2d",
    "taylor-green-3d",
    "decaying-turbulence",
    "rotating-turbulence",
    "square-jet",
    "double-shear-layer",
    "convected-vortex",
    "heated-cavity",
    "rayleigh-benard",
    "thermal-shock-tube",
    "mach-5-shock",
    "rarefied-channel",
    "knudsen-layer",
    "hot-disc",
    "compressible-wake",
    "moving-vortices",
    "backward-step"

];

impl Example {
    /// The example called `name`.
    pub fn named(name: &str) -> Result<Self> {
        let wanted = name.trim_end_matches(".toml").replace('_', "-");
        EXAMPLES
            .iter()
            .find(|example| example.name.eq_ignore_ascii_case(&wanted))
            .copied()
            .ok_or_else(|| {
                let names: Vec<&str> = EXAMPLES.iter().map(|example| example.name).collect();
                Error::input(
                    format!("there is no example called {name:?}"),
                    suggest(name, &names),
                )
            })
    }

    /// Starts a case from the example. Its files need not be on the disk.
    pub fn builder(&self) -> Result<CaseBuilder> {
        let files = Files {
            built_in: self.files,
            ..Files::default()
        };
        Node::parse(&format!("{}.toml", self.name), self.text)
            .map(|tree| CaseBuilder::from_tree(tree, files))
    }

    /// What the example shows: the first line of its file.
    pub fn summary(&self) -> &'static str {
        self.text
            .lines()
            .next()
            .unwrap_or_default()
            .trim_start_matches("# ")
    }
}
