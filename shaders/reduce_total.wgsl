// The second stage of a reduction over a tile of cells. One workgroup combines the results that
// `reduce.wgsl` left for up to 1024 segments of one column. Each sum is split into integer digits.
// The sums of the digits are exact, so the total does not depend on how the grid is divided. The
// host prepends `alias real = …;`.

struct Tile {
    // The number of segments in one column.
    segments: u32,
    columns: u32,
    // The position of the tile's first result in `totals`.
    first_total: u32,
}

const WORKGROUP = 64u;
const SEGMENTS_PER_JOB = 1024u;
const DIGITS = 7u;
const BASE = 262144.0;
// The digits have the units 2²⁸ to 2⁻⁸⁰, which is the resolution of the sums on the host.
const FIRST_UNIT = 268435456.0;
// The bits of 1e14, which is the largest term of a sum on the host.
const BITS_OF_LARGEST_TERM = 0x56B5E621u;
const HUGE = 3e38;

struct Total {
    digits: array<i32, DIGITS>,
    // The number of segments whose sum is not finite, or is too large.
    invalid: i32,
    // The first segment that has each of the peaks. The last element is padding.
    segments: array<u32, 4>,
    // The greatest negated minimum, maximum and number of non-finite values, and padding.
    peaks: array<real, 4>,
}

struct Peaks {
    values: vec3<real>,
    segments: vec3<u32>,
}

@group(0) @binding(0) var<uniform> tile: Tile;
@group(0) @binding(1) var<storage, read> results: array<vec4<real>>;
@group(0) @binding(2) var<storage, read_write> totals: array<Total>;

// The digits, and then the number of invalid sums.
var<workgroup> words: array<atomic<i32>, DIGITS + 1u>;
var<workgroup> partial: array<Peaks, WORKGROUP>;

fn join(a: Peaks, b: Peaks) -> Peaks {
    let is_tie = a.values == b.values;
    let takes_b = select(b.values > a.values, b.segments < a.segments, is_tie);
    return Peaks(select(a.values, b.values, takes_b), select(a.segments, b.segments, takes_b));
}

@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(workgroup_id) group_id: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local_index: u32,
) {
    let group = group_id.x + group_id.y * groups.x;
    let column = group % tile.columns;
    let start = (group / tile.columns) * SEGMENTS_PER_JOB;
    if start >= tile.segments {
        return;
    }
    let end = min(start + SEGMENTS_PER_JOB, tile.segments);
    if local_index <= DIGITS {
        atomicStore(&words[local_index], 0);
    }
    workgroupBarrier();

    var own: array<i32, DIGITS + 1u>;
    var peaks = Peaks(vec3<real>(-HUGE), vec3(start));
    for (var segment = start + local_index; segment < end; segment += WORKGROUP) {
        let result = results[column * tile.segments + segment];
        peaks = join(peaks, Peaks(vec3(-result.y, result.z, result.w), vec3(segment)));
        if result.w > 0.0 || (bitcast<u32>(f32(result.x)) & 0x7FFFFFFFu) > BITS_OF_LARGEST_TERM {
            own[DIGITS] += 1;
            continue;
        }
        var rest = result.x / FIRST_UNIT;
        for (var digit = 0u; digit < DIGITS; digit++) {
            let whole = trunc(rest);
            own[digit] += i32(whole);
            rest = (rest - whole) * BASE;
        }
    }
    for (var word = 0u; word <= DIGITS; word++) {
        atomicAdd(&words[word], own[word]);
    }
    partial[local_index] = peaks;
    for (var width = WORKGROUP / 2u; width > 0u; width >>= 1u) {
        workgroupBarrier();
        if local_index < width {
            partial[local_index] = join(partial[local_index], partial[local_index + width]);
        }
    }

    if local_index == 0u {
        let total = tile.first_total + group;
        for (var digit = 0u; digit < DIGITS; digit++) {
            totals[total].digits[digit] = atomicLoad(&words[digit]);
        }
        totals[total].invalid = atomicLoad(&words[DIGITS]);
        let found = partial[0];
        totals[total].segments = array(found.segments.x, found.segments.y, found.segments.z, 0u);
        totals[total].peaks = array<real, 4>(found.values.x, found.values.y, found.values.z, 0.0);
    }
}
