#version 460
// A bitonic sort within each workgroup.
layout(local_size_x = 256) in;
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) writeonly buffer Result { float result[]; };
shared float keys[256];

void main() {
    uint local = gl_LocalInvocationIndex;
    keys[local] = source[gl_GlobalInvocationID.x];
    for (uint run = 2; run <= 256; run *= 2) {
        for (uint reach = run / 2; reach > 0; reach /= 2) {
            barrier();
            uint other = local ^ reach;
            if (other > local && (keys[local] > keys[other]) == ((local & run) == 0)) {
                float kept = keys[local];
                keys[local] = keys[other];
                keys[other] = kept;
            }
        }
    }
    barrier();
    result[gl_GlobalInvocationID.x] = keys[local];
}
