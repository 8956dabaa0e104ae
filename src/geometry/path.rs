//! The path of a link that is longer than one cell.

/// The cells whose interior a link passes through, without the cell where it starts. Each cell
/// comes with the fraction of the link at which the link enters it.
pub fn cells_along(link: [i32; 3]) -> Vec<(f64, [i32; 3])> {
    let planes = link
        .iter()
        .flat_map(|c| (0..c.abs()).map(|plane| (f64::from(plane) + 0.5) / f64::from(c.abs())));
    let mut fractions: Vec<f64> = planes.collect();
    fractions.sort_by(f64::total_cmp);
    fractions.dedup_by(|a, b| (*a - *b).abs() < 1e-9);
    fractions
        .into_iter()
        .map(|fraction| {
            (
                fraction,
                link.map(|c| (f64::from(c) * (fraction + 1e-6)).round() as i32),
            )
        })
        .collect()
}

/// The offset at which a particle ends if it starts along `link`, is reflected after this
/// `fraction` of it, and retraces its path. The offset is rounded towards the start, which keeps
/// the map one to one on a flat wall.
pub fn retraced(link: [i32; 3], fraction: f64) -> [i32; 3] {
    link.map(|c| (f64::from(c) * (2.0 * fraction - 1.0) * (1.0 + 1e-9)) as i32)
}
