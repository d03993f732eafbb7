#version 460
// Rows of tori, seen in perspective.
layout(binding = 1) uniform Camera {
    mat4 view_projection;
} camera;
layout(location = 0) in vec2 grid;
layout(location = 0) out vec2 uv;
layout(location = 1) out vec3 position;
layout(location = 2) out vec3 normal;

void main() {
    vec2 angle = 6.2831853 * grid;
    vec3 ring = vec3(cos(angle.x), sin(angle.x), 0.0);
    vec3 outward = ring * cos(angle.y) + vec3(0.0, 0.0, sin(angle.y));
    float lean = 0.7 * float(gl_InstanceIndex);
    mat3 turn = mat3(cos(lean), 0.0, sin(lean), 0.0, 1.0, 0.0, -sin(lean), 0.0, cos(lean));
    int row = gl_InstanceIndex * 3 % 4;
    vec3 centre = vec3(2.2 * float(gl_InstanceIndex / 4 % 6) - 5.5, 2.2 * float(gl_InstanceIndex / 24) - 2.2, 4.5 + 2.0 * float(row));
    uv = grid * vec2(2.0, 1.0);
    position = centre + turn * (ring + 0.45 * outward);
    normal = turn * outward;
    gl_Position = camera.view_projection * vec4(position, 1.0);
}
