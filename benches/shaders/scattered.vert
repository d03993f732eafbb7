#version 460
// Points, or the ends of short lines.
layout(location = 0) in vec2 place;
layout(location = 0) out vec4 shade;

void main() {
    shade = vec4(place, 0.8, 0.5);
    gl_PointSize = 4.0;
    gl_Position = vec4(place * 2.0 - 1.0, 0.0, 1.0);
}
