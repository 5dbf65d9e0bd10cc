#include "generate.h"

#include <math.h>

#include "random_inline.h"

/* Graph500's quadrant probabilities 0.57, 0.19, 0.19 and 0.05, summed, in 16 bits. */
enum { QUADRANT_A = 37356, QUADRANT_AB = 49807, QUADRANT_ABC = 62259 };

void kronecker_edges(uint64_t seed, int scale, const int32_t *ids, int64_t begin, int64_t end, int64_t *keys) {
    for (int64_t edge = begin; edge < end; edge++) {
        uint32_t row = 0, column = 0;
        uint64_t bits = 0;
        for (int level = 0; level < scale; level++, bits >>= 16) {
            if (level % 4 == 0) bits = scramble(seed + 8 * edge + level / 4);
            uint32_t draw = bits & 0xffff;
            uint32_t quadrant = (draw >= QUADRANT_A) + (draw >= QUADRANT_AB) + (draw >= QUADRANT_ABC);
            row = row << 1 | quadrant >> 1;
            column = column << 1 | (quadrant & 1);
        }
        int64_t one = ids[row], other = ids[column];
        keys[edge] = one < other ? one << 32 | other : other << 32 | one;
    }
}

enum { STRIP_HEIGHT = 32, CELL_SIZE = 1024 };

typedef struct {
    uint64_t seed;
    int64_t side, num_vertices;
} Map;

typedef struct {
    int64_t id; /* negative off the map */
    int64_t x, y;
} Point;

static Point point_in_cell(const Map *map, int64_t column, int64_t row) {
    int64_t top = row - row % STRIP_HEIGHT;
    int64_t height = map->side - top < STRIP_HEIGHT ? map->side - top : STRIP_HEIGHT;
    int64_t id = top * map->side + column * height + row - top;
    if (column >= map->side || row >= map->side || id >= map->num_vertices) return (Point){-1, 0, 0};
    uint64_t bits = scramble(map->seed + 4 * id);
    return (Point){id, column * CELL_SIZE + bits % CELL_SIZE, row * CELL_SIZE + (bits >> 32) % CELL_SIZE};
}

static int64_t squared_distance(Point a, Point b) { return (a.x - b.x) * (a.x - b.x) + (a.y - b.y) * (a.y - b.y); }

int64_t road_edges(uint64_t seed, int32_t num_vertices, double keep, int32_t *sources, int32_t *targets,
                   int32_t *weights) {
    const Map map = {seed, (int64_t)ceil(sqrt(num_vertices)), num_vertices};
    int64_t count = 0;
    for (int64_t top = 0; top < map.side; top += STRIP_HEIGHT)
        for (int64_t column = 0; column < map.side; column++)
            for (int64_t row = top; row < top + STRIP_HEIGHT; row++) {
                Point here = point_in_cell(&map, column, row), across = point_in_cell(&map, column + 1, row + 1);
                Point right = point_in_cell(&map, column + 1, row), below = point_in_cell(&map, column, row + 1);
                if (here.id < 0) break;
                Point ends[3][2] = {{here, below}, {here, right}, {here, across}};
                if (squared_distance(right, below) < squared_distance(here, across))
                    ends[2][0] = below, ends[2][1] = right;
                for (int side = 0; side < 3; side++) {
                    Point from = ends[side][0], to = ends[side][1];
                    double draw = (scramble(seed + 4 * here.id + 1 + side) >> 11) * 0x1p-53;
                    if (from.id < 0 || to.id < 0 || draw >= keep) continue;
                    if (sources) {
                        sources[count] = from.id;
                        targets[count] = to.id;
                        weights[count] = (int32_t)(sqrt(squared_distance(from, to)) + 0.5);
                    }
                    count++;
                }
            }
    return count;
}
