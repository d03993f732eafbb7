// Divergent loops, early exits, a switch that falls through, and calls.
uint collatz(uint n, out uint peak) {
    peak = n;
    for (uint steps = 0; steps < 90; steps++) {
        if (n == 1) return steps;
        if (n % 2 == 0) { n /= 2; continue; }
        peak = max(peak, n = 3 * n + 1);
    }
    return 99;
}
void main() {
    uint peak, value = collatz(source[at] % 200 + 1, peak);
    switch (at % 5) {
        case 0: value += 7;
        case 1: value *= 3; break;
        case 3: if (peak > 500) return;
        default: do { value += peak % 9; } while (value < 30 && peak % 9 != 0);
    }
    result[at] = float(value + peak);
}
