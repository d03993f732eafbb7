#version 450
// A moving average of eight samples.
layout(local_size_x = 64) in;
layout(binding = 0) buffer Signal {
    uint raw[256];
    uint smoothed[256];
};

void main() {
    uint at = gl_GlobalInvocationID.x;
    uint sum = 0;
    for (uint back = 0; back < 8; back++) {
        sum += raw[(at - back) % 256];
    }
    smoothed[at] = sum / 8;
}
