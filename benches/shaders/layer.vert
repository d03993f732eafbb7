#version 460
// A triangle that covers the screen, with texture coordinates turned a little more for each instance.
layout(location = 0) out vec2 uv;
layout(location = 1) out vec4 tint;

void main() {
    vec2 corner = vec2(gl_VertexIndex & 1, gl_VertexIndex >> 1) * 4.0 - 1.0;
    float angle = 0.2 * float(gl_InstanceIndex);
    uv = mat2(cos(angle), sin(angle), -sin(angle), cos(angle)) * (corner * vec2(1.0, 0.5625));
    tint = vec4(0.75 + 0.25 * cos(angle * vec3(3.0, 5.0, 7.0)), 0.6);
    gl_Position = vec4(corner, 0.0, 1.0);
}
