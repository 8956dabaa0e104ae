//! Seeded random numbers.

/// The SplitMix64 generator of Steele, Lea and Flood (2014).
pub struct Random(pub u64);

impl Random {
    /// A uniform random number from 0 to 1.
    fn next(&mut self) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((mixed ^ (mixed >> 31)) >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.next()
    }

    /// A random number whose logarithm is uniformly distributed.
    pub fn logarithmic(&mut self, low: f64, high: f64) -> f64 {
        self.between(low.ln(), high.ln()).exp()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.next() < probability
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.next() * count as f64) as usize
    }

    pub fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())].clone()
    }

    /// A vector whose first `dimensions` components lie between `-size` and `size`.
    pub fn vector(&mut self, dimensions: usize, size: f64) -> [f64; 3] {
        std::array::from_fn(|axis| {
            if axis < dimensions {
                self.between(-size, size)
            } else {
                0.0
            }
        })
    }

    /// A random angular velocity, which is about z in 2D.
    pub fn rotation(&mut self, dimensions: usize, size: f64) -> [f64; 3] {
        if dimensions == 2 {
            [0.0, 0.0, self.between(-size, size)]
        } else {
            self.vector(3, 0.6 * size)
        }
    }
}
