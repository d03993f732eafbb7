#version 460
// Structures of vectors, read and written whole.
layout(local_size_x = 128) in;
struct Particle {
    vec4 position;
    vec4 velocity;
};
layout(binding = 0) readonly buffer Source { Particle before[]; };
layout(binding = 1) writeonly buffer Result { Particle after[]; };

void main() {
    Particle particle = before[gl_GlobalInvocationID.x];
    particle.velocity.xyz += vec3(0.0, -0.1, 0.0) - 0.01 * particle.position.xyz;
    particle.position.xyz += 0.5 * particle.velocity.xyz;
    if (particle.position.y < 0.1) {
        particle.velocity.y = abs(particle.velocity.y) * particle.velocity.w;
    }
    after[gl_GlobalInvocationID.x] = particle;
}
