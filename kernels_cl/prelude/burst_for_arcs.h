// A work-group's way through the rows of a FOR_ARCS kernel in a burst. There are few items, so each gets an equal
// team of lanes, which takes no barrier.
const uint hx_team = max(1u, HX_LANES / max(1u, hx_own.y));
for (uint hx_at = HX_LANE; hx_at < hx_own.y * hx_team; hx_at += HX_LANES) {
    hx->item = hx_items ? hx_items[hx_at / hx_team] : 0;
    const long hx_end = HX_ROWS[hx->item + 1];
    for (long hx_arc = HX_ROWS[hx->item] + hx_at % hx_team; hx_arc < hx_end; hx_arc += hx_team, hx->steps++)
        HX_PASS(HX_WHOLE, 0, hx_arc, hx_arc + 1);
}
