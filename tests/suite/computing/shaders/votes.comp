#extension GL_ARB_gpu_shader_int64 : require
#extension GL_ARB_shader_ballot : require
#extension GL_ARB_shader_group_vote : require
// The results hold for subgroups of any size from 4 to 64.
void main() {
    uint first = at - gl_SubGroupInvocationARB;
    bool votes = anyInvocationARB(at % 4 == 3) && !allInvocationsARB(at % 4 == 3) && allInvocationsEqualARB(at < 64);
    uint ballot = uint(ballotARB(source[first + gl_SubGroupInvocationARB % 4] % 2 == 0) & ~gl_SubGroupGtMaskARB);
    uint own = ballot >> gl_SubGroupInvocationARB ^ source[first + at % 4] % 2;
    result[at] = at + 2 * float(votes) + 4 * own + readInvocationARB(at, 3) - readFirstInvocationARB(at);
}
