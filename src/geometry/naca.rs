//! NACA four-digit profiles.

use std::f64::consts::PI;

use glam::{DVec2, DVec3};

use super::Mesh;

/// The number of panels on each side. The outline is then within 1e-5 chords of the exact curve.
const PANELS: usize = 200;

/// The parameters of a profile, as fractions of the chord.
#[derive(Clone, Copy, Debug)]
pub struct Naca {
    pub camber: f64,
    /// The position of the maximum camber.
    pub camber_position: f64,
    pub thickness: f64,
}

impl Naca {
    /// The points of the upper and the lower surface at `x`. The half thickness 5 t (0.2969 √x -
    /// 0.126 x - 0.3516 x² + 0.2843 x³ - 0.1036 x⁴) is applied normal to a camber line of two
    /// parabolas. The last coefficient is the variant that closes the trailing edge.
    fn section(self, x: f64) -> [DVec2; 2] {
        let half = 5.0
            * self.thickness
            * (0.2969 * x.sqrt() + x * (-0.126 + x * (-0.3516 + x * (0.2843 - 0.1036 * x))));
        let reach = if x < self.camber_position {
            self.camber_position
        } else {
            1.0 - self.camber_position
        };
        let past = (x - self.camber_position) / reach;
        let across = DVec2::new(2.0 * self.camber * past / reach, 1.0).normalize();
        [half, -half]
            .map(|distance| DVec2::new(x, self.camber * (1.0 - past * past)) + distance * across)
    }

    /// A wing from z = -1/2 to 1/2, with its chord from the origin to x = 1.
    pub fn wing(self) -> Mesh {
        let sections: Vec<_> = (0..=PANELS)
            .map(|i| self.section((1.0 - (PI * i as f64 / PANELS as f64).cos()) / 2.0))
            .collect();
        let mut triangles = Vec::new();
        let mut quad = |[a, b, c, d]: [DVec3; 4]| triangles.extend([[a, b, c], [a, c, d]]);
        let near = |point: DVec2| point.extend(0.5);
        let far = |point: DVec2| point.extend(-0.5);
        for (&[upper, lower], &[next_upper, next_lower]) in sections.iter().zip(&sections[1..]) {
            quad([near(upper), near(next_upper), far(next_upper), far(upper)]);
            quad([far(lower), far(next_lower), near(next_lower), near(lower)]);
            quad([lower, next_lower, next_upper, upper].map(near));
            quad([upper, next_upper, next_lower, lower].map(far));
        }
        Mesh::new(triangles)
    }
}
