#version 460
// A floor that runs to the horizon.
layout(binding = 0) uniform sampler2D pattern;
layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 tint;
layout(location = 0) out vec4 colour;

void main() {
    colour = texture(pattern, vec2(uv.x, 1.0) * 0.1 / (uv.y + 0.8)) * tint;
}
