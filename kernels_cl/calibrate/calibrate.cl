// The microbenchmarks of `hetero calibrate`: one for each hint, and a round that does next to nothing.

// Reads at random, as a graph kernel reads its neighbours. `mask` is one less than the length of `values`.
KERNEL(throughput, global const uint *values, uint mask, global uint *results)
{
    const uint start = scramble(ITEM);
    uint sum = 0;
    for (uint read = 0; read < 8; read++) sum += values[(start + read * 0x9e3779b9u) & mask];
    results[ITEM] = sum;
}

// A chain of dependent arithmetic that touches no memory.
KERNEL(compute, global uint *results)
{
    uint value = ITEM;
    for (uint link = 0; link < 16; link++) value = scramble(value + link);
    results[ITEM] = value;
}

KERNEL(idle, Worklist again)
{
    push(again, ITEM);
}
