//! Colour maps.

/// Its name, and its gradient.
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

    /// Blue below zero and red above it for a gradient with a sign, and else viridis.
    pub fn suiting(is_signed_gradient: bool) -> Self {
        if is_signed_gradient {
            Self::BLUE_RED
        } else {
            Self::VIRIDIS
        }
    }

    /// For a share from 0 to 1.
    pub fn color(self, share: f64) -> [u8; 3] {
        let is_reversed = matches!(self.name(), "blue-red" | "grey");
        MAPS[self.0]
            .1
            .eval_continuous(if is_reversed { 1.0 - share } else { share })
            .into_array()
    }
}
