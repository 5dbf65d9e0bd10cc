// Searches from many sources at once, each with a bit of a word (Then et al., "The More the Merrier").
//! types word_t=uint
//! types word_t=ulong

// `fresh` has the searches that reached the vertex in the last round, and `seen` all that ever have.
KERNEL(spread, global const int *offsets, global const int *targets, global const word_t *fresh,
       global const word_t *seen, global word_t *arriving, Worklist touched)
{
    const word_t searches = fresh[ITEM];
    FOR_ARCS(arc, offsets) {
        const int neighbour = targets[arc];
        const word_t news = searches & ~seen[neighbour];
        ONLY_IF(news != 0);
        if ((news & ~shared_peek(&arriving[neighbour])) && shared_or(&arriving[neighbour], news) == 0)
            push(touched, neighbour);
    }
}

KERNEL(settle, global word_t *fresh, global word_t *seen, global word_t *arriving, global long *total,
       Worklist frontier)
{
    const word_t news = arriving[ITEM];
    arriving[ITEM] = 0;
    fresh[ITEM] = news;
    seen[ITEM] |= news;
    total[ITEM] += (long)popcount(news) * (ROUND + 1);
    push(frontier, ITEM);
}
