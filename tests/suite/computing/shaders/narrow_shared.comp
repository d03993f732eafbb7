#extension GL_EXT_shader_explicit_arithmetic_types : require
// Shared memory that fits only if narrow scalars take no more than their width.
struct Mixed { uint8_t tag; uint count; f16vec3 place; uint8_t last; };
shared uint8_t bytes[64 * 200 + 1];
shared Mixed mixed[64];
shared int16_t shorts[64][120];
void main() {
    uint local = gl_LocalInvocationIndex, other = 63 - local, x = source[at];
    for (uint n = 0; n < 200; n++) bytes[n * 64 + local] = uint8_t(x + n);
    for (uint n = 0; n < 120; n++) shorts[local][n] = int16_t(x * n);
    mixed[local] = Mixed(uint8_t(x), 1, f16vec3(local, 2, x % 64), uint8_t(x >> 8));
    barrier();
    atomicAdd(mixed[other].count, local);
    barrier();
    Mixed whole = mixed[other];
    result[at] = float(bytes[x % 200 * 64 + other]) + float(shorts[other][x % 120]) + float(whole.tag)
        + float(whole.count) + float(whole.place.x) + float(mixed[other].place[x % 3]) + float(whole.last);
}
