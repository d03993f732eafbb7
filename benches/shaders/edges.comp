#version 460
// An edge filter from one storage image to another.
layout(local_size_x = 8, local_size_y = 8) in;
layout(binding = 0, rgba8) readonly uniform image2D source;
layout(binding = 1, rgba8) writeonly uniform image2D result;

void main() {
    ivec2 at = ivec2(gl_GlobalInvocationID.xy);
    vec3 across = vec3(0.0);
    vec3 down = vec3(0.0);
    for (int y = -1; y <= 1; y++) {
        for (int x = -1; x <= 1; x++) {
            vec3 texel = imageLoad(source, clamp(at + ivec2(x, y), ivec2(0), imageSize(source) - 1)).rgb;
            across += texel * float(x * (2 - abs(y)));
            down += texel * float(y * (2 - abs(x)));
        }
    }
    imageStore(result, at, vec4(8.0 * sqrt(across * across + down * down), 1.0));
}
