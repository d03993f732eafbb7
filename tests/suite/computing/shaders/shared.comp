// Shared memory, barriers in a loop, and atomics.
shared uint sums[64];
shared uint bins[4];
void main() {
    uint local = gl_LocalInvocationIndex;
    sums[local] = source[at] % 100;
    if (local < 4) bins[local] = 0;
    for (uint reach = 1; reach < 64; reach *= 2) {
        barrier();
        uint before = local >= reach ? sums[local - reach] : 0;
        barrier();
        sums[local] += before;
    }
    atomicAdd(bins[source[at] % 3], local);
    atomicMax(bins[3], sums[local]);
    barrier();
    result[at] = float(sums[63 - local] + bins[local % 4]);
}
