#version 460
// Nine comparisons with a shadow map.
layout(binding = 0) uniform sampler2DShadow shadow;
layout(location = 1) in vec3 position;
layout(location = 2) in vec3 normal;
layout(location = 0) out vec4 colour;

void main() {
    vec2 place = vec2(0.45, 0.8) * position.xy / position.z + 0.51;
    float light = 0.0;
    for (int y = -1; y <= 1; y++) {
        for (int x = -1; x <= 1; x++) {
            light += texture(shadow, vec3(place + 0.001 * vec2(x, y), 1.0 - 1.02 / position.z));
        }
    }
    colour = vec4((0.3 + light / 14.0) * (0.6 + 0.4 * normalize(normal)), 1.0);
}
