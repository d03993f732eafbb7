#version 460
// The square of a matrix, in tiles of shared memory.
layout(local_size_x = 16, local_size_y = 16) in;
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) writeonly buffer Result { float result[]; };
shared float left[16][16];
shared float right[16][16];

void main() {
    uint size = gl_NumWorkGroups.x * 16;
    uvec2 local = gl_LocalInvocationID.xy;
    uvec2 at = gl_GlobalInvocationID.xy;
    float sum = 0.0;
    for (uint tile = 0; tile < size; tile += 16) {
        left[local.y][local.x] = source[at.y * size + tile + local.x];
        right[local.y][local.x] = source[(tile + local.y) * size + at.x];
        barrier();
        for (uint k = 0; k < 16; k++) {
            sum += left[local.y][k] * right[k][local.x];
        }
        barrier();
    }
    result[at.y * size + at.x] = sum;
}
