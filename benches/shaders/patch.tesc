#version 460
layout(vertices = 3) out;
layout(location = 0) in vec4 given[];
layout(location = 0) out vec4 shade[];

void main() {
    gl_out[gl_InvocationID].gl_Position = gl_in[gl_InvocationID].gl_Position;
    shade[gl_InvocationID] = given[gl_InvocationID];
    gl_TessLevelOuter[gl_InvocationID] = 8.0;
    gl_TessLevelInner[0] = 8.0;
}
