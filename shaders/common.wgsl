// The definitions that are prepended to each rendering shader.

// The value of a solid sample.
const SOLID = -3e38;

fn is_solid(value: f32) -> bool {
    return bitcast<u32>(value) == bitcast<u32>(f32(SOLID));
}

// A compiler may assume that floats are finite, so this function tests the exponent bits.
fn is_finite(value: f32) -> bool {
    return (bitcast<u32>(value) & 0x7F800000u) != 0x7F800000u;
}

fn position_of(index: u32, counts: vec3<u32>) -> vec3<u32> {
    return vec3(index % counts.x, (index / counts.x) % counts.y, index / (counts.x * counts.y));
}

fn hash(seed: u32) -> u32 {
    let mixed = (seed ^ (seed >> 15u)) * 0x2C1B3C6Du;
    return ((mixed ^ (mixed >> 13u)) * 0x297A2D39u) >> 8u;
}

const BACKGROUND = vec3(0.075, 0.085, 0.105);
const NOT_FINITE = vec3(1.0, 0.0, 1.0);

// The index among 255 colours for a fraction from 0 to 1. With an odd number of colours, one colour
// is exactly in the middle.
fn palette_index(fraction: f32) -> u32 {
    return u32(clamp(fraction, 0.0, 1.0) * 254.0 + 0.5);
}
