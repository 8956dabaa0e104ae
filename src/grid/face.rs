//! The six faces of a box.

use glam::DVec3;

use crate::geometry::Region;

/// A face of the domain.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[allow(missing_docs, reason = "the names are those of the case file")]
pub enum Face {
    XMin,
    XMax,
    YMin,
    YMax,
    ZMin,
    ZMax,
}

/// The keys of the faces under `[boundary]`, in the order of [`Face::ALL`].
pub const FACE_NAMES: [&str; 6] = ["x_min", "x_max", "y_min", "y_max", "z_min", "z_max"];

impl Face {
    /// Every face, axis by axis, the low one first.
    pub const ALL: [Self; 6] = [
        Self::XMin,
        Self::XMax,
        Self::YMin,
        Self::YMax,
        Self::ZMin,
        Self::ZMax,
    ];

    /// The face's key under `[boundary]`.
    pub fn name(self) -> &'static str {
        FACE_NAMES[self as usize]
    }

    pub(crate) fn of(axis: usize, is_max: bool) -> Self {
        Self::ALL[2 * axis + usize::from(is_max)]
    }

    pub(crate) fn axis(self) -> usize {
        self as usize / 2
    }

    pub(crate) fn is_max(self) -> bool {
        self as usize % 2 == 1
    }

    /// The unit normal that points into the domain.
    pub(crate) fn inward_normal(self) -> DVec3 {
        let mut normal = DVec3::ZERO;
        normal[self.axis()] = if self.is_max() { -1.0 } else { 1.0 };
        normal
    }

    /// The index, along the face's axis, of the layer of cells that touches the face.
    pub(crate) fn first_layer(self, size: [usize; 3]) -> usize {
        if self.is_max() {
            size[self.axis()] - 1
        } else {
            0
        }
    }

    /// The point on the face that is nearest to the centre of `cell`.
    pub(crate) fn nearest_point(self, size: [usize; 3], cell: [usize; 3]) -> [f64; 3] {
        let mut point = cell.map(|index| index as f64 + 0.5);
        point[self.axis()] = if self.is_max() {
            size[self.axis()] as f64
        } else {
            0.0
        };
        point
    }

    /// The `count` layers of `grid` that are nearest to the face.
    pub(crate) fn layers(self, grid: Region, count: usize) -> Region {
        let count = count.min(grid.size[self.axis()]);
        let start = if self.is_max() {
            grid.end(self.axis()) - count
        } else {
            grid.start[self.axis()]
        };
        grid.slab(self.axis(), start, count)
    }
}
