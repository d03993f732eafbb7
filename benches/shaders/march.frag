#version 460
// Rays march towards rows of rounded boxes.
layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 tint;
layout(location = 0) out vec4 colour;

float nearest(vec3 at) {
    vec3 cell = abs(mod(at, 3.0) - 1.5) - 0.5;
    return min(length(max(cell, 0.0)) - 0.3, 2.0 - at.y);
}

void main() {
    vec3 ray = normalize(vec3(uv, 1.0));
    float travelled = 0.0;
    for (int step = 0; step < 32; step++) {
        float free = nearest(ray * travelled);
        if (free < 0.005) break;
        travelled += free;
    }
    colour = vec4(tint.rgb * exp(-0.15 * travelled), 1.0);
}
