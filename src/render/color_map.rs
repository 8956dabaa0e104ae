//! Colour maps.

/// A colour map, as an index into [`MAPS`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColorMap(usize);

const MAPS: [(&str, colorous::Gradient); 6] = [
    ("viridis", colorous::VIRIDIS),
    ("blue-red", colorous::RED_BLUE),
    ("turbo", colorous::TURBO),
    ("inferno", colorous::INFERNO),
    ("cividis", colorous::CIVIDIS),
    ("grey", colorous::GREYS),
];

impl ColorMap {
    pub const VIRIDIS: Self = Self(0);
    pub const BLUE_RED: Self = Self(1);

    #[cfg(feature = "viewer")]
    pub fn all() -> impl Iterator<Item = Self> {
        (0..MAPS.len()).map(Self)
    }

    pub fn name(self) -> &'static str {
        MAPS[self.0].0
    }

    /// The default map: blue below zero and red above zero for a signed gradient, and viridis for
    /// other fields.
    pub fn suiting(is_signed_gradient: bool) -> Self {
        if is_signed_gradient {
            Self::BLUE_RED
        } else {
            Self::VIRIDIS
        }
    }

    /// The colour at a fraction from 0 to 1 of the range.
    pub fn color(self, fraction: f64) -> [u8; 3] {
        let is_reversed = matches!(self.name(), "blue-red" | "grey");
        MAPS[self.0]
            .1
            .eval_continuous(if is_reversed {
                1.0 - fraction
            } else {
                fraction
            })
            .into_array()
    }
}
