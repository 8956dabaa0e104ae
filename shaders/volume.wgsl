// Packs the samples of a 3D flow into a texture that rays can march through.

struct Scales {
    counts: vec3<u32>,
    q: f32,
    speed: f32,
    // The value is stored as (value - base)/span, which keeps its digits in f16.
    base: f32,
    span: f32,
}

@group(0) @binding(0) var<uniform> scales: Scales;
@group(0) @binding(1) var<storage, read> values: array<vec2<f32>>;
// For each brick of 8³ samples, the bits of the highest Q that a ray can meet in the brick. A brick
// near a body has the bits of `NEAR_BODY`.
@group(0) @binding(2) var<storage, read_write> bricks: array<atomic<u32>>;
@group(0) @binding(3) var<storage, read> samples: array<vec4<f32>>;
// Each texel holds Q, the speed, the shown value and the solid fraction.
@group(0) @binding(4) var volume: texture_storage_3d<rgba16float, write>;

const NEAR_BODY: f32 = 1e30;

fn clamp_to_f16(value: f32) -> f32 {
    return select(0.0, clamp(value, -6e4, 6e4), is_finite(value));
}

fn brick_index(brick: vec3<u32>) -> u32 {
    let counts = (scales.counts + 7u) / 8u;
    return brick.x + counts.x * (brick.y + counts.y * brick.z);
}

// Raises to `level` every brick that holds the sample `at` or one of its neighbours.
fn raise_bricks(at: vec3<u32>, level: f32) {
    let bits = bitcast<u32>(level);
    let first = (max(at, vec3(1u)) - 1u) / 8u;
    let extra = min(at + 1u, scales.counts - 1u) / 8u - first;
    // Bit i of `corner` selects the further brick along axis i. Only the corners that exist are
    // visited, which are the subsets of `axes`.
    let axes = dot(extra, vec3(1u, 2u, 4u));
    var corner = axes;
    loop {
        let slot = brick_index(first + ((vec3(corner) >> vec3(0u, 1u, 2u)) & vec3(1u)));
        if bits > atomicLoad(&bricks[slot]) {
            atomicMax(&bricks[slot], bits);
        }
        if corner == 0u {
            break;
        }
        corner = (corner - 1u) & axes;
    }
}

// This entry point runs before `pack`.
@compute @workgroup_size(64)
fn mark_bodies(
    @builtin(global_invocation_id) id: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
) {
    let index = id.x + id.y * groups.x * 64u;
    let counts = scales.counts;
    if index < counts.x * counts.y * counts.z && is_solid(values[index].x) {
        raise_bricks(position_of(index, counts), NEAR_BODY);
    }
}

@compute @workgroup_size(64)
fn pack(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let index = id.x + id.y * groups.x * 64u;
    let counts = scales.counts;
    let at = position_of(index, counts);
    if at.z >= counts.z {
        return;
    }
    // Blurring smooths the staircase of the solid cells. The extra weight of the cell itself keeps
    // the solid fraction of a plate that is one cell thick above one half.
    let is_near_body = atomicLoad(&bricks[brick_index(at / 8u)]) == bitcast<u32>(NEAR_BODY);
    var blurred = 0.0;
    for (var near = 0u; near < select(0u, 27u, is_near_body); near++) {
        let shift = vec3<i32>(position_of(near, vec3(3u))) - 1;
        let other = vec3<u32>(clamp(vec3<i32>(at) + shift, vec3(0), vec3<i32>(counts) - 1));
        let weights = 0.5 - 0.25 * vec3<f32>(abs(shift));
        let other_value = values[other.x + counts.x * (other.y + counts.y * other.z)].x;
        blurred += select(0.0, weights.x * weights.y * weights.z, is_solid(other_value));
    }
    let own = values[index];
    let solid = 0.7 * blurred + select(0.0, 0.3, is_solid(own.x));
    let q = clamp_to_f16(own.y / scales.q);
    let value = select(clamp_to_f16((own.x - scales.base) / scales.span), 0.0, is_solid(own.x));
    let speed = clamp_to_f16(length(samples[index].xyz) / scales.speed);
    textureStore(volume, at, vec4(q, speed, value, solid));
    if q > 0.0 {
        raise_bricks(at, q);
    }
}
