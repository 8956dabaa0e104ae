// Draws a 3D flow: its bodies, slices, a surface of constant Q, and the edges of its box.
// Lengths are in samples, and sample i lies at i + 1/2.

struct Scene {
    eye: vec3<f32>,
    // The value of Q on the isosurface, in the scale of the texture. It is huge if no isosurface is
    // drawn.
    iso_value: f32,
    // `forward` points from the eye to the centre of the picture. `right` and `up` are steps of one
    // pixel from there.
    forward: vec3<f32>,
    thickness: f32,
    right: vec3<f32>,
    width: f32,
    up: vec3<f32>,
    height: f32,
    // The position of the slice across each axis. A negative position means no slice.
    slices: vec3<f32>,
    // The ends of the colour maps, in the texture's scales.
    @align(16) value_range: vec2<f32>,
    speed_range: vec2<f32>,
}

@group(0) @binding(0) var<uniform> scene: Scene;
@group(0) @binding(1) var volume: texture_3d<f32>;
@group(0) @binding(2) var trilinear: sampler;
@group(0) @binding(3) var<storage, read> bricks: array<f32>;
// The palette has 255 colours for the slices, and then 255 colours for the isosurface.
@group(0) @binding(4) var<storage, read> palette: array<u32>;
@group(0) @binding(5) var picture: texture_storage_2d<rgba8unorm, write>;

const STEP = 0.6;
const FAR = 1e30;

fn extent() -> vec3<f32> {
    return vec3<f32>(textureDimensions(volume));
}

fn sample_volume(at: vec3<f32>) -> vec4<f32> {
    return textureSampleLevel(volume, trilinear, at / extent(), 0.0);
}

fn is_inside(texel: vec4<f32>) -> bool {
    return texel.x > scene.iso_value || texel.w > 0.5;
}

fn shade(first: u32, value: f32, range: vec2<f32>) -> vec3<f32> {
    let fraction = (value - range.x) / (range.y - range.x);
    return unpack4x8unorm(palette[first + palette_index(fraction)]).rgb;
}

// The distance to the first surface, or FAR.
fn march(ray: vec3<f32>, start: f32, end: f32) -> f32 {
    let counts = (textureDimensions(volume) + 7u) / 8u;
    var t = start;
    while t < end {
        let brick = min(vec3<u32>(max(scene.eye + t * ray, vec3(0.0)) / 8.0), counts - 1u);
        let highest_q = bricks[brick.x + counts.x * (brick.y + counts.y * brick.z)];
        if highest_q < min(scene.iso_value, 1e29) {
            let exits = (8.0 * (vec3<f32>(brick) + step(vec3(0.0), ray)) - scene.eye) / ray;
            t = max(t, min(exits.x, min(exits.y, exits.z))) + 0.05;
        } else if is_inside(sample_volume(scene.eye + t * ray)) {
            var outside = max(t - STEP, start);
            for (var halving = 0; halving < 5; halving++) {
                let middle = 0.5 * (outside + t);
                let is_in = is_inside(sample_volume(scene.eye + middle * ray));
                t = select(t, middle, is_in);
                outside = select(middle, outside, is_in);
            }
            return t;
        } else {
            t += STEP;
        }
    }
    return FAR;
}

fn lit_surface(ray: vec3<f32>, t: f32, face: vec3<f32>) -> vec3<f32> {
    let at = scene.eye + t * ray;
    let texel = sample_volume(at);
    let is_body = texel.w > 0.5;
    let channel = select(vec4(1.0, 0.0, 0.0, 0.0), vec4(0.0, 0.0, 0.0, 1.0), is_body);
    let reach = vec2(select(0.8, 1.5, is_body), 0.0);
    let downhill = vec3(
        dot(channel, sample_volume(at - reach.xyy) - sample_volume(at + reach.xyy)),
        dot(channel, sample_volume(at - reach.yxy) - sample_volume(at + reach.yxy)),
        dot(channel, sample_volume(at - reach.yyx) - sample_volume(at + reach.yyx)),
    );
    // Where the box cuts through a solid, its face is the surface.
    var normal = normalize(select(downhill - 1e-4 * ray, face, any(face != vec3(0.0))));
    normal = faceForward(normal, ray, normal);
    let light = normalize(
        0.75 * normalize(scene.up) - 0.45 * normalize(scene.right) - 0.6 * scene.forward,
    );
    let base = select(shade(255u, texel.y, scene.speed_range), vec3(0.74, 0.76, 0.8), is_body);
    let gloss = pow(max(dot(normal, normalize(light - ray)), 0.0), 40.0);
    // Ambient occlusion: a point is darker if more of a surface lies just above it.
    let occlusion = f32(is_inside(sample_volume(at + 2.5 * normal)))
        + f32(is_inside(sample_volume(at + 5.0 * normal + 2.0 * light)));
    let brightness = 0.3 + 0.62 * max(dot(normal, light), 0.0) - 0.32 * dot(normal, ray);
    return (base * brightness + 0.25 * gloss) * (1.0 - 0.16 * occlusion);
}

// The fraction of the pixel that an edge of the box covers. `t` is a distance at which the ray
// meets the box.
fn edge(ray: vec3<f32>, t: f32) -> f32 {
    let at = scene.eye + t * ray;
    let offset = select(at, at - extent(), at > 0.5 * extent());
    // The distance between the ray and the nearest edge along each axis.
    let gaps = abs(cross(offset, ray)) / sqrt(max(1.0 - ray * ray, vec3(1e-12)));
    let nearest = select(
        select(gaps.z, gaps.y, abs(offset.y) > abs(offset.z)),
        gaps.x,
        abs(offset.x) > max(abs(offset.y), abs(offset.z)),
    );
    let outside = max(-at, at - extent());
    let gap = max(nearest, 0.25 * max(outside.x, max(outside.y, outside.z)));
    return clamp(0.5 + 0.6 * scene.thickness - gap / (t * length(scene.right)), 0.0, 1.0);
}

fn color_along(ray: vec3<f32>) -> vec3<f32> {
    let lows = min(-scene.eye / ray, (extent() - scene.eye) / ray);
    let highs = max(-scene.eye / ray, (extent() - scene.eye) / ray);
    let entry = max(lows.x, max(lows.y, lows.z));
    let start = max(entry, 0.0);
    var end = min(highs.x, min(highs.y, highs.z));
    let outline = vec3(0.45, 0.49, 0.56);
    if end < start {
        return mix(
            BACKGROUND,
            outline,
            select(0.0, 0.7 * edge(ray, start), start - end < 4.0 && start > 0.0),
        );
    }
    var color = mix(
        BACKGROUND * select(1.25, 1.75, end == highs.y && ray.y < 0.0),
        outline,
        0.5 * edge(ray, end),
    );
    for (var axis = 0; axis < 3; axis++) {
        let t = (scene.slices[axis] - scene.eye[axis]) / ray[axis];
        if scene.slices[axis] >= 0.0 && t >= start && t < end {
            end = t;
            color = shade(0u, sample_volume(scene.eye + t * ray).z, scene.value_range);
        }
    }
    let t = march(ray, start, end);
    if t < FAR {
        color = lit_surface(
            ray,
            t,
            select(vec3(0.0), vec3(1.0), (lows == vec3(entry)) & vec3(t <= entry)),
        );
    }
    return mix(color, outline, select(0.0, 0.7 * edge(ray, entry), entry > 0.0));
}

@compute @workgroup_size(64)
fn paint(
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) thread: u32,
) {
    // A workgroup is a tile of 8 by 8 pixels, whose rays take similar paths.
    let size = vec2(scene.width, scene.height);
    let tile = position_of(group.x + group.y * groups.x, vec3((vec2<u32>(size) + 7u) / 8u, 1u));
    let pixel = 8u * tile.xy + vec2(thread % 8u, thread / 8u);
    if tile.z == 0u && all(vec2<f32>(pixel) < size) {
        let offset = vec2<f32>(pixel) + 0.5 - 0.5 * size;
        let ray = normalize(scene.forward + offset.x * scene.right - offset.y * scene.up);
        textureStore(
            picture,
            pixel,
            vec4(color_along(select(ray, vec3(1e-6), abs(ray) < vec3(1e-6))), 1.0),
        );
    }
}
