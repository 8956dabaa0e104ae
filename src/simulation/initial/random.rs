//! Random numbers that are a function of a seed and a key. They are therefore the same on any
//! machine, in any order of evaluation and in every release. The mixing function is that of
//! SplitMix64.

fn mix(state: u64) -> u64 {
    let z = state.wrapping_add(0x9E37_79B9_7F4A_7C15);
    let z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
    z ^ (z >> 31)
}

/// A uniform random number in [0, 1).
pub fn uniform(seed: u64, key: &[i64]) -> f64 {
    let hash = key
        .iter()
        .fold(mix(seed), |state, &word| mix(state ^ word as u64));
    (hash >> 11) as f64 / (1u64 << 53) as f64
}
