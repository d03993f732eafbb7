// Structured buffers, group-shared memory, matrices and interlocked operations.
[[vk::binding(0)]] StructuredBuffer<uint> source;
[[vk::binding(1)]] RWStructuredBuffer<float> result;
groupshared uint largest;

[numthreads(64, 1, 1)]
void main(uint3 at : SV_DispatchThreadID, uint local : SV_GroupIndex) {
    if (local == 0) largest = 0;
    GroupMemoryBarrierWithGroupSync();
    InterlockedMax(largest, source[at.x] % 1000);
    GroupMemoryBarrierWithGroupSync();
    float2 turned = mul(float2x2(0.6, -0.8, 0.8, 0.6), float2(local, largest));
    result[at.x] = lerp(turned.x, turned.y, saturate(local / 40.0)) + countbits(source[at.x]);
}
