#version 460
// Water: a sum of waves, lit by several lamps.
layout(location = 0) in vec2 uv;
layout(location = 1) in vec4 tint;
layout(location = 0) out vec4 colour;

void main() {
    vec2 slope = vec2(0.0);
    vec2 direction = vec2(3.0, 1.0);
    float height = 0.0;
    float weight = 0.5;
    for (int wave = 0; wave < 12; wave++) {
        float phase = dot(uv, direction) + height;
        height += weight * sin(phase);
        slope += 0.1 * weight * cos(phase) * direction;
        direction = mat2(0.9, 0.8, -0.8, 0.9) * direction;
        weight *= 0.75;
    }
    vec3 normal = normalize(vec3(-slope, 1.0));
    vec3 light = vec3(0.0);
    for (int lamp = 0; lamp < 4; lamp++) {
        vec3 to_lamp = vec3(0.6 * float(lamp) - 0.9, 0.2, 1.0) - vec3(uv, 0.1 * height);
        vec3 halfway = normalize(normalize(to_lamp) + vec3(0.0, 0.0, 1.0));
        float diffuse = max(dot(normal, normalize(to_lamp)), 0.0);
        float gleam = pow(max(dot(normal, halfway), 0.001), 24.0);
        light += (diffuse * vec3(0.05, 0.2, 0.3) + 0.2 * gleam) * exp(-0.3 * length(to_lamp));
    }
    colour = vec4(sqrt(light) * tint.rgb, 1.0);
}
