// The first stage of a reduction over a tile of cells. Each row is cut into segments, and one
// workgroup reduces one column of one segment. `reduce_total.wgsl` is the second stage. The host
// prepends `alias real = …;`.

struct Tile {
    size: vec3<u32>,
    // The index of the tile's first cell in `solid`, and the pitch of that mask.
    origin: u32,
    pitch: vec3<u32>,
    columns: u32,
    // The positions in `widths` of the widths of the tile's first cell.
    first_width: vec3<u32>,
    // Whether the sum weights each value by the volume of its cell.
    is_weighted: u32,
}

@group(0) @binding(0) var<uniform> tile: Tile;
@group(0) @binding(1) var<storage, read> values: array<real>;
// One bit for each cell index of the block, or only zeros if the domain has no bodies.
@group(0) @binding(2) var<storage, read> solid: array<u32>;
// The widths of the cells of the grid along x, then along y, and then along z.
@group(0) @binding(3) var<storage, read> widths: array<real>;
// Each result is the sum, the minimum, the maximum and the number of non-finite values. The results
// of one column are consecutive, and are in the order of their cells.
@group(0) @binding(4) var<storage, read_write> results: array<vec4<real>>;

const WORKGROUP = 32u;
const SEGMENT_CELLS = 1024u;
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

fn volume_of(cell: vec3<u32>) -> real {
    let at = tile.first_width + cell;
    return widths[at.x] * widths[at.y] * widths[at.z];
}

@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(workgroup_id) group_id: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local_index: u32,
) {
    let group = group_id.x + group_id.y * groups.x;
    let segments_per_row = (tile.size.x + SEGMENT_CELLS - 1u) / SEGMENT_CELLS;
    // The rows are counted through all columns.
    let row = group / segments_per_row;
    if row >= tile.size.y * tile.size.z * tile.columns {
        return;
    }
    let y = row % tile.size.y;
    let z = (row / tile.size.y) % tile.size.z;
    let first = tile.origin + y * tile.pitch.y + z * tile.pitch.z;
    let start = (group % segments_per_row) * SEGMENT_CELLS;
    let end = min(start + SEGMENT_CELLS, tile.size.x);

    var own = vec4<real>(0.0, HUGE, -HUGE, 0.0);
    for (var x = start + local_index; x < end; x += WORKGROUP) {
        let value = values[row * tile.size.x + x];
        var term = value;
        if tile.is_weighted != 0u {
            term *= volume_of(vec3(x, y, z));
        }
        if !is_solid(first + x) {
            let non_finite = vec4<real>(0.0, HUGE, -HUGE, 1.0);
            let finite = vec4<real>(term, value, value, 0.0);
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
        results[group] = partial[0];
    }
}
