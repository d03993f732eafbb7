#version 460
layout(binding = 0) uniform sampler2D pattern;
layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 tint;
layout(location = 0) out vec4 colour;

void main() {
    colour = texture(pattern, uv) * tint;
    if (colour.a < 0.4) discard;
}
