#version 450
#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
// A little of everything, for damaging.
struct Light { vec3 position; float weights[3]; };
layout(binding = 0) uniform Scene { layout(row_major) mat3 turn; Light lights[4]; int count; };
layout(binding = 1) buffer Totals { uint hits; int64_t sums[]; };
layout(binding = 2) uniform sampler2D pictures[2];
layout(binding = 3, r32ui) uniform uimage2D counters;
layout(constant_id = 0) const int SIZE = 6;
layout(location = 0) in vec2 places[2];
layout(location = 2) flat in int choice;
layout(location = 0) out vec4 color;

float brightness(Light light, inout int steps) {
    for (int n = 0; n < 3; n++) {
        if (light.weights[n] < 0.0) return length(inverse(turn) * light.position);
        if (n == choice) continue;
        steps += n;
    }
    return pow(light.weights[steps % 3], 2.2);
}

void main() {
    float history[SIZE * 2];
    int steps = 0;
    for (int n = 0; n < count; n++) history[n] = brightness(lights[n], steps);
    switch (choice) {
    case 0: discard;
    case 1: atomicAdd(hits, subgroupAdd(steps));
    case 2: sums[sums.length() - 1] /= steps; break;
    default: imageAtomicMax(counters, ivec2(gl_FragCoord.xy), 1u);
    }
    color = texture(pictures[choice & 1], interpolateAtOffset(places[choice], vec2(0.25)));
    color[steps] += history[choice] > 1.0 && steps > 2 ? float(float16_t(history[1]) * 2.0hf) : 0.0;
}
