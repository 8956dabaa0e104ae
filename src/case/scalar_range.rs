//! Reads `initial.temperature_range`.

use super::initial;
use super::input::{Entry, Table};
use crate::error::Result;
use crate::physics::{Heat, Level, ScalarRange};

impl ScalarRange {
    pub(super) fn read(level: &Level, root: &Table<'_>) -> Result<Self> {
        let given = root
            .section("initial", &initial::KEYS)?
            .get("temperature_range");
        if level.model.heat != Heat::Scalar {
            return given.map_or(Ok(Self::default()), |entry| {
                Err(entry.error(
                    "needs `model.thermal = \"scalar\"`",
                    "set that, or remove this",
                ))
            });
        }
        let given = given.as_ref().map(read_range).transpose()?;
        Ok(Self::survey(level, given))
    }
}

fn read_range(entry: &Entry<'_>) -> Result<[f64; 2]> {
    match entry
        .items()
        .iter()
        .map(Entry::number)
        .collect::<Result<Vec<_>>>()?[..]
    {
        [low, high] if low <= high => Ok([low, high]),
        _ => Err(entry.error(
            "must be a lowest and a highest value",
            "write it like [0, 1]",
        )),
    }
}
