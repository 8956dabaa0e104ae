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
@group(0) @binding(1) var<storage, read> samples: array<vec4<f32>>;
@group(0) @binding(2) var<storage, read> values: array<vec2<f32>>;
// Each texel holds Q, the speed, the shown value and the solid fraction.
@group(0) @binding(3) var volume: texture_storage_3d<rgba16float, write>;
// For each brick of 8³ samples, the bits of the highest Q that a ray can meet in the brick. A brick
// near a body has the bits of a huge number.
@group(0) @binding(4) var<storage, read_write> bricks: array<atomic<u32>>;

fn clamp_to_f16(value: f32) -> f32 {
    return select(0.0, clamp(value, -6e4, 6e4), is_finite(value));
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
    var blurred = 0.0;
    for (var near = 0u; near < 27u; near++) {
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

    let mark = bitcast<u32>(select(abs(max(q, 0.0)), 1e30, is_solid(own.x)));
    let all_bricks = (counts + 7u) / 8u;
    let first = (max(at, vec3(1u)) - 1u) / 8u;
    let last = min((at + 1u) / 8u, all_bricks - 1u);
    for (var corner = 0u; corner < 8u && mark != 0u; corner++) {
        let brick = select(first, last, position_of(corner, vec3(2u)) == vec3(1u));
        let slot = brick.x + all_bricks.x * (brick.y + all_bricks.y * brick.z);
        if mark > atomicLoad(&bricks[slot]) {
            atomicMax(&bricks[slot], mark);
        }
    }
}
