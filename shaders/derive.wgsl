// Derives the fields that need neighbouring samples, and measures the ranges for a picture.

struct Grid {
    counts: vec3<u32>,
    // 0: the value as gathered. 1 to 3: a component of the vorticity. 4: its magnitude. 5: Q.
    mode: u32,
    spacing: f32,
}

// Only integers have atomics, so floats are stored as integers that sort in the same order.
struct Ranges {
    negated_low: atomic<u32>,
    high: atomic<u32>,
    max_speed: atomic<u32>,
    counted: atomic<u32>,
    // The histograms of |value| and of positive Q. The bin is the exponent and three bits of the
    // mantissa.
    magnitude_histogram: array<atomic<u32>, 2048>,
    q_histogram: array<atomic<u32>, 2048>,
}

@group(0) @binding(0) var<uniform> grid: Grid;
@group(0) @binding(1) var<storage, read_write> samples: array<vec4<f32>>;
// The value that is shown, and Q.
@group(0) @binding(2) var<storage, read_write> values: array<vec2<f32>>;
@group(0) @binding(3) var<storage, read_write> ranges: Ranges;

fn ordered(value: f32) -> u32 {
    let bits = bitcast<u32>(value);
    return select(bits | 0x80000000u, ~bits, bits >= 0x80000000u);
}

// The derivative of the velocity along one axis. The difference is central if both neighbours are
// fluid, and one-sided otherwise.
fn derivative(own: vec3<f32>, index: u32, position: u32, count: u32, pitch: u32) -> vec3<f32> {
    let before = samples[index - select(0u, pitch, position > 0u)];
    let after = samples[index + select(0u, pitch, position + 1u < count)];
    let behind = position > 0u && !is_solid(before.w);
    let ahead = position + 1u < count && !is_solid(after.w);
    let difference = select(own, after.xyz, ahead) - select(own, before.xyz, behind);
    return difference / (grid.spacing * select(1.0, 2.0, behind && ahead));
}

@compute @workgroup_size(64)
fn derive_values(
    @builtin(global_invocation_id) id: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
) {
    let index = id.x + id.y * groups.x * 64u;
    let at = position_of(index, grid.counts);
    if at.z >= grid.counts.z {
        return;
    }
    let own = samples[index];
    if is_solid(own.w) {
        values[index] = vec2(SOLID, 0.0);
        return;
    }
    let dx = derivative(own.xyz, index, at.x, grid.counts.x, 1u);
    let dy = derivative(own.xyz, index, at.y, grid.counts.y, grid.counts.x);
    let dz = derivative(own.xyz, index, at.z, grid.counts.z, grid.counts.x * grid.counts.y);
    let curl = vec3(dy.z - dz.y, dz.x - dx.z, dx.y - dy.x);
    let q = -0.5 * (dx.x * dx.x + dy.y * dy.y + dz.z * dz.z) - dx.y * dy.x - dx.z * dz.x
        - dy.z * dz.y;
    var value = own.w;
    switch grid.mode {
        case 1u: { value = curl.x; }
        case 2u: { value = curl.y; }
        case 3u: { value = curl.z; }
        case 4u: { value = length(curl); }
        case 5u: { value = q; }
        default: {}
    }
    values[index] = vec2(value, q);
    if !is_finite(value) || !is_finite(q) {
        return;
    }
    // Reading first avoids nearly all the atomic writes.
    let peaks = vec3(ordered(-value), ordered(value), ordered(length(own.xyz)));
    if peaks.x > atomicLoad(&ranges.negated_low) {
        atomicMax(&ranges.negated_low, peaks.x);
    }
    if peaks.y > atomicLoad(&ranges.high) {
        atomicMax(&ranges.high, peaks.y);
    }
    if peaks.z > atomicLoad(&ranges.max_speed) {
        atomicMax(&ranges.max_speed, peaks.z);
    }
    // About 100,000 samples are enough for the histograms.
    if hash(index) % (1u + arrayLength(&samples) / 100000u) == 0u {
        atomicAdd(&ranges.counted, 1u);
        atomicAdd(&ranges.magnitude_histogram[bitcast<u32>(abs(value)) >> 20u], 1u);
        atomicAdd(&ranges.q_histogram[bitcast<u32>(abs(max(q, 0.0))) >> 20u], 1u);
    }
}

// Integrates the stream function upwards at x = 0, and then along one row.
@compute @workgroup_size(64)
fn integrate(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= grid.counts.y {
        return;
    }
    let first = id.x * grid.counts.x;
    var psi = 0.5 * (samples[first].x + samples[first].y);
    for (var row = 0u; row < id.x; row++) {
        psi += samples[row * grid.counts.x].x;
    }
    for (var index = first; index < first + grid.counts.x; index++) {
        let own = samples[index];
        samples[index].w = select(grid.spacing * (psi - 0.5 * own.y), SOLID, is_solid(own.w));
        psi -= own.y;
    }
}
