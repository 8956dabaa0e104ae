// Turns the output columns of one tile of the grid into samples for a picture, as `Gather::apply`
// does. The host prepends `alias real = …;`.

struct Tile {
    size: vec3<u32>,
    // `first_item` and `first_cell` locate the cell of the first sample: they are its index in the
    // tile and its index in the block.
    first_item: u32,
    pitch: vec3<u32>,
    first_cell: u32,
    // `count` is the number of samples of this tile along each axis, and `total_count` is the
    // number in the whole picture.
    count: vec3<u32>,
    stride: u32,
    total_count: vec3<u32>,
    first_sample: u32,
    columns: u32,
    is_norm: u32,
    has_velocity: u32,
    weights: array<vec4<f32>, 3>,
    offset: f32,
    speed: f32,
}

@group(0) @binding(0) var<uniform> tile: Tile;
@group(0) @binding(1) var<storage, read> values: array<real>;
// One bit for each cell index of the block, or a single word if the domain has no bodies.
@group(0) @binding(2) var<storage, read> solid: array<u32>;
@group(0) @binding(3) var<storage, read_write> samples: array<vec4<f32>>;

const SOLID = -3e38;

@compute @workgroup_size(64)
fn main(@builtin(global_invocation_id) id: vec3<u32>, @builtin(num_workgroups) groups: vec3<u32>) {
    let index = id.x + id.y * groups.x * 64u;
    let row = index / tile.count.x;
    let position = vec3(index % tile.count.x, row % tile.count.y, row / tile.count.y);
    if position.z >= tile.count.z {
        return;
    }
    let slot = tile.first_sample + position.x
        + tile.total_count.x * (position.y + tile.total_count.y * position.z);
    let cell = tile.first_cell + tile.stride * dot(position, tile.pitch);
    if ((solid[min(cell >> 5u, arrayLength(&solid) - 1u)] >> (cell & 31u)) & 1u) != 0u {
        samples[slot] = vec4(0.0, 0.0, 0.0, SOLID);
        return;
    }
    let item = tile.first_item
        + tile.stride * (position.x + tile.size.x * (position.y + tile.size.y * position.z));
    var sum = 0.0;
    var velocity = vec3(0.0);
    for (var column = 0u; column < tile.columns; column++) {
        let value = f32(values[column * tile.size.x * tile.size.y * tile.size.z + item]);
        let term = select(value, value * value, tile.is_norm != 0u);
        sum += tile.weights[column / 4u][column % 4u] * term;
        velocity = select(velocity, vec3(tile.speed * value), vec3(column) == vec3(1u, 2u, 3u));
    }
    let shown = select(tile.offset + sum, sqrt(abs(sum)), tile.is_norm != 0u);
    samples[slot] = vec4(select(samples[slot].xyz, velocity, tile.has_velocity != 0u), shown);
}
