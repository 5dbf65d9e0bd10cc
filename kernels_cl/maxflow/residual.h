// The residual network. Capacities are whole and unsigned; real ones are scaled to fit.
// A height of `vertices` or more means that the vertex cannot reach the target.

typedef struct {
    int head;
    int twin;  // the arc that runs the other way
    capacity_t residual;
} residual_arc;
