INLINE int lowest_bit(uint word) { return popcount(~word & (word - 1)); }
