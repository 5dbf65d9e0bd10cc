// Cutting a very long row into pieces, which a second launch shares out.

typedef struct {
    global int *piece_count;
    global int *pieces;  // each one's item, and then each one's first arc
    uint piece_size;
    bool walks_pieces;  // the launch's items are those of `pieces`
    bool short_and_even;
    bool has_room;      // every worklist has room for a push from each arc of the round
} hx_rows_plan;

// Returns the first arc that did not fit.
INLINE uint hx_leave_pieces(hx_rows_plan plan, int item, uint begin, uint end)
{
    const uint size = plan.piece_size;
    if (shared_load(plan.piece_count) >= HX_MOST_PIECES) return begin;
    for (int at = shared_add(plan.piece_count, (int)((end - begin - 1) / size + 1)); at < HX_MOST_PIECES && begin < end;
         at++) {
        plan.pieces[at] = item;
        plan.pieces[HX_MOST_PIECES + at] = begin;
        begin += min(size, end - begin);
    }
    return begin;
}

// Narrows a row that is longer than a piece to the part that this launch is to walk.
INLINE void hx_cut_row(hx_rows_plan plan, int item, long position, uint *begin, uint *end)
{
    if (!plan.walks_pieces) {
        *begin = hx_leave_pieces(plan, item, *begin, *end);
        return;
    }
    *begin = plan.pieces[HX_MOST_PIECES + position];
    *end = *begin + min(plan.piece_size, *end - *begin);
}
