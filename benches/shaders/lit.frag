#version 460
layout(binding = 0) uniform sampler2D pattern;
layout(location = 0) in vec2 uv;
layout(location = 1) in vec3 position;
layout(location = 2) in vec3 normal;
layout(location = 0) out vec4 colour;

void main() {
    vec3 facing = normalize(normal);
    vec3 to_lamp = normalize(vec3(2.0, -6.0, 0.0) - position);
    float diffuse = max(dot(facing, to_lamp), 0.0);
    float gleam = pow(max(dot(reflect(-to_lamp, facing), normalize(-position)), 0.001), 16.0);
    vec3 lit = texture(pattern, uv).rgb * (0.2 + 0.8 * diffuse) + 0.4 * gleam;
    colour = vec4(mix(lit, vec3(0.1, 0.1, 0.15), smoothstep(4.0, 16.0, position.z)), 1.0);
}
