// Draws a plane of samples, with streamlines.

struct View {
    // The position of the top left corner and the step of one pixel, in sample coordinates.
    origin: vec2<f32>,
    pitch: vec2<f32>,
    // The lowest and the highest corner of the domain, in sample coordinates.
    domain: vec4<f32>,
    range: vec2<f32>,
    counts: vec2<f32>,
    size: vec2<f32>,
    // `gap` is the number of pixels between streamlines, or 0 for no streamlines. `thickness` is
    // the number of pixels in a point.
    gap: f32,
    thickness: f32,
    max_speed: f32,
}

@group(0) @binding(0) var<uniform> view: View;
// How much of each pixel a streamline covers, from 0 to 255.
@group(0) @binding(1) var<storage, read_write> coverage: array<atomic<u32>>;
@group(0) @binding(2) var<storage, read> samples: array<vec4<f32>>;
@group(0) @binding(3) var<storage, read> values: array<vec2<f32>>;
@group(0) @binding(4) var<storage, read> palette: array<u32>;
@group(0) @binding(5) var picture: texture_storage_2d<rgba8unorm, write>;

// One of the four samples around a position, and its interpolation weight.
struct Neighbour {
    index: u32,
    weight: f32,
}

fn neighbour(at: vec2<f32>, which: u32) -> Neighbour {
    let corner = floor(at) + vec2(f32(which & 1u), f32(which >> 1u));
    let sample_at = vec2<u32>(clamp(corner, vec2(0.0), view.counts - 1.0));
    let weights = 1.0 - abs(at - corner);
    return Neighbour(sample_at.x + sample_at.y * u32(view.counts.x), weights.x * weights.y);
}

fn is_in_domain(at: vec2<f32>) -> bool {
    return all(at >= view.domain.xy) && all(at <= view.domain.zw);
}

fn is_sampled(at: vec2<f32>) -> bool {
    return is_in_domain(at) && all(at >= vec2(-1.0)) && all(at <= view.counts + 1.0);
}

// The velocity at a pixel as a fraction of the top speed, with y pointing down.
fn flow(pixel: vec2<f32>) -> vec2<f32> {
    let at = view.origin + pixel * view.pitch;
    var sum = vec2(0.0);
    for (var which = 0u; which < 4u; which++) {
        let near = neighbour(at, which);
        sum += near.weight * samples[near.index].xy;
    }
    return select(
        vec2(0.0),
        vec2(sum.x, -sum.y) / view.max_speed,
        is_sampled(at) && is_finite(sum.x + sum.y),
    );
}

// One invocation follows one streamline, which gets wider and more opaque towards its head.
@compute @workgroup_size(64)
fn trace(@builtin(global_invocation_id) id: vec3<u32>) {
    let across = u32(view.size.x / view.gap) + 1u;
    let jitter = vec2(f32(hash(id.x) & 255u), f32(hash(~id.x) & 255u)) / 256.0;
    var pixel = (vec2(f32(id.x % across), f32(id.x / across)) + jitter) * view.gap;
    let steps = 2.6 * view.gap / view.thickness;
    for (var taken = 0.0; taken < steps; taken += 1.0) {
        let here = flow(pixel);
        let ahead = flow(pixel + 0.5 * view.thickness * here / max(length(here), 1e-9));
        if min(length(here), length(ahead)) < 1e-4 {
            return;
        }
        pixel += view.thickness * normalize(ahead);
        let reach = 0.5 + view.thickness * (0.25 + 0.45 * taken / steps);
        for (var y = floor(pixel.y - reach); y <= pixel.y + reach; y += 1.0) {
            for (var x = floor(pixel.x - reach); x <= pixel.x + reach; x += 1.0) {
                let covered = clamp(reach + 0.2 - distance(vec2(x, y) + 0.5, pixel), 0.0, 1.0);
                if min(x, y) >= 0.0 && all(vec2(x, y) < view.size) {
                    atomicMax(
                        &coverage[u32(x) + u32(y) * u32(view.size.x)],
                        u32(255.0 * covered * taken / steps),
                    );
                }
            }
        }
    }
}

@compute @workgroup_size(64)
fn paint(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let index = id.x + id.y * groups.x * 64u;
    let pixel = position_of(index, vec3(vec2<u32>(view.size), 1u));
    if pixel.z > 0u {
        return;
    }
    let at = view.origin + (vec2<f32>(pixel.xy) + 0.5) * view.pitch;
    // This reference keeps the binding of `samples`, so that the bindings of both entry points are
    // consecutive.
    _ = &samples;
    var sum = 0.0;
    var fluid = 0.0;
    for (var which = 0u; which < 4u; which++) {
        let near = neighbour(at, which);
        if !is_solid(values[near.index].x) {
            sum += near.weight * values[near.index].x;
            fluid += near.weight;
        }
    }
    let value = sum / max(fluid, 1e-9);
    let fraction = (value - view.range.x) / (view.range.y - view.range.x);
    var color = unpack4x8unorm(palette[palette_index(fraction)]).rgb;
    if view.gap > 0.0 {
        let is_light = dot(color, vec3(0.3, 0.6, 0.1)) > 0.62;
        color = mix(
            color,
            select(vec3(1.0), vec3(0.1), is_light),
            0.7 * f32(atomicLoad(&coverage[index])) / 255.0,
        );
    }
    color = select(NOT_FINITE, color, is_finite(sum));
    // The edge of a body is blended over one pixel at any zoom.
    color = mix(
        vec3(0.42, 0.44, 0.48),
        color,
        clamp(0.5 + (fluid - 0.5) / min(view.pitch.x, 1.0), 0.0, 1.0),
    );
    color = select(select(BACKGROUND, 2.0 * BACKGROUND, is_in_domain(at)), color, is_sampled(at));
    textureStore(picture, pixel.xy, vec4(color, 1.0));
}
