#version 460
// The pull of 256 bodies on each point: arithmetic with no divergence.
layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) writeonly buffer Result { float result[]; };

void main() {
    uint at = gl_GlobalInvocationID.x;
    vec3 point = vec3(source[3 * at], source[3 * at + 1], source[3 * at + 2]);
    vec3 body = vec3(1.0, 0.0, -1.0);
    vec3 pull = vec3(0.0);
    for (int index = 0; index < 256; index++) {
        vec3 apart = body - point;
        float nearness = inversesqrt(dot(apart, apart) + 0.1);
        pull += apart * (nearness * nearness * nearness);
        body = vec3(0.8 * body.x - 0.6 * body.y, 0.6 * body.x + 0.8 * body.y, body.z + 0.01);
    }
    result[at] = length(pull);
}
