#version 460
// A loop whose length differs between neighbours.
layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) writeonly buffer Result { float result[]; };

void main() {
    uvec2 size = gl_NumWorkGroups.xy * gl_WorkGroupSize.xy;
    vec2 c = vec2(gl_GlobalInvocationID.xy) / vec2(size) * 2.5 - vec2(2.0, 1.25);
    vec2 z = vec2(0.0);
    int steps = 0;
    while (steps < 256 && dot(z, z) < 4.0) {
        z = vec2(z.x * z.x - z.y * z.y, 2.0 * z.x * z.y) + c;
        steps++;
    }
    result[gl_GlobalInvocationID.y * size.x + gl_GlobalInvocationID.x] = float(steps);
}
