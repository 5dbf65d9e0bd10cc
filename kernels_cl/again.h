// For kernels that pass over everything until a pass changes nothing.

// Asks for another round. `latest` starts at -1, and keeps the worklist to a single item.
INLINE void ask_again(global int *latest, int round, Worklist again)
{
    if (shared_peek(latest) != round && shared_exchange(latest, round) != round) push(again, 0);
}
