#version 460
layout(push_constant) uniform Sprite {
    vec4 place;
    vec4 colour;
} sprite;
layout(location = 0) in vec2 corner;
layout(location = 0) out vec2 uv;
layout(location = 1) out vec4 tint;

void main() {
    uv = 0.25 * corner;
    tint = sprite.colour;
    gl_Position = vec4(sprite.place.xy + corner * sprite.place.zw, 0.0, 1.0);
}
