// The dissertation's sliding-window maps, in OpenCL C 1.2. Heights are whole microns.
//
// A work-group makes SIDE x SIDE results, and takes the tool a patch of 16 x 16 cells at a time. Bounds on the heights
// under a patch settle most patches at once. If any item needs more, the group copies the patch and those heights to
// local memory, with neighbouring items reading neighbouring addresses.
//
// The host defines SIDE, HEIGHT_LIMIT and ABSENT. Tool cells outside the cutter have the height -ABSENT.

#define PATCH 16
#define SPAN (SIDE + PATCH - 1)
// Two rows of items then read from different banks.
#define PITCH 48
#define GROUP __kernel __attribute__((reqd_work_group_size(SIDE, SIDE, 1)))

enum formula { CUTTER_DEPTH, FINISHED_AREA, SURFACE_PERFORMANCE, ROUGHING_DEPTH, ROUGHED_VOLUME };

static int highest_of(int8 lanes) {
    const int4 four = max(lanes.lo, lanes.hi);
    return max(max(four.x, four.y), max(four.z, four.w));
}

static uint sum_of(uint8 lanes) {
    const uint4 four = add_sat(lanes.lo, lanes.hi);
    return add_sat(add_sat(four.x, four.y), add_sat(four.z, four.w));
}

static int2 own_item(void) {
    return (int2)((int)get_local_id(0), (int)get_local_id(1));
}

// The node that this item works on. Groups are numbered row by row over `region`: left, top, right, bottom.
static int2 own_node(int4 region, int first_group) {
    const int group = first_group + (int)get_group_id(0), across = (region.z - region.x + SIDE - 1) / SIDE;
    const int down = group / across;
    return region.xy + (int2)(group - down * across, down) * SIDE + own_item();
}

static bool is_on_map(int2 node, int2 size) {
    return node.x >= 0 && node.y >= 0 && node.x < size.x && node.y < size.y;
}

static int height_at(__global const int *map, int2 size, int2 node, int sign) {
    return is_on_map(node, size) ? sign * clamp(map[node.y * size.x + node.x], -HEIGHT_LIMIT, HEIGHT_LIMIT) : ABSENT;
}

// Folds one patch into an item's result. `under` and `scores` start at the item's own corner of the window.
static int fold_patch(const enum formula formula, int result, int level, int depth_of_cut, int rows, int columns,
                      __local const int *under, __local const int *scores, __local const int *patch) {
    int8 highest = (int8)(INT_MIN);
    uint8 sum = (uint8)(0);
    for (int row = 0; row < rows; row++) {
        for (int column = 0; column < columns; column += 8) {
            const int8 height = vload8(0, under + row * PITCH + column);
            const int8 tip = height - vload8(0, patch + row * PATCH + column);
            const int8 covered = tip >= level;
            if (formula == CUTTER_DEPTH)
                highest = max(highest, tip);
            else if (formula == FINISHED_AREA)
                sum -= as_uint8(covered);
            else if (formula == SURFACE_PERFORMANCE)
                highest = max(highest, select((int8)(INT_MIN), vload8(0, scores + row * PITCH + column), covered));
            else if (formula == ROUGHING_DEPTH)
                highest = max(highest, select((int8)(INT_MIN), -tip, covered));
            else
                sum += as_uint8(max(level + depth_of_cut - height, (int8)(0)) & covered);
        }
    }
    if (formula == FINISHED_AREA || formula == ROUGHED_VOLUME)
        return as_int(add_sat(as_uint(result), sum_of(sum)));
    return max(result, highest_of(highest));
}

// Flipping the top bit lets signed comparisons order unsigned scores.
static int score_at(__global const int *performance, int2 size, int2 node) {
    return (is_on_map(node, size) ? performance[node.y * size.x + node.x] : 0) ^ INT_MIN;
}

// Copies what lies under one patch, for all the group's items, to local memory.
static void load_window(__local int *window, __local int *scores, __global const int *around,
                        __global const int *performance, int2 size, int2 corner, bool scoring) {
    for (int row = get_local_id(1); row < SPAN; row += SIDE) {
        for (int column = get_local_id(0); column < SPAN; column += SIDE) {
            const int2 node = corner + (int2)(column, row);
            // Upside down, "which cutters cover this point" is the same test as "which points does this cutter cover".
            window[row * PITCH + column] = height_at(around, size, node, scoring ? -1 : 1);
            if (scoring)
                scores[row * PITCH + column] = score_at(performance, size, node);
        }
    }
}

// For every place of a patch that overlaps the map: the highest height under it, and then the best score if
// `scoring`, or else minus the lowest height. Cell (0, 0) is the place whose last cell is the map's first node.
GROUP void find_bounds(__global int2 *bounds, __global const int *around, __global const int *performance, int scoring,
                       int2 size, int4 region, int first_group) {
    __local int window[SPAN * PITCH], scores[SPAN * PITCH];
    __local int2 by_row[SPAN * SIDE];
    const int2 cell = own_node(region, first_group), item = own_item();
    load_window(window, scores, around, performance, size, cell - item - (PATCH - 1), scoring);
    barrier(CLK_LOCAL_MEM_FENCE);
    for (int row = item.y; row < SPAN; row += SIDE) {
        int2 most = (int2)(INT_MIN);
        for (int at = row * PITCH + item.x, end = at + PATCH; at < end; at++)
            most = max(most, (int2)(window[at], scoring ? scores[at] : -window[at]));
        by_row[row * SIDE + item.x] = most;
    }
    barrier(CLK_LOCAL_MEM_FENCE);
    int2 most = (int2)(INT_MIN);
    for (int row = item.y; row < item.y + PATCH; row++)
        most = max(most, by_row[row * SIDE + item.x]);
    if (cell.x < region.z && cell.y < region.w)
        bounds[cell.y * region.z + cell.x] = most;
}

typedef struct {
    int left, top, columns, rows, cell_count, lowest, highest;
} Patch;

// Whether an item must look at each cell of a patch. If not, the patch is already in `result`.
static bool must_open(const enum formula formula, Patch patch, int2 bounds, int level, int depth_of_cut, int *result) {
    const int ceiling = bounds.x - patch.lowest;
    if (formula == CUTTER_DEPTH)
        return ceiling > *result;
    if (ceiling < level)
        return false;
    if (formula == SURFACE_PERFORMANCE)
        return bounds.y > *result;
    if (formula == ROUGHED_VOLUME)
        return -bounds.y < level + depth_of_cut;
    const int lowest_tip = -bounds.y - patch.highest;
    if (formula == ROUGHING_DEPTH)
        return -max(lowest_tip, level) > *result;
    *result += lowest_tip >= level ? patch.cell_count : 0;
    return lowest_tip < level;
}

// `around` is read under the whole tool and `centre` only on its axis. `tool` holds the cells of each of `patches`.
#define PARAMETERS                                                                                                 \
    __global int *out, __global const int *around, __global const int *centre, __global const int *performance,    \
        __global const int2 *bounds, __global const int *tool, __global const Patch *patches, int patch_count,     \
        int depth_of_cut, int2 size, int4 region, int first_group

static void slide(const enum formula formula, PARAMETERS, __local int *window, __local int *scores,
                  __local int *cells, __local int *last_opened) {
    const int2 node = own_node(region, first_group), item = own_item(), places = size + (PATCH - 1);
    const bool wanted = node.x < region.z && node.y < region.w, scoring = formula == SURFACE_PERFORMANCE;
    const int level = formula == CUTTER_DEPTH ? 0 : height_at(centre, size, node, scoring ? -1 : 1);
    int result = formula == FINISHED_AREA || formula == ROUGHED_VOLUME ? 0 : INT_MIN;
    if (item.x == 0 && item.y == 0)
        *last_opened = -1;
    barrier(CLK_LOCAL_MEM_FENCE);

    for (int index = 0; index < patch_count; index++) {
        const Patch patch = patches[index];
        const int2 offset = (int2)(patch.left, patch.top), place = node + offset + (PATCH - 1);
        const bool opens = wanted && is_on_map(place, places) &&
                           must_open(formula, patch, bounds[place.y * places.x + place.x], level, depth_of_cut, &result);
        if (opens)
            *last_opened = index;
        // Every item meets both barriers for every patch: PoCL hangs on a barrier that a loop sometimes skips.
        barrier(CLK_LOCAL_MEM_FENCE);
        if (*last_opened == index) {
            load_window(window, scores, around, performance, size, node - item + offset, scoring);
            for (int cell = item.y * SIDE + item.x; cell < PATCH * PATCH; cell += SIDE * SIDE)
                cells[cell] = tool[index * PATCH * PATCH + cell];
        }
        barrier(CLK_LOCAL_MEM_FENCE);
        const int own = item.y * PITCH + item.x;
        if (opens)
            result = fold_patch(formula, result, level, depth_of_cut, patch.rows, patch.columns, window + own,
                                scores + own, cells);
    }

    if (formula == SURFACE_PERFORMANCE)
        result ^= INT_MIN;
    if (formula == ROUGHING_DEPTH)
        result = result == INT_MIN ? level : -result;
    if (wanted)
        out[node.y * size.x + node.x] = result;
}

#define SLIDING_KERNEL(name, formula)                                                                              \
    GROUP void name(PARAMETERS) {                                                                                  \
        __local int window[SPAN * PITCH], cells[PATCH * PATCH], last_opened[1];                                    \
        __local int scores[formula == SURFACE_PERFORMANCE ? SPAN * PITCH : 1];                                     \
        slide(formula, out, around, centre, performance, bounds, tool, patches, patch_count, depth_of_cut, size,   \
              region, first_group, window, formula == SURFACE_PERFORMANCE ? scores : window, cells, last_opened);  \
    }

SLIDING_KERNEL(cutter_depth, CUTTER_DEPTH)
SLIDING_KERNEL(finished_area, FINISHED_AREA)
SLIDING_KERNEL(surface_performance, SURFACE_PERFORMANCE)
SLIDING_KERNEL(roughing_depth, ROUGHING_DEPTH)
SLIDING_KERNEL(roughed_volume, ROUGHED_VOLUME)

// A flat tool's depth, by the strokes of its disc (see src/maps/disc.rs). `window` is the region of the part that the
// tool can reach, with rows of `stride` cells and its corner at node `corner`.

GROUP void fill_window(__global int *window, __global const int *part, int2 corner, int2 size, int4 region,
                       int first_group) {
    const int2 cell = own_node(region, first_group);
    if (cell.x < region.z && cell.y < region.w)
        window[cell.y * region.z + cell.x] = height_at(part, size, corner + cell, 1);
}

// Two strokes at once, each given as a distance along the buffer.
GROUP void spread(__global int *spread_out, __global const int *window, int2 shifts, int stride, int last, int4 region,
                  int first_group) {
    const int2 cell = own_node(region, first_group);
    if (cell.x < region.z && cell.y < region.w) {
        const int own = cell.y * stride + cell.x;
        const int4 others = min(own + (int4)(0, shifts.x, shifts.y, shifts.x + shifts.y), (int4)(last));
        spread_out[own] = max(max(window[others.x], window[others.y]), max(window[others.z], window[others.w]));
    }
}

// `strays` are offsets from the axis. `start` is the cell of the window that speaks for the region's first node.
GROUP void collect_depth(__global int *out, __global const int *window, __global const int *part,
                         __global const int2 *strays, int stray_count, int start, int stride, int2 size, int4 region,
                         int first_group) {
    const int2 node = own_node(region, first_group);
    if (node.x < region.z && node.y < region.w) {
        int depth = window[start + (node.y - region.y) * stride + node.x - region.x];
        for (int stray = 0; stray < stray_count; stray++)
            depth = max(depth, height_at(part, size, node + strays[stray], 1));
        out[node.y * size.x + node.x] = depth;
    }
}
