#version 460
// Atomics on shared memory.
layout(local_size_x = 256) in;
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) writeonly buffer Result { float result[]; };
shared uint bins[256];

void main() {
    bins[gl_LocalInvocationIndex] = 0;
    barrier();
    for (uint turn = 0; turn < 8; turn++) {
        float value = source[(gl_WorkGroupID.x * 8 + turn) * 256 + gl_LocalInvocationIndex];
        atomicAdd(bins[uint(value * 256.0)], 1);
    }
    barrier();
    result[gl_GlobalInvocationID.x] = float(bins[gl_LocalInvocationIndex]);
}
