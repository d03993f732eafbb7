#version 460
#extension GL_EXT_buffer_reference : require
#extension GL_EXT_shader_explicit_arithmetic_types : require
#extension GL_KHR_shader_subgroup_arithmetic : require
#extension GL_KHR_shader_subgroup_ballot : require
#extension GL_KHR_shader_subgroup_shuffle : require
layout(local_size_x_id = 0, local_size_y = 4) in;
layout(constant_id = 2) const int COUNT = 5;
layout(buffer_reference) buffer Node;
layout(buffer_reference) buffer Node { Node next; int64_t value; };
struct Pair { f16vec2 h; u8vec4 b; };
layout(binding = 0) buffer Data { Node first; layout(row_major) mat3 m; Pair pairs[COUNT * 2]; uint words[]; };
shared uint sums[12];

uint mixed(inout uint x, uint kind) {
    switch (kind % 5) {
    case 0: x = bitfieldReverse(x);
    case 1: return subgroupInclusiveAdd(x);
    case 3: x /= kind; break;
    default: return subgroupShuffleXor(x, 1) + subgroupBallotBitCount(subgroupBallot(x > 9));
    }
    return packHalf2x16(vec2(pairs[x % 4].h) * inverse(m)[x & 1].xy);
}

void main() {
    uint at = gl_LocalInvocationIndex, local[10], x = words.length();
    for (uint n = 0; n < words[at] % 16; n++) {
        if (n == x) continue;
        local[n % 10] = mixed(x, n + at);
        if (atomicMax(sums[n % 12], x) > 1000) break;
    }
    barrier();
    words[at] = local[x % 10] + sums[at] + pairs[at].b.z + uint(int64_t(x) * x / 77 >> at);
    if (x == 7) first.next.value += int64_t(pow(float(x), atan(m[0].x, m[1].y)));
}
