//! The positions of the cells on a uniform or a stretched grid.

/// The spacing of the cells along one axis.
///
/// A *cell coordinate* counts cells, with cell i centred at i + 1/2. A *position* is a distance in
/// multiples of dx.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AxisSpacing {
    /// The width of the first cell, in multiples of dx.
    pub first_width: f64,
    /// The cell coordinate at which stretching starts.
    pub growth_start: f64,
    /// The ratio of each gap between cell centres to the previous gap, in the stretched region.
    pub growth: f64,
}

impl AxisSpacing {
    const UNIFORM: Self = Self {
        first_width: 1.0,
        growth_start: 0.0,
        growth: 1.0,
    };

    /// Cells of width dx up to the cell coordinate `growth_start`, and growing cells after it.
    pub fn stretched(growth_start: f64, growth: f64) -> Self {
        Self {
            first_width: 1.0,
            growth_start,
            growth,
        }
    }

    /// The stretched spacing at which `cells` cells cover `extent`. Bisection finds its growth,
    /// between 1 and `max_growth`.
    pub fn fitted(growth_start: f64, max_growth: f64, cells: f64, extent: f64) -> Self {
        let mut low = 1.0;
        let mut high = max_growth;
        for _ in 0..60 {
            let middle = (low + high) / 2.0;
            if Self::stretched(growth_start, middle).position(cells) >= extent {
                high = middle;
            } else {
                low = middle;
            }
        }
        Self::stretched(growth_start, high)
    }

    pub fn is_stretched(&self) -> bool {
        self.growth != 1.0
    }

    /// The factor r/(r - 1) of the geometric series of the gaps, where r is `growth`.
    pub fn series_factor(&self) -> f64 {
        self.growth / (self.growth - 1.0)
    }

    /// The position of a cell coordinate.
    pub fn position(&self, coordinate: f64) -> f64 {
        let in_first_widths = if self.is_stretched() && coordinate > self.growth_start {
            self.growth_start
                + self.series_factor() * (self.growth.powf(coordinate - self.growth_start) - 1.0)
        } else {
            coordinate
        };
        self.first_width * in_first_widths
    }

    /// The cell coordinate of a position.
    pub fn cell_coordinate(&self, position: f64) -> f64 {
        let in_first_widths = position / self.first_width;
        if self.is_stretched() && in_first_widths > self.growth_start {
            self.growth_start
                + ((in_first_widths - self.growth_start) / self.series_factor()).ln_1p()
                    / self.growth.ln()
        } else {
            in_first_widths
        }
    }

    /// The width of a cell, in multiples of dx.
    pub fn width(&self, index: usize) -> f64 {
        self.position(index as f64 + 1.0) - self.position(index as f64)
    }
}

/// The spacing of the cells along x, y and z.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GridSpacing(pub [AxisSpacing; 3]);

impl GridSpacing {
    /// The uniform grid, whose cells have the width dx along every axis.
    pub const UNIFORM: Self = Self([AxisSpacing::UNIFORM; 3]);

    /// Cells that are √3 times as high as they are wide. Links of two cells along x and of one cell
    /// along each diagonal then form two interleaved hexagonal lattices.
    pub const HEXAGONAL: Self = Self([
        AxisSpacing::UNIFORM,
        AxisSpacing {
            first_width: 1.732_050_807_568_877_2,
            ..AxisSpacing::UNIFORM
        },
        AxisSpacing::UNIFORM,
    ]);

    pub fn is_uniform(&self) -> bool {
        *self == Self::UNIFORM
    }

    pub fn is_stretched(&self) -> bool {
        self.0.iter().any(AxisSpacing::is_stretched)
    }

    /// The volume of a cell, in multiples of dx³.
    pub fn volume(&self, cell: [usize; 3]) -> f64 {
        (0..3).map(|axis| self.0[axis].width(cell[axis])).product()
    }
}
