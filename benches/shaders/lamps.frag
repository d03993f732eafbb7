#version 460
// Lights the attachments of a deferred renderer.
layout(input_attachment_index = 0, binding = 0) uniform subpassInput albedo;
layout(input_attachment_index = 1, binding = 1) uniform subpassInput place;
layout(input_attachment_index = 2, binding = 2) uniform subpassInput facing;
layout(binding = 3) uniform Lamps {
    vec4 lamps[8];
};
layout(location = 0) out vec4 colour;

void main() {
    vec3 position = subpassLoad(place).xyz;
    vec3 normal = subpassLoad(facing).xyz;
    float light = 0.1;
    for (int index = 0; index < 8; index++) {
        vec3 to_lamp = 8.0 * lamps[index].xyz - vec3(4.0, 4.0, 6.0) - position;
        light += 8.0 * lamps[index].w * max(dot(normal, normalize(to_lamp)), 0.0) / (1.0 + dot(to_lamp, to_lamp));
    }
    colour = vec4(subpassLoad(albedo).rgb * light, 1.0);
}
