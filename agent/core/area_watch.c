/* The areas are the leaves of a tree of nested balls. Each node also remembers where the device was
 * when it was last looked at, and how far the device can go from there before anything under the
 * node can change. A fix opens only the nodes for which that distance is used up. */
#include "core/area_watch.h"

#include "core/area_map.h"

/* Up to this far, a geodesic is longer than its chord by less than the slack. */
#define LONGEST_SAFE_M 10000.0
#define SAFE_SLACK_M 0.01
#define SHARP_MARGIN_M 30.0

typedef struct {
    AreaMap map;
    double inner_m, outer_m;
    bool inside;
} Fence;

typedef struct {
    Vector seen_at;
    double safe_m;
    Vector centre;
    double radius_m;
    bool any_inside;
    Fence *fence;    /* a leaf's */
    size_t to_right; /* else the children are the next node, and the one this far on */
} Node;

struct AreaWatch {
    Fence *fences;
    Node *nodes;
};

typedef struct {
    const AreaWatch *watch;
    const Position *position;
    CrossingFunc crossed; /* NULL at the start */
    void *data;
} Visit;

static int compare_along(const void *a, const void *b, void *axis)
{
    const Vector between =
        vector_minus((*(Fence *const *)a)->map.origin, (*(Fence *const *)b)->map.origin);
    const double ahead = vector_dot(between, *(const Vector *)axis);

    return (ahead > 0) - (ahead < 0);
}

static Vector farthest_from(Vector from, Fence *const *fences, size_t count)
{
    Vector farthest = from;

    for (size_t i = 0; i < count; i++)
        if (vector_chord_m(from, fences[i]->map.origin) > vector_chord_m(from, farthest))
            farthest = fences[i]->map.origin;
    return farthest;
}

/* Fills 2 * count - 1 nodes, halving the fences across the line on which they are most spread. */
static void build(Node *node, Fence **fences, size_t count)
{
    const Vector one_end = farthest_from(fences[0]->map.origin, fences, count);
    const Vector other_end = farthest_from(one_end, fences, count);
    Vector axis = vector_minus(other_end, one_end);
    const size_t half = count / 2;

    node->centre = vector_towards(one_end, other_end, 0.5);
    for (size_t i = 0; i < count; i++)
        node->radius_m = fmax(node->radius_m, vector_chord_m(node->centre, fences[i]->map.origin) +
                                                  fences[i]->map.radius_m + SAFE_SLACK_M);
    if (count == 1) {
        node->fence = fences[0];
        return;
    }
    g_qsort_with_data(fences, (int)count, sizeof *fences, compare_along, &axis);
    node->to_right = 2 * half;
    build(node + 1, fences, half);
    build(node + node->to_right, fences + half, count - half);
}

AreaWatch *area_watch_new(const Area *const *areas, size_t count, bool ignore_borders)
{
    AreaWatch *watch = g_new(AreaWatch, 1);
    g_autofree Fence **order = g_new(Fence *, count);

    g_assert(count > 0);
    watch->fences = g_new0(Fence, count);
    watch->nodes = g_new0(Node, 2 * count - 1);
    for (size_t i = 0; i < count; i++) {
        order[i] = &watch->fences[i];
        area_map_init(&order[i]->map, areas[i]);
        order[i]->inner_m = ignore_borders ? 0 : areas[i]->inner_border_m;
        order[i]->outer_m = ignore_borders ? 0 : areas[i]->outer_border_m;
    }
    build(watch->nodes, order, count);
    return watch;
}

void area_watch_free(AreaWatch *watch)
{
    if (!watch)
        return;
    g_free(watch->fences);
    g_free(watch->nodes);
    g_free(watch);
}

/* The signed distance from the border at which the side changes. A good fix needs less margin to
 * enter a small or thin area, which would otherwise have no inside. */
static double switching_line_m(const Fence *fence, double margin_m)
{
    if (fence->inside)
        return MAX(fence->outer_m, margin_m);
    if (margin_m <= SHARP_MARGIN_M)
        margin_m = MIN(margin_m, fence->map.depth_m / 2);
    return -MAX(fence->inner_m, margin_m);
}

/* Returns the safe distance, which holds for any margin that a later fix may bring. */
static double visit_fence(Fence *fence, const Visit *visit)
{
    const Position *position = visit->position;
    const double line_m = visit->crossed ? switching_line_m(fence, position->margin_m) : 0;
    BorderEstimate border = area_map_border(&fence->map, position->at);

    if (fabs(border.distance_m - line_m) <= border.error_m)
        border = (BorderEstimate){area_border_distance_m(fence->map.area, position->point), 0};
    if (fence->inside != (border.distance_m <= line_m)) {
        fence->inside = !fence->inside;
        if (visit->crossed)
            visit->crossed((size_t)(fence - visit->watch->fences), fence->inside, visit->data);
    }

    const double clear_m =
        fence->inside ? fence->outer_m - border.distance_m : fence->inner_m + border.distance_m;
    return MIN(clear_m - border.error_m, LONGEST_SAFE_M) - SAFE_SLACK_M;
}

/* Returns how far the device can go from here before the node needs another look. */
static double visit_node(Node *node, const Visit *visit)
{
    const Vector at = visit->position->at;
    const double left_m = node->safe_m - vector_chord_m(at, node->seen_at);

    if (left_m > 0 && visit->crossed)
        return left_m;

    node->seen_at = at;
    node->safe_m = vector_chord_m(at, node->centre) - node->radius_m;
    if (node->safe_m > 0 && !node->any_inside)
        return node->safe_m;

    if (node->fence) {
        node->safe_m = visit_fence(node->fence, visit);
        node->any_inside = node->fence->inside;
    } else {
        const double first_m = visit_node(node + 1, visit);
        const double second_m = visit_node(node + node->to_right, visit);

        node->safe_m = MIN(first_m, second_m);
        node->any_inside = node[1].any_inside || node[node->to_right].any_inside;
    }
    return node->safe_m;
}

void area_watch_start(AreaWatch *watch, const Position *position)
{
    visit_node(watch->nodes, &(Visit){watch, position});
}

void area_watch_move(AreaWatch *watch, const Position *position, CrossingFunc crossed, void *data)
{
    visit_node(watch->nodes, &(Visit){watch, position, crossed, data});
}

bool area_watch_inside(const AreaWatch *watch, size_t index)
{
    return watch->fences[index].inside;
}
