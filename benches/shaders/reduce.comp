#version 460
#extension GL_KHR_shader_subgroup_arithmetic : require
// Sums over subgroups, and then over the workgroup.
layout(local_size_x = 128) in;
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) writeonly buffer Result { float result[]; };
shared float sums[128];

void main() {
    float value = source[gl_GlobalInvocationID.x];
    float part = subgroupAdd(value);
    if (subgroupElect()) {
        sums[gl_SubgroupID] = part;
    }
    barrier();
    float total = 0.0;
    for (uint index = gl_SubgroupInvocationID; index < gl_NumSubgroups; index += gl_SubgroupSize) {
        total += sums[index];
    }
    result[gl_GlobalInvocationID.x] = value / subgroupAdd(total) * 128.0;
}
