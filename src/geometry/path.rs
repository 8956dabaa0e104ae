//! The way of a link that is longer than one cell.

/// The cells whose inside a link passes through, after its first, each with the share of the way at which it enters.
pub fn cells_along(link: [i32; 3]) -> Vec<(f64, [i32; 3])> {
    let planes = link
        .iter()
        .flat_map(|c| (0..c.abs()).map(|plane| (f64::from(plane) + 0.5) / f64::from(c.abs())));
    let mut shares: Vec<f64> = planes.collect();
    shares.sort_by(f64::total_cmp);
    shares.dedup_by(|a, b| (*a - *b).abs() < 1e-9);
    shares
        .into_iter()
        .map(|share| {
            (
                share,
                link.map(|c| (f64::from(c) * (share + 1e-6)).round() as i32),
            )
        })
        .collect()
}

/// Where a particle ends that sets out along `link`, turns round after this `share` of it, and retraces its path. What is not a
/// whole cell is rounded towards the start, which keeps the map one to one on a flat wall.
pub fn retraced(link: [i32; 3], share: f64) -> [i32; 3] {
    link.map(|c| (f64::from(c) * (2.0 * share - 1.0) * (1.0 + 1e-9)) as i32)
}
