// Image processing in two passes: smooth a moving view of the source, then ink its edges.

struct View {
    // From pixels to texture coordinates.
    scale: vec2f,
    offset: vec2f,
}

@group(0) @binding(0) var source: texture_2d<f32>;
@group(0) @binding(1) var result: texture_storage_2d<rgba8unorm, write>;
@group(0) @binding(2) var filtering: sampler;
@group(0) @binding(3) var<uniform> view: View;
@group(0) @binding(4) var<storage> weights: array<f32, 9>;

@compute @workgroup_size(8, 8)
fn blur(@builtin(global_invocation_id) pixel: vec3u) {
    var sum = vec4f(0.0);
    for (var tap = 0u; tap < 9u; tap++) {
        let at = vec2f(pixel.xy + vec2u(tap % 3u, tap / 3u));
        sum += weights[tap] * textureSampleLevel(source, filtering, at * view.scale + view.offset, 0.0);
    }
    textureStore(result, pixel.xy, sum);
}

fn brightness(at: vec2i) -> f32 {
    let inside = clamp(at, vec2i(0), vec2i(textureDimensions(source)) - 1);
    return dot(textureLoad(source, inside, 0).rgb, vec3f(0.3, 0.6, 0.1));
}

@compute @workgroup_size(8, 8)
fn ink(@builtin(global_invocation_id) pixel: vec3u) {
    let at = vec2i(pixel.xy);
    let slope = vec2f(
        brightness(at + vec2i(1, 0)) - brightness(at - vec2i(1, 0)),
        brightness(at + vec2i(0, 1)) - brightness(at - vec2i(0, 1)),
    );
    let paper = sqrt(textureLoad(source, at, 0).rgb);
    textureStore(result, at, vec4f(paper * (1.0 - 0.7 * smoothstep(0.015, 0.08, length(slope))), 1.0));
}
