#version 460
#extension GL_EXT_nonuniform_qualifier : require
layout(binding = 0) uniform sampler2DArrayShadow shadow;
layout(binding = 1) uniform textureCube cubes[4];
layout(binding = 2) uniform sampler plain;
layout(binding = 3, r32ui) uniform uimage2D counts;
layout(binding = 4) uniform sampler2DMS samples;
layout(binding = 5, input_attachment_index = 0) uniform subpassInput below;
layout(location = 0) centroid in vec4 v;
layout(location = 1) flat in ivec2 i;
layout(location = 0) out vec4 o;

void main() {
    o = textureGatherOffset(shadow, v.xyz, v.w, i) + texelFetch(samples, i, gl_SampleID) + subpassLoad(below);
    o += textureGrad(samplerCube(cubes[nonuniformEXT(i.x)], plain), v.xyz, dFdx(v.yzw), fwidth(v.zwx));
    o.x += imageAtomicCompSwap(counts, i, 1, imageSize(counts).y) + textureQueryLod(shadow, v.xy).x;
    if (o.w < 0) discard;
    gl_FragDepth = interpolateAtOffset(v, o.xy).z;
}
