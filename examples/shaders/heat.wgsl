// One step of heat spreading around a ring of cells.

@group(0) @binding(0) var<storage> before: array<u32>;
@group(0) @binding(1) var<storage, read_write> after: array<u32>;

@compute @workgroup_size(64)
fn spread(@builtin(global_invocation_id) cell: vec3u) {
    let cells = arrayLength(&before);
    let neighbours = before[(cell.x + cells - 1u) % cells] + before[(cell.x + 1u) % cells];
    after[cell.x] = (2u * before[cell.x] + neighbours) / 4u;
}
