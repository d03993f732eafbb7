#version 460
// Rounds of integer mixing.
layout(local_size_x = 64) in;
layout(binding = 0) readonly buffer Source { float source[]; };
layout(binding = 1) writeonly buffer Result { float result[]; };

void main() {
    uint at = gl_GlobalInvocationID.x;
    uvec2 state = uvec2(at, floatBitsToUint(source[at]));
    for (uint turn = 0; turn < 128; turn++) {
        state.x = (state.x ^ state.y >> 15) * 0x2c1b3c6du + turn;
        state.y = (state.y << 7 | state.y >> 25) + state.x;
    }
    result[at] = float((state.x ^ state.y) & 0xffu);
}
