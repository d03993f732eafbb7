#version 460
// A search of a tree, with a stack of each invocation's own.
layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) writeonly buffer Result { float result[]; };

void main() {
    float key = source[gl_GlobalInvocationID.x];
    uint stack[16];
    int depth = 1;
    float found = 0.0;
    stack[0] = 1;
    while (depth > 0) {
        uint node = stack[--depth];
        float split = source[node];
        if (node >= 1024) {
            found += split;
            continue;
        }
        if (key < split + 0.1) stack[depth++] = 2 * node;
        if (key > split - 0.1) stack[depth++] = 2 * node + 1;
    }
    result[gl_GlobalInvocationID.x] = found;
}
