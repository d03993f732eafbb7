// The flight display. Everything is a quad, and the four kinds differ in their fragment shaders.

struct Screen {
    // From pixels to clip space.
    scale: vec2f,
    offset: vec2f,
}

@group(0) @binding(0) var<uniform> screen: Screen;
@group(1) @binding(0) var image: texture_2d<f32>;
@group(1) @binding(1) var filtering: sampler;

struct Point {
    @builtin(position) position: vec4f,
    // Pixels from a shape's centre or from the horizon, or texture coordinates.
    @location(0) local: vec2f,
    // A box's half width, half height, corner radius and outline; or a letter's scale and weight.
    @location(1) shape: vec4f,
    @location(2) colour: vec4f,
}

@vertex
fn vertex(
    @location(0) position: vec2f,
    @location(1) local: vec2f,
    @location(2) shape: vec4f,
    @location(3) colour: vec4f,
) -> Point {
    return Point(vec4f(position * screen.scale + screen.offset, 0.0, 1.0), local, shape, colour);
}

// `outside` is the distance from the edge, in pixels.
fn covered(colour: vec4f, outside: f32) -> vec4f {
    return vec4f(colour.rgb, colour.a * saturate(0.5 - outside));
}

@fragment
fn horizon(point: Point) -> @location(0) vec4f {
    let below = point.local.y;
    let away = saturate(abs(below) / 240.0);
    let sky = mix(vec3f(0.25, 0.62, 0.96), vec3f(0.02, 0.22, 0.66), away);
    let ground = mix(vec3f(0.62, 0.40, 0.17), vec3f(0.29, 0.16, 0.06), away);
    return vec4f(mix(select(sky, ground, below > 0.0), vec3f(1.0), saturate(1.5 - abs(below))), 1.0);
}

@fragment
fn map(point: Point) -> @location(0) vec4f {
    return textureSample(image, filtering, point.local) * point.colour;
}

@fragment
fn shape(point: Point) -> @location(0) vec4f {
    let corner = abs(point.local) - point.shape.xy + point.shape.z;
    let outside = length(max(corner, vec2f(0.0))) + min(max(corner.x, corner.y), 0.0) - point.shape.z;
    return covered(point.colour, select(outside, abs(outside) - point.shape.w, point.shape.w > 0.0));
}

@fragment
fn text(point: Point) -> @location(0) vec4f {
    return covered(point.colour, textureSample(image, filtering, point.local).r * point.shape.x - point.shape.y);
}
