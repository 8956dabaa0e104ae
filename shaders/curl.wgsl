// Computes the squared curl of a vector field in a tile of cells, by the finite differences that
// `backend/curl.rs` describes. The host prepends `alias real = …;`.

struct Tile {
    size: vec3<u32>,
    dimensions: u32,
    // The position of the tile's first cell in the padded tile.
    start: vec3<u32>,
    padded_size: vec3<u32>,
    // 1 along each periodic axis. A neighbour lies outside the padded tile only if that tile ends
    // at a face of the grid. Along a periodic axis, the padded tile then spans the whole grid.
    periodic: vec3<u32>,
}

@group(0) @binding(0) var<uniform> tile: Tile;
// The vector of a fluid cell and then 1, or four zeros for a solid cell.
@group(0) @binding(1) var<storage, read> padded: array<vec4<real>>;
@group(0) @binding(2) var<storage, read_write> squares: array<real>;

const WORKGROUP = 64u;

// A cell of the padded tile, and the line of cells through it along one axis.
struct Line {
    index: u32,
    position: u32,
    length: u32,
    pitch: u32,
    periodic: u32,
}

// The cell that lies `distance` cells along the cells. A cell beyond a face counts as solid.
fn neighbour(cells: Line, distance: i32) -> vec4<real> {
    var position = cells.position + u32(distance);
    if position >= cells.length {
        if cells.periodic == 0u {
            return vec4<real>(0.0);
        }
        position = (position + 2u * cells.length) % cells.length;
    }
    return padded[cells.index + (position - cells.position) * cells.pitch];
}

// The difference of the fluid cells on one side, in the direction away from the cell.
fn one_sided(own: vec4<real>, near: vec4<real>, far: vec4<real>) -> vec4<real> {
    return select(near - own, 2.0 * (near - own) - 0.5 * (far - own), far.w != 0.0);
}

fn derivative(cells: Line) -> vec4<real> {
    let behind = neighbour(cells, -1);
    let ahead = neighbour(cells, 1);
    if behind.w != 0.0 && ahead.w != 0.0 {
        return 0.5 * (ahead - behind);
    }
    if ahead.w != 0.0 {
        return one_sided(padded[cells.index], ahead, neighbour(cells, 2));
    }
    if behind.w != 0.0 {
        return -one_sided(padded[cells.index], behind, neighbour(cells, -2));
    }
    return vec4<real>(0.0);
}

@compute @workgroup_size(WORKGROUP)
fn main(
    @builtin(workgroup_id) group_id: vec3<u32>,
    @builtin(num_workgroups) groups: vec3<u32>,
    @builtin(local_invocation_index) local_index: u32,
) {
    let item = (group_id.x + group_id.y * groups.x) * WORKGROUP + local_index;
    let row = item / tile.size.x;
    if row >= tile.size.y * tile.size.z {
        return;
    }
    let cell = tile.start + vec3(item % tile.size.x, row % tile.size.y, row / tile.size.y);
    let size = tile.padded_size;
    let pitch = vec3(1u, size.x, size.x * size.y);
    let index = dot(cell, pitch);
    var curl = vec3<real>(0.0);
    if padded[index].w != 0.0 {
        let along_x = derivative(Line(index, cell.x, size.x, pitch.x, tile.periodic.x));
        let along_y = derivative(Line(index, cell.y, size.y, pitch.y, tile.periodic.y));
        curl.z = along_x.y - along_y.x;
        if tile.dimensions == 3u {
            let along_z = derivative(Line(index, cell.z, size.z, pitch.z, tile.periodic.z));
            curl.x = along_y.z - along_z.y;
            curl.y = along_z.x - along_x.z;
        }
    }
    squares[item] = curl.x * curl.x + curl.y * curl.y + curl.z * curl.z;
}
