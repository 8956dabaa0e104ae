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
    /// The PNG picture for the gallery, which `scripts/thumbnails` draws. An example that the
    /// viewer cannot show, because its grid is not uniform, has no picture.
    #[cfg(feature = "viewer")]
    pub(crate) thumbnail: Option<&'static [u8]>,
}

/// Includes `cases/NAME.toml`, the files that follow `with`, and the thumbnail of the example.
macro_rules! example {
    ($name:literal $(with $file:literal)*) => {
        example!(
            $name $(with $file)*,
            thumbnail: Some(include_bytes!(concat!("../../cases/thumbnails/", $name, ".png")))
        )
    };
    ($name:literal $(with $file:literal)*, thumbnail: $thumbnail:expr) => {
        Example {
            name: $name,
            text: include_str!(concat!("../../cases/", $name, ".toml")),
            files: &[$(($file, include_bytes!(concat!("../../cases/", $file)))),*],
            #[cfg(feature = "viewer")]
            thumbnail: $thumbnail,
        }
    };
}

/// Every example.
pub const EXAMPLES: &[Example] = &[
    example!("cylinder"),
    example!("cavity"),
    example!("channel"),
    example!("sphere" with "sphere.stl"),
    example!("airfoil"),
    example!("sphere-array"),
    example!("taylor-couette"),
    example!("taylor-green-2d"),
    example!("taylor-green-3d"),
    example!("decaying-turbulence"),
    example!("rotating-turbulence"),
    example!("square-jet"),
    example!("double-shear-layer"),
    example!("convected-vortex"),
    example!("heated-cavity"),
    example!("rayleigh-benard"),
    example!("thermal-shock-tube"),
    example!("mach-5-shock"),
    example!("rarefied-channel"),
    example!("knudsen-layer"),
    example!("hot-disc"),
    example!("compressible-wake"),
    example!("moving-vortices"),
    example!("backward-step", thumbnail: None),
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

    /// Starts a case from the example. The files of the example need not be on the disk.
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
