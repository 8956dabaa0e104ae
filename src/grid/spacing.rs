//! The positions of the cells on a uniform or a stretched grid.

/// Along one axis. A *place* counts cells, with cell i centred at i + 1/2, and a *position* counts dx.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AxisSpacing {
    /// The size of the first cell.
    pub first: f64,
    /// From this place on, each gap between centres is `growth` times the one before it.
    pub even: f64,
    pub growth: f64,
}

impl AxisSpacing {
    const SQUARE: Self = Self {
        first: 1.0,
        even: 0.0,
        growth: 1.0,
    };

    pub fn grows(&self) -> bool {
        self.growth != 1.0
    }

    /// What multiplies the power of `growth` in a position.
    pub fn lever(&self) -> f64 {
        self.growth / (self.growth - 1.0)
    }

    pub fn position(&self, place: f64) -> f64 {
        let is_grown = self.grows() && place > self.even;
        self.first
            * if is_grown {
                self.even + self.lever() * (self.growth.powf(place - self.even) - 1.0)
            } else {
                place
            }
    }

    pub fn place(&self, position: f64) -> f64 {
        let plain = position / self.first;
        let is_grown = self.grows() && plain > self.even;
        if is_grown {
            self.even + ((plain - self.even) / self.lever()).ln_1p() / self.growth.ln()
        } else {
            plain
        }
    }

    pub fn width(&self, index: usize) -> f64 {
        self.position(index as f64 + 1.0) - self.position(index as f64)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GridSpacing(pub [AxisSpacing; 3]);

impl GridSpacing {
    pub const SQUARE: Self = Self([AxisSpacing::SQUARE; 3]);

    /// Links of two cells along x and of one along each diagonal then make two hexagonal lattices, one between the other.
    pub const HEXAGONAL: Self = Self([
        AxisSpacing::SQUARE,
        AxisSpacing {
            first: 1.732_050_807_568_877_2,
            ..AxisSpacing::SQUARE
        },
        AxisSpacing::SQUARE,
    ]);

    pub fn is_square(&self) -> bool {
        *self == Self::SQUARE
    }

    pub fn is_stretched(&self) -> bool {
        self.0.iter().any(AxisSpacing::grows)
    }

    pub fn volume(&self, cell: [usize; 3]) -> f64 {
        (0..3).map(|axis| self.0[axis].width(cell[axis])).product()
    }
}
