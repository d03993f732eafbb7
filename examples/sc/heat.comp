#version 450
// One step of heat spreading around a ring of cells.

layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Before { uint before[]; };
layout(binding = 1) writeonly buffer After { uint after[]; };

void main() {
    uint cell = gl_GlobalInvocationID.x, cells = before.length();
    after[cell] = (2 * before[cell] + before[(cell + cells - 1) % cells] + before[(cell + 1) % cells]) / 4;
}
