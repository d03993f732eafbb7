#extension GL_EXT_shader_explicit_arithmetic_types : require
// Integers of 8, 16 and 64 bits, and halves.
void main() {
    uint64_t wide = uint64_t(source[at]) * 0x123456789ul;
    int16_t middle = int16_t(source[at]) * int16_t(7) >> 2;
    uint8_t narrow = uint8_t(source[at]) + uint8_t(200);
    result[at] = float(uint(wide / 1000003ul % 4096ul)) + float(middle) + float(narrow) + float(float16_t(at) * 0.5hf);
}
