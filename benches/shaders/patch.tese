#version 460
// Ripples across a flat patch.
layout(triangles) in;
layout(location = 0) in vec4 given[];
layout(location = 0) out vec4 shade;

void main() {
    vec4 position = mat3x4(gl_in[0].gl_Position, gl_in[1].gl_Position, gl_in[2].gl_Position) * gl_TessCoord;
    shade = mat3x4(given[0], given[1], given[2]) * gl_TessCoord;
    shade.b = 0.5 + 0.5 * sin(12.0 * length(position.xy));
    gl_Position = position;
}
