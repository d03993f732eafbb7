#version 460
// Two streams in and one out.
layout(local_size_x = 256) in;
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) writeonly buffer Result { float result[]; };

void main() {
    uint at = gl_GlobalInvocationID.x;
    result[at] = 1.5 * source[at] + source[at + gl_NumWorkGroups.x * gl_WorkGroupSize.x];
}
