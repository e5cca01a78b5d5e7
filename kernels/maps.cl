// The dissertation's sliding-window maps, in OpenCL C 1.2. Heights are whole microns.
//
// The maps are first copied into windows with a margin, so that no later kernel tests an edge. A work-item makes WIDTH
// neighbouring results, and neighbouring items read neighbouring addresses. It takes the tool a patch at a time, and
// bounds on the heights under a patch settle most patches at once.
//
// The host defines WIDTH and HEIGHT_LIMIT. Every kernel does the items from `first_item` to `end_item`.

#define JOIN(a, b) a##b
#define WIDE(name, width) JOIN(name, width)
#define LOAD(values) WIDE(vload, WIDTH)(0, values)
#define STORE(lanes, values) WIDE(vstore, WIDTH)(lanes, 0, values)
#define OWN_ITEM                                                                                                   \
    const int item = first_item + (int)get_global_id(0);                                                           \
    if (item >= end_item)                                                                                          \
        return;

typedef WIDE(int, WIDTH) Lanes;

enum formula { CUTTER_DEPTH, FINISHED_AREA, SURFACE_PERFORMANCE, ROUGHING_DEPTH, ROUGHED_VOLUME };

static bool in_any(Lanes tests) {
#if WIDTH == 16
    const int8 eight = tests.lo | tests.hi;
    const int4 four = eight.lo | eight.hi;
#else
    const int4 four = tests;
#endif
    const int2 two = four.lo | four.hi;
    return (two.x | two.y) != 0;
}

// Heights times `sign`; or with no sign, scores with the top bit flipped, so that signed comparisons order them.
// The window's first cell is node (`left`, `top`) of the map, and `stride` is a multiple of WIDTH.
__kernel void fill_window(__global int *window, __global const int *map, int columns, int rows, int left, int top,
                          int stride, int sign, int outside, int first_item, int end_item) {
    OWN_ITEM
    const int line = item * WIDTH / stride, x = left + item * WIDTH - line * stride, y = top + line;
    if (y < 0 || y >= rows || x <= -WIDTH || x >= columns) {
        STORE((Lanes)(outside), window + item * WIDTH);
    } else if (x >= 0 && x + WIDTH <= columns) {
        const Lanes values = LOAD(map + y * columns + x), limit = HEIGHT_LIMIT;
        STORE(sign ? sign * clamp(values, -limit, limit) : values ^ INT_MIN, window + item * WIDTH);
    } else {
        for (int lane = 0; lane < WIDTH; lane++) {
            const bool is_inside = x + lane >= 0 && x + lane < columns;
            const int value = is_inside ? map[y * columns + x + lane] : 0;
            const int turned = sign ? sign * clamp(value, -HEIGHT_LIMIT, HEIGHT_LIMIT) : value ^ INT_MIN;
            window[item * WIDTH + lane] = is_inside ? turned : outside;
        }
    }
}

// Each cell takes the highest of itself and the cells that any of three strokes lead to (see src/maps/disc.rs). A
// stroke is given as a distance along the window.
__kernel void spread(__global int *out, __global const int *window, int first, int second, int third, int first_item,
                     int end_item) {
    OWN_ITEM
    __global const int *own = window + item * WIDTH;
    const Lanes near = max(max(LOAD(own), LOAD(own + first)), max(LOAD(own + second), LOAD(own + first + second)));
    own += third;
    const Lanes far = max(max(LOAD(own), LOAD(own + first)), max(LOAD(own + second), LOAD(own + first + second)));
    STORE(max(near, far), out + item * WIDTH);
}

// Results go to `width` nodes of each row of `out`, from `out_start`. Items are numbered row by row over those.
#define PLACE int out_start, int columns, int width, int stride, int first_item, int end_item
#define OWN_NODES                                                                                                  \
    OWN_ITEM                                                                                                       \
    const int across = (width + WIDTH - 1) / WIDTH, row = item / across, column = (item - row * across) * WIDTH;   \
    const int corner = row * stride + column;

static void put(Lanes results, __global int *out, int count) {
    if (count >= WIDTH) {
        STORE(results, out);
        return;
    }
    int lanes[WIDTH];
    STORE(results, lanes);
    for (int lane = 0; lane < count; lane++)
        out[lane] = lanes[lane];
}

// A flat tool's depth. `crests` is the window spread by the disc's strokes, and `strays` are the cells that they miss.
__kernel void collect_depth(__global int *out, __global const int *window, __global const int *crests,
                            __global const int *strays, int stray_count, int start, PLACE) {
    OWN_NODES
    Lanes depths = LOAD(crests + corner + start);
    for (int stray = 0; stray < stray_count; stray++)
        depths = max(depths, LOAD(window + corner + strays[stray]));
    put(depths, out + out_start + row * columns + column, width - column);
}

// Offsets are from the corner of the tool's square, in a window.
typedef struct {
    int offset, lowest, highest, first_cell, end_cell;
} Patch;

typedef struct {
    int offset, height;
} ToolCell;

// `around` is read under the whole tool and `centre` only on its axis. `crests` is the highest of `around` under a
// patch, and `others` the best score there, or else minus the lowest of `around`.
#define MAPS                                                                                                       \
    __global int *out, __global const int *around, __global const int *centre, __global const int *scores,         \
        __global const int *crests, __global const int *others, __global const Patch *patches,                     \
        __global const ToolCell *cells, int patch_count, int axis, int depth_of_cut

// For surface performance the heights are upside down: "which cutters cover this point" is then the same test as
// "which points does this cutter cover".
static inline __attribute__((always_inline)) void slide(const enum formula formula, MAPS, PLACE) {
    OWN_NODES
    const Lanes levels = LOAD((formula == CUTTER_DEPTH ? around : centre) + corner + axis);
    Lanes results = formula == FINISHED_AREA || formula == ROUGHED_VOLUME ? 0 : INT_MIN;
    // One cell of each patch gives a first guess that shuts most patches.
    for (int index = 0; formula == CUTTER_DEPTH && index < patch_count; index++) {
        const ToolCell cell = cells[(patches[index].first_cell + patches[index].end_cell) / 2];
        results = max(results, LOAD(around + corner + cell.offset) - cell.height);
    }
    for (int index = 0; index < patch_count; index++) {
        const Patch patch = patches[index];
        const Lanes ceilings = LOAD(crests + corner + patch.offset) - patch.lowest;
        Lanes opens = formula == CUTTER_DEPTH ? ceilings > results : ceilings >= levels;
        if (!in_any(opens))
            continue;
        if (formula != CUTTER_DEPTH && formula != ROUGHED_VOLUME) {
            const Lanes other = LOAD(others + corner + patch.offset);
            if (formula == SURFACE_PERFORMANCE)
                opens &= other > results;
            else if (formula == ROUGHING_DEPTH)
                opens &= -max(-other - patch.highest, levels) > results;
            else
                opens &= -other - patch.highest < levels;
            if (!in_any(opens)) {
                if (formula == FINISHED_AREA)
                    results += (ceilings >= levels) & (patch.first_cell - patch.end_cell);
                continue;
            }
        }
        Lanes volumes = 0;
        for (int place = patch.first_cell; place < patch.end_cell; place++) {
            const ToolCell cell = cells[place];
            const Lanes heights = LOAD(around + corner + cell.offset), tips = heights - cell.height;
            const Lanes covered = tips >= levels;
            if (formula == CUTTER_DEPTH)
                results = max(results, tips);
            else if (formula == FINISHED_AREA)
                results += covered;
            else if (formula == SURFACE_PERFORMANCE)
                results = max(results, covered ? LOAD(scores + corner + cell.offset) : (Lanes)(INT_MIN));
            else if (formula == ROUGHING_DEPTH)
                results = max(results, covered ? -tips : (Lanes)(INT_MIN));
            else
                volumes += max(levels + depth_of_cut - heights, (Lanes)(0)) & covered;
        }
        if (formula == ROUGHED_VOLUME)
            results = WIDE(as_int, WIDTH)(add_sat(WIDE(as_uint, WIDTH)(results), WIDE(as_uint, WIDTH)(volumes)));
    }
    // A test that holds is -1. Oclgrind miscounts where such tests are subtracted.
    if (formula == FINISHED_AREA)
        results = -results;
    if (formula == SURFACE_PERFORMANCE)
        results ^= INT_MIN;
    if (formula == ROUGHING_DEPTH)
        results = -(results == INT_MIN ? -levels : results);
    put(results, out + out_start + row * columns + column, width - column);
}

#define SLIDING_KERNEL(name, formula)                                                                              \
    __kernel void name(MAPS, PLACE) {                                                                              \
        slide(formula, out, around, centre, scores, crests, others, patches, cells, patch_count, axis,             \
              depth_of_cut, out_start, columns, width, stride, first_item, end_item);                              \
    }

SLIDING_KERNEL(cutter_depth, CUTTER_DEPTH)
SLIDING_KERNEL(finished_area, FINISHED_AREA)
SLIDING_KERNEL(surface_performance, SURFACE_PERFORMANCE)
SLIDING_KERNEL(roughing_depth, ROUGHING_DEPTH)
SLIDING_KERNEL(roughed_volume, ROUGHED_VOLUME)
