// Reduces each row of a tile of cells, with one workgroup for each row and one result for each
// column. The host prepends `alias real = …;`, and adds the results of the rows exactly.

struct Tile {
    size: vec3<u32>,
    // The index of the tile's first cell in its block, and the pitch of the block. Both are used to
    // index `solid`.
    origin: u32,
    pitch: vec3<u32>,
    columns: u32,
}

@group(0) @binding(0) var<uniform> tile: Tile;
@group(0) @binding(1) var<storage, read> values: array<real>;
// One bit for each cell index of the block, or a single word if the domain has no bodies.
@group(0) @binding(2) var<storage, read> solid: array<u32>;
// Each result is the sum, the minimum, the maximum and the number of non-finite values.
@group(0) @binding(3) var<storage, read_write> results: array<vec4<real>>;

const WORKGROUP = 32u;
const HUGE = 3e38;

var<workgroup> partial: array<vec4<real>, WORKGROUP>;

fn join(a: vec4<real>, b: vec4<real>) -> vec4<real> {
    return vec4(a.x + b.x, min(a.y, b.y), max(a.z, b.z), a.w + b.w);
}

// A compiler may assume that floats are finite and remove `x != x`, so this function tests the
// exponent bits.
fn is_finite(value: real) -> bool {
    return (bitcast<u32>(f32(value)) & 0x7F800000u) != 0x7F800000u;
}

fn is_solid(index: u32) -> bool {
    return ((solid[min(index >> 5u, arrayLength(&solid) - 1u)] >> (index & 31u)) & 1u) != 0u;
}

@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(workgroup_id) group_id: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local_index: u32,
) {
    let row = group_id.x + group_id.y * groups.x;
    let rows = tile.size.y * tile.size.z;
    if row >= rows {
        return;
    }
    let y = row % tile.size.y;
    let z = row / tile.size.y;
    let first = tile.origin + y * tile.pitch.y + z * tile.pitch.z;
    for (var column = 0u; column < tile.columns; column++) {
        var own = vec4<real>(0.0, HUGE, -HUGE, 0.0);
        for (var x = local_index; x < tile.size.x; x += WORKGROUP) {
            let value = values[(column * rows + row) * tile.size.x + x];
            if !is_solid(first + x) {
                let non_finite = vec4<real>(0.0, HUGE, -HUGE, 1.0);
                let finite = vec4<real>(value, value, value, 0.0);
                own = join(own, select(non_finite, finite, is_finite(value)));
            }
        }
        partial[local_index] = own;
        for (var width = WORKGROUP / 2u; width > 0u; width >>= 1u) {
            workgroupBarrier();
            if local_index < width {
                partial[local_index] = join(partial[local_index], partial[local_index + width]);
            }
        }
        if local_index == 0u {
            results[row * tile.columns + column] = partial[0];
        }
    }
}
