#version 460
layout(location = 0) in vec2 grid;
layout(location = 0) out vec4 shade;

void main() {
    vec2 position = grid * 2.0 - 1.0;
    position += 0.02 * position.yx * (1.0 - position * position);
    shade = vec4(grid, abs(fract(8.0 * (grid.x + grid.y)) * 2.0 - 1.0), 1.0);
    gl_Position = vec4(position, 0.0, 1.0);
}
