#version 460
// Fills the attachments of a deferred renderer.
layout(binding = 0) uniform sampler2D pattern;
layout(location = 0) in vec2 uv;
layout(location = 1) in vec3 position;
layout(location = 2) in vec3 normal;
layout(location = 0) out vec4 albedo;
layout(location = 1) out vec4 place;
layout(location = 2) out vec4 facing;

void main() {
    albedo = texture(pattern, uv);
    place = vec4(position, 1.0);
    facing = vec4(normalize(normal), 0.0);
}
