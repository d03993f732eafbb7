#version 460
// Rays through a three-dimensional texture.
layout(binding = 0) uniform sampler3D cloud;
layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 tint;
layout(location = 0) out vec4 colour;

void main() {
    vec3 step = 0.05 * vec3(uv, 1.0);
    vec3 at = vec3(0.5, 0.5, 0.0) + 4.0 * step;
    colour = vec4(0.0);
    for (int taken = 0; taken < 6 && colour.a < 0.99; taken++, at += step) {
        vec4 found = textureLod(cloud, at, 0.0);
        colour += (1.0 - colour.a) * 0.4 * found.a * vec4(found.rgb, 1.0);
    }
}
