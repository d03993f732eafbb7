#version 460
// Each vertex follows four of many bones.
layout(binding = 0) uniform Bones {
    mat4 bones[64];
};
layout(location = 0) in vec2 grid;
layout(location = 0) out vec4 shade;

void main() {
    vec2 place = grid * 6.99;
    ivec2 cell = ivec2(place);
    vec2 part = place - vec2(cell);
    int first = 8 * cell.y + cell.x;
    mat4 bone = (1.0 - part.y) * ((1.0 - part.x) * bones[first] + part.x * bones[first + 1])
        + part.y * ((1.0 - part.x) * bones[first + 8] + part.x * bones[first + 9]);
    vec4 moved = bone * vec4(grid, 0.0, 1.0);
    shade = vec4(0.4 * moved.xyz, 1.0);
    gl_Position = vec4(grid - 0.5 + 0.02 * moved.xy, 0.0, 1.0);
}
