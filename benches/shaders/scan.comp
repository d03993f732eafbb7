#version 460
// Prefix sums within each workgroup: little work between barriers.
layout(local_size_x = 256) in;
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) writeonly buffer Result { float result[]; };
shared float sums[256];

void main() {
    uint local = gl_LocalInvocationIndex;
    sums[local] = source[gl_GlobalInvocationID.x];
    for (uint reach = 1; reach < 256; reach *= 2) {
        barrier();
        float before = local >= reach ? sums[local - reach] : 0.0;
        barrier();
        sums[local] += before;
    }
    result[gl_GlobalInvocationID.x] = sums[local];
}
