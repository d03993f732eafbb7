#version 460
// Atomics on a buffer. Each count is the mantissa of a float.
layout(local_size_x = 256) in;
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) buffer Result { uint counts[]; };

void main() {
    atomicAdd(counts[uint(source[gl_GlobalInvocationID.x] * 1024.0)], 1024);
}
