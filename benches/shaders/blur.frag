#version 460
// Nine filtered taps and a tone curve.
layout(binding = 0) uniform sampler2D pattern;
layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 tint;
layout(location = 0) out vec4 colour;

void main() {
    vec3 sum = vec3(0.0);
    for (int y = -1; y <= 1; y++) {
        for (int x = -1; x <= 1; x++) {
            sum += texture(pattern, uv + vec2(x, y) * 0.003).rgb * float((2 - abs(x)) * (2 - abs(y)));
        }
    }
    colour = vec4(tint.rgb * sum / (sum + 6.0), 1.0);
}
