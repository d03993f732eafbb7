#version 460
// One step of a bloom: four filtered taps.
layout(binding = 0) uniform sampler2D source;
layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 tint;
layout(location = 0) out vec4 colour;

void main() {
    vec2 centre = uv * vec2(0.5, 0.8889) + 0.5;
    vec2 texel = 1.0 / vec2(textureSize(source, 0));
    colour = 0.25 * (texture(source, centre + texel) + texture(source, centre - texel)
        + texture(source, centre + vec2(texel.x, -texel.y)) + texture(source, centre - vec2(texel.x, -texel.y)));
}
