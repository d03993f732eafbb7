#version 460
// A 5x5 convolution of a buffer, clamped at its edges.
layout(local_size_x = 16, local_size_y = 16) in;
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) writeonly buffer Result { float result[]; };

void main() {
    ivec2 size = ivec2(gl_NumWorkGroups.xy * gl_WorkGroupSize.xy);
    ivec2 at = ivec2(gl_GlobalInvocationID.xy);
    float sum = 0.0;
    for (int y = -2; y <= 2; y++) {
        for (int x = -2; x <= 2; x++) {
            ivec2 tap = clamp(at + ivec2(x, y), ivec2(0), size - 1);
            sum += source[tap.y * size.x + tap.x] / float(1 + x * x + y * y);
        }
    }
    result[at.y * size.x + at.x] = sum;
}
