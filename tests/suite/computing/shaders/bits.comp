// Bit fields, wide products, signed division and packing.
void main() {
    uint x = source[at], high, low;
    umulExtended(x, 0xfedcba98u, high, low);
    int negative = -int(x);
    uint mixed = bitfieldInsert(bitfieldReverse(x), high, 5, 9) ^ uint(bitfieldExtract(negative, 3, 7) + negative / 37);
    mixed += bitCount(low) + findMSB(x) + findLSB(x) + packHalf2x16(vec2(x % 512, 0.5)) + packUnorm4x8(unpackUnorm4x8(x).wzyx);
    result[at] = float(mixed % 65521);
}
