#version 460
// A sky, and its reflection in a rippled mirror.
layout(binding = 0) uniform samplerCube sky;
layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 tint;
layout(location = 0) out vec4 colour;

void main() {
    vec3 ray = normalize(vec3(uv, 0.6));
    vec3 normal = normalize(vec3(0.2 * uv * uv, -1.0));
    colour = mix(texture(sky, ray), texture(sky, reflect(ray, normal)), tint.a);
}
