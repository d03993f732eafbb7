#version 460
// Rows of varying length, whose entries lie anywhere.
layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) writeonly buffer Result { float result[]; };

void main() {
    uint row = gl_GlobalInvocationID.x;
    uint count = uint(source.length());
    uint entries = 4 + uint(source[row] * 12.0);
    float sum = 0.0;
    for (uint entry = 0; entry < entries; entry++) {
        float weight = source[(4 * row + entry) % count];
        sum += weight * source[uint(weight * float(count - 1))];
    }
    result[row] = sum;
}
