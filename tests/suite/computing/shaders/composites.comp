// Private arrays of structures, indexed at run time, with specialisation and push constants.
layout(constant_id = 0) const uint COUNT = 2;
layout(push_constant) uniform Constants { uint step; uint modulus; };
struct Item { uint key; vec2 place; };
void main() {
    Item items[COUNT];
    for (uint index = 0; index < COUNT; index++) {
        Item item = Item(source[(at + step * index) % 256] % modulus, vec2(index, at));
        uint slot = index;
        for (; slot > 0 && items[slot - 1].key > item.key; slot--) items[slot] = items[slot - 1];
        items[slot] = item;
    }
    result[at] = float(items[at % COUNT].key) + 16.0 * items[COUNT / 2].place[at % 2];
}
