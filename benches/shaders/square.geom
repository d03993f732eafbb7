#version 460
// A square of four pixels a side around each point.
layout(points) in;
layout(triangle_strip, max_vertices = 4) out;
layout(location = 0) in vec4 given[];
layout(location = 0) out vec4 shade;

void main() {
    for (int corner = 0; corner < 4; corner++) {
        vec2 side = vec2(corner & 1, corner >> 1) * 2.0 - 1.0;
        gl_Position = gl_in[0].gl_Position + vec4(side * 4.0 / vec2(1280.0, 720.0), 0.0, 0.0);
        shade = given[0];
        EmitVertex();
    }
}
