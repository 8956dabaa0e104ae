// Sums the values of up to 4096 listed cells, and also these values times the x, y and z coordinate
// of each cell. Each term is split into integer digits. The sums of the digits are exact, so the
// order of the terms does not matter. The host prepends `alias real = …;`.

struct Block {
    first_cell: vec3<u32>,
    row: u32,
    plane: u32,
}

@group(0) @binding(0) var<uniform> block: Block;
// For each workgroup, its first item and the end of its items.
@group(0) @binding(1) var<storage, read> jobs: array<vec2<u32>>;
@group(0) @binding(2) var<storage, read> cell_indices: array<u32>;
@group(0) @binding(3) var<storage, read> values: array<real>;
@group(0) @binding(4) var<storage, read_write> results: array<i32>;

const WORKGROUP = 64u;
const DIGITS = 6u;
const BASE = 262144.0;
const FIRST_UNIT = 16384.0;
// The last word counts the values that are not finite, or are too large for the first digit.
const WORDS = 4u * DIGITS + 1u;
const BITS_OF_FOUR = 0x40800000u;

var<workgroup> totals: array<atomic<i32>, WORDS>;

@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(workgroup_id) group_id: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local_index: u32,
) {
    let group = group_id.x + group_id.y * groups.x;
    if local_index < WORDS {
        atomicStore(&totals[local_index], 0);
    }
    workgroupBarrier();

    var own: array<vec4<i32>, DIGITS>;
    for (var item = jobs[group].x + local_index; item < jobs[group].y; item += WORKGROUP) {
        let index = cell_indices[item];
        let y = (index % block.plane) / block.row;
        let cell = block.first_cell + vec3(index % block.row, y, index / block.plane);
        if (bitcast<u32>(f32(values[item])) & 0x7FFFFFFFu) >= BITS_OF_FOUR {
            atomicAdd(&totals[WORDS - 1u], 1);
            continue;
        }
        var rest = vec4<real>(vec4(1u, cell)) * (values[item] / FIRST_UNIT);
        for (var digit = 0u; digit < DIGITS; digit++) {
            let whole = trunc(rest);
            own[digit] += vec4<i32>(whole);
            rest = (rest - whole) * BASE;
        }
    }
    for (var word = 0u; word < 4u * DIGITS; word++) {
        atomicAdd(&totals[word], own[word / 4u][word % 4u]);
    }
    workgroupBarrier();
    if local_index < WORDS {
        results[group * WORDS + local_index] = atomicLoad(&totals[local_index]);
    }
}
