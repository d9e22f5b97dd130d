/* Rules whose work a later step would hide in the finished flow, each on a level made for it. */
#include <math.h>
#include <string.h>

#include "quality/quality.h"
#include "rig.h"
#include "wide/wide.h"

static const df_kernels *kernels;

static rig *open_wide_rig(int width, int height) {
    df_method method = rig_method();
    method.use_wide_matching = 1;
    rig *test = open_rig(kernels, method, width, height, false);
    for (int i = 0; i < 2; i++) {
        test->call.pipeline.seeds[i].level = i ? test->matching.second : test->matching.first;
        test->call.pipeline.seeds[i].bounds = test->matching.bounds;
    }
    return test;
}

typedef struct box {
    int x, y, width, height;
} box;

/* A random grey for a square in that column and row. */
static int grey_of_square(int column, int row, uint32_t seed) {
    const uint32_t bits = ((uint32_t)(column + row * 997) + seed * 7919U) * 2654435761U;
    return (int)((bits ^ bits >> 15) * 2246822519U >> 24);
}

/* Squares of 3 px in random greys, the same for a seed wherever the box lies. Seed 0 is plain. */
static void paint(const df_level *level, box where, uint32_t seed, int grey) {
    for (int i = 0; i < where.width * where.height; i++) {
        const int x = i % where.width, y = i / where.width;
        level->pixels[(where.y + y) * level->stride + where.x + x] =
            (int16_t)((seed ? grey_of_square(x / 3, y / 3, seed) : grey) * DF_GREY | DF_HAS_DATA);
    }
}

static box whole(const df_level *level) { return (box){0, 0, level->width, level->height}; }

/* Every patch gets that flow, a contrast of 14 and that cost. */
static void set_patches(const df_grid *grid, float u, float v, float cost) {
    for (ptrdiff_t at = -DF_GRID_MARGIN; at < grid->rows * grid->pitch - DF_GRID_MARGIN; at++) {
        grid->flow.u[at] = u;
        grid->flow.v[at] = v;
        grid->evidence.xx[at] = grid->evidence.yy[at] = 100;
        grid->evidence.xy[at] = 0;
        grid->evidence.cost[at] = cost;
    }
}

enum { THING_X = 40, THING_Y = 32, JUMP = 48 };

/* A thing on a still ground jumps. If it has a twin, it vanishes instead, and the twin stands where
 * it would have landed. Returns how many patches wide matching gives that jump. */
static int patches_that_jump(int side, bool has_twin, df_tiles tiles) {
    rig *test = open_wide_rig(200, 100);
    df_pipeline *pipeline = &test->call.pipeline;
    const df_level *first = test->matching.first, *second = test->matching.second;
    paint(first, whole(first), 1, 0);
    paint(second, whole(second), 1, 0);
    paint(first, (box){THING_X, THING_Y, side, side}, 2, 0);
    paint(second, (box){THING_X + JUMP, THING_Y, side, side}, 2, 0);
    if (has_twin) {
        paint(first, (box){THING_X + JUMP, THING_Y, side, side}, 2, 0);
    }
    set_patches(&pipeline->directions[0].grid, 0, 0, 0);
    set_patches(&pipeline->directions[1].grid, 0, 0, 0);
    /* A lone thing has already been found from the other side. */
    const df_grid *back = &pipeline->directions[1].grid;
    for (int i = 0; !has_twin && i < side / 4 * (side / 4); i++) {
        back->flow.u[(THING_Y / 4 + i / (side / 4)) * back->pitch + (THING_X + JUMP) / 4 +
                     i % (side / 4)] = -JUMP;
    }
    pipeline->seeds->tiles = tiles;
    df_match_widely(&test->call.job,
                    (const df_pyramid *[]){test->direction->from, test->direction->to},
                    &pipeline->descriptions, pipeline->seeds);
    const df_grid *grid = &test->direction->grid;
    int count = 0;
    for (int i = 0; i < grid->rows * grid->columns; i++) {
        count +=
            fabsf(grid->flow.u[i / grid->columns * grid->pitch + i % grid->columns] - JUMP) < 2;
    }
    return count;
}

static void a_wide_match_needs_the_way_back(void) {
    const int found = patches_that_jump(36, false, (df_tiles){0}),
              misled = patches_that_jump(36, true, (df_tiles){0});
    CHECK(found > 40 && misled == 0, "%d patches follow the thing, and %d its twin", found, misled);
}

static void a_wide_match_needs_neighbours_that_move_alike(void) {
    const int count = patches_that_jump(8, false, (df_tiles){0});
    CHECK(count == 0, "%d patches follow a speck", count);
}

static void seeds_in_skipped_tiles_look_for_no_match(void) {
    uint8_t skipped[7] = {1, 1, 1, 1, 1, 1, 1}; /* one row, which serves all */
    const int count = patches_that_jump(36, false, (df_tiles){true, skipped, skipped, 7, 1});
    CHECK(count == 0, "%d patches follow the thing", count);
}

/* Upright waves of that period and height, moved to the right. */
static void paint_waves(const df_level *level, double period, double height, double shift) {
    for (int i = 0; i < level->width * level->height; i++) {
        const int x = i % level->width, y = i / level->width;
        const double grey = 128 + height * sin(2 * M_PI * (x - shift) / period);
        level->pixels[y * level->stride + x] = (int16_t)((int)(grey * DF_GREY) | DF_HAS_DATA);
    }
}

static void add_faint_marks(const df_level *level, int left) {
    for (int i = 0; i < 120 * level->height; i++) {
        const int x = i % 120, y = i / 120;
        int16_t *pixel = level->pixels + y * level->stride + left + x;
        *pixel = (int16_t)(*pixel + grey_of_square(x / 3, y / 3, 0) / 64 * DF_GREY);
    }
}

/* A faint reflection moves over slats, by two periods more than they do. No match can be told from
 * the next, so the grid keeps its flow. */
static void a_wide_match_is_not_taken_where_the_pattern_repeats(void) {
    for (int period = 5; period <= 7; period += 2) {
        rig *test = open_wide_rig(200, 100);
        df_pipeline *pipeline = &test->call.pipeline;
        paint_waves(test->matching.first, period, 60, 0);
        paint_waves(test->matching.second, period, 60, 2);
        add_faint_marks(test->matching.first, 30);
        add_faint_marks(test->matching.second, 32 + 2 * period);
        set_patches(&pipeline->directions[0].grid, 0, 0, 0);
        set_patches(&pipeline->directions[1].grid, 0, 0, 0);
        df_match_widely(&test->call.job,
                        (const df_pyramid *[]){test->direction->from, test->direction->to},
                        &pipeline->descriptions, pipeline->seeds);
        const df_grid *grid = &test->direction->grid;
        for (int column = 4; column < grid->columns - 4; column++) {
            const float u = grid->flow.u[grid->rows / 2 * grid->pitch + column];
            CHECK(u == 0, "with a period of %d, patch %d jumps by %g", period, column, u);
        }
    }
}

/* Of waves to which the coarser level gives that speed. */
static const df_tiling *tiles_of_waves(double height, double shift, float speed) {
    df_method method = rig_method();
    method.use_tile_skipping = 1;
    rig *test = open_rig(kernels, method, 128, 64, false);
    paint_waves(test->matching.first, 16, height, 0);
    paint_waves(test->matching.second, 16, height, shift);
    df_flow coarser = test->direction->flows.current;
    for (ptrdiff_t at = 0; at < coarser.stride * coarser.height; at++) {
        coarser.u[at] = speed;
    }
    memset(coarser.v, 0, (size_t)(coarser.stride * coarser.height) * sizeof(float));
    coarser.width /= 2;
    coarser.height /= 2;
    df_find_still_tiles(&test->call.job, test->matching.first, test->matching.second, &coarser, 0,
                        &test->direction->tiling);
    df_start_patches_at(&test->direction->grid, 0, 0);
    df_rescore(&test->call.job, &test->matching, &test->direction->grid);
    df_find_plain_tiles(&test->direction->grid, 12, &test->direction->tiling);
    return &test->direction->tiling;
}

static bool has_middle(const df_tiles *tiles) { return df_is_skipped(df_tile_row(tiles, 20), 40); }

static void a_tile_that_drifts_faintly_is_not_still(void) {
    CHECK(has_middle(&tiles_of_waves(15, 0, 0)->still), "waves at rest are not still");
    for (int i = -10; i <= 10; i += 4) {
        const double drift = i * 0.01 + (i < 0 ? -0.02 : 0.02);
        CHECK(!has_middle(&tiles_of_waves(15, drift, 0)->still), "a drift of %g is still", drift);
    }
}

static void only_a_tile_with_little_texture_is_plain(void) {
    CHECK(has_middle(&tiles_of_waves(15, 1, 0.5F)->still_or_plain), "faint waves are not plain");
    CHECK(!has_middle(&tiles_of_waves(90, 1, 0.5F)->still_or_plain), "strong waves are plain");
    CHECK(!has_middle(&tiles_of_waves(15, 1, 0)->still_or_plain),
          "waves whose motion was missed are plain");
}

/* The ends of a strip are reliable, and move apart. The patch in question is nearer the left one.
 */
static float filled_flow(box dark) {
    rig *test = open_wide_rig(200, 40);
    df_pipeline *pipeline = &test->call.pipeline;
    paint(test->matching.first, whole(test->matching.first), 0, 200);
    paint(test->matching.first, dark, 0, 20);
    for (int i = 0; i < 2; i++) {
        const df_grid *grid = &pipeline->directions[i].grid;
        set_patches(grid, 0, 0, 0.1F);
        df_matching frames = test->matching;
        frames.first = pipeline->seeds[i].level;
        df_measure_centres(&test->call.job, &frames, grid);
        for (int k = 0; k < grid->rows * grid->columns; k++) {
            const int column = k % grid->columns;
            const ptrdiff_t at = k / grid->columns * grid->pitch + column;
            grid->flow.u[at] = (column < 25 ? -2.0F : 2.0F) * (i ? -1.0F : 1.0F);
            grid->evidence.cost[at] = column >= 15 && column < 35 ? 30 : 0.1F;
        }
    }
    df_fill_unreliable_patches(&test->call.job, pipeline->seeds);
    return test->direction->grid.flow.u[4 * test->direction->grid.pitch + 20];
}

static void filling_does_not_cross_an_edge(void) {
    const float open = filled_flow((box){0}), walled = filled_flow((box){68, 0, 8, 40});
    CHECK(open < -1 && walled > 1, "the flow is %g, and behind a wall %g", open, walled);
}

static void poor_matches_jump_beyond_the_descent(void) {
    for (int i = 0; i < 8; i++) {
        const int u = i & 1 ? 4 : -4, v = (i & 2 ? 3 : -3) * (i / 4);
        rig *test = open_rig(kernels, rig_method(), 96, 64, false);
        test->matching.norm = DISFLOW_NORM_MIXED;
        paint(test->matching.first, (box){8, 8, 80, 48}, 1, 0);
        paint(test->matching.second, (box){8 + u, 8 + v, 80, 48}, 1, 0);
        df_grid *grid = &test->direction->grid;
        set_patches(grid, 0, 0, 1);
        df_search(&test->call.job, &test->matching,
                  &(df_search_plan){.passes = 1, .steps = 5, .jumps = true, .tolerance = 0.1F},
                  grid);
        int found = 0;
        for (int patch = 0; patch < 100; patch++) {
            const ptrdiff_t at = (2 + patch / 10) * grid->pitch + 4 + patch % 10;
            found += fabsf(grid->flow.u[at] - (float)u) + fabsf(grid->flow.v[at] - (float)v) < 0.5F;
        }
        CHECK(found > 70, "%d of 100 patches find (%d, %d)", found, u, v);
    }
}

static void grain_is_texture_in_all_directions(void) {
    const df_grid *grid = &open_rig(kernels, rig_method(), 96, 64, false)->direction->grid;
    set_patches(grid, 0, 0, 1);
    CHECK(df_is_grainy(grid), "speckle is no grain");
    for (int at = 0; at < grid->rows * grid->columns; at++) {
        grid->evidence.xy[at / grid->columns * grid->pitch + at % grid->columns] = at % 4 ? 98 : 0;
    }
    CHECK(!df_is_grainy(grid), "slanted edges are grain");
}

/* Frames of one layout whose details all differ: only their likeness tells that they are no cut. */
static void a_deferred_quality_outlasts_the_pyramids(void) {
    enum { WIDTH = 320, HEIGHT = 240 };
    static uint8_t pixels[2][HEIGHT][WIDTH];
    static float flow[HEIGHT][WIDTH][2];
    for (int i = 0; i < 2 * WIDTH * HEIGHT; i++) {
        const int x = i % WIDTH, y = i / WIDTH;
        pixels[y / HEIGHT][y % HEIGHT][x] =
            (uint8_t)(x * 120 / WIDTH + grey_of_square(x / 5, y / 5, 0) / 2);
    }
    const disflow_image frames[2] = {{pixels[0], WIDTH, HEIGHT, WIDTH, DISFLOW_U8, 1},
                                     {pixels[1], WIDTH, HEIGHT, WIDTH, DISFLOW_U8, 1}};
    const disflow_map map = {flow, WIDTH, HEIGHT, sizeof flow[0]};
    double qualities[3];
    for (int way = 0; way < 3; way++) {
        disflow_context *context = NULL;
        disflow_create(DISFLOW_PRESET_FAST, &context, NULL);
        disflow_calc(context, &frames[0], &frames[1], NULL, &map, NULL);
        CHECK(context->match_quality.is_open, "the likeness was not needed");
        if (way == 1) {
            disflow_release_memory(context);
        } else if (way == 2) {
            disflow_refine(context, &frames[0], &frames[0], &map, NULL);
        }
        qualities[way] = disflow_match_quality(context);
        disflow_destroy(context);
    }
    CHECK(qualities[0] > DISFLOW_CUT_QUALITY && qualities[1] == qualities[0] &&
              qualities[2] == qualities[0],
          "they are %g, %g and %g", qualities[0], qualities[1], qualities[2]);
}

enum { ENDED_SIDE = 192 };

/* Whether MEDIUM's flow between frames of that contrast changes without a step of its finest level.
 */
static bool medium_ends_with(bool refinement, int contrast) {
    static uint8_t pixels[ENDED_SIDE + 2][ENDED_SIDE + 2];
    static uint32_t flows[2][ENDED_SIDE][ENDED_SIDE][2];
    for (int i = 0; i < (ENDED_SIDE + 2) * (ENDED_SIDE + 2); i++) {
        const int x = i % (ENDED_SIDE + 2), y = i / (ENDED_SIDE + 2);
        pixels[y][x] =
            (uint8_t)(x / 24 % 2 * 100 + grey_of_square(x / 4, y / 4, 0) * contrast / 256);
    }
    const disflow_image first = {pixels, ENDED_SIDE, ENDED_SIDE, sizeof pixels[0], DISFLOW_U8, 1};
    disflow_image second = first;
    second.data = &pixels[1][1];
    for (int without = 0; without < 2; without++) {
        disflow_context *context = NULL;
        disflow_create(DISFLOW_PRESET_MEDIUM, &context, NULL);
        df_level_recipe *finest = context->method.levels;
        *(refinement ? &finest->iterations : &finest->votes_twice) *= !without;
        disflow_calc(context, &first, &second, NULL,
                     &(disflow_map){flows[without], ENDED_SIDE, ENDED_SIDE, sizeof flows[0][0]},
                     NULL);
        disflow_destroy(context);
    }
    return memcmp(flows[0], flows[1], sizeof flows[0]) != 0;
}

static void medium_votes_twice_and_refines_only_grain(void) {
    CHECK(medium_ends_with(false, 8) && medium_ends_with(false, 150), "it votes once");
    CHECK(medium_ends_with(true, 150), "grain is not refined");
    CHECK(!medium_ends_with(true, 8), "edges alone are refined");
}

static int surroundings_heard;

static void count_surroundings(int kind, const df_cases *cases, const float *results) {
    (void)results;
    surroundings_heard += kind == DF_CLASSIFY_POINT_FOUND ? cases->count : 0;
}

static void a_clear_point_is_judged_alone_even_if_its_error_is_asked_for(void) {
    enum { POINTS = 50 };
    const disflow_image *frames = open_rig(kernels, rig_method(), 320, 200, false)->images;
    disflow_context *context = NULL;
    CHECK(disflow_create(DISFLOW_PRESET_FAST, &context, NULL) == DISFLOW_OK, "no context");
    context->probe.sees_cases = count_surroundings;
    float points[POINTS][2], bounds[POINTS];
    for (int i = 0; i < POINTS; i++) {
        points[i][0] = (float)(20 + i * 37 % 280);
        points[i][1] = (float)(20 + i * 3);
    }
    disflow_match matches[2][POINTS];
    for (int asks = 0; asks < 2; asks++) {
        surroundings_heard = 0;
        CHECK(
            disflow_track_with_error(context, &frames[0], &frames[1], points[0], NULL, POINTS, 1,
                                     matches[asks], NULL, asks ? bounds : NULL, NULL) == DISFLOW_OK,
            "no points");
        CHECK(surroundings_heard < POINTS / 5, "%d were heard", surroundings_heard);
    }
    for (int i = 0; i < POINTS; i++) {
        CHECK(matches[0][i].found && matches[1][i].found && matches[0][i].x == matches[1][i].x &&
                  bounds[i] < 0.5F,
              "point %d, with a bound of %g", i, (double)bounds[i]);
    }
    disflow_destroy(context);
}

int main(void) {
    const df_kernels *all[DF_SET_COUNT];
    const int count = list_kernels(all);
    kernels = all[count - 1];
    RUN(a_wide_match_needs_the_way_back);
    RUN(a_wide_match_needs_neighbours_that_move_alike);
    RUN(a_wide_match_is_not_taken_where_the_pattern_repeats);
    RUN(seeds_in_skipped_tiles_look_for_no_match);
    RUN(a_tile_that_drifts_faintly_is_not_still);
    RUN(only_a_tile_with_little_texture_is_plain);
    RUN(filling_does_not_cross_an_edge);
    RUN(poor_matches_jump_beyond_the_descent);
    RUN(grain_is_texture_in_all_directions);
    RUN(medium_votes_twice_and_refines_only_grain);
    RUN(a_deferred_quality_outlasts_the_pyramids);
    RUN(a_clear_point_is_judged_alone_even_if_its_error_is_asked_for);
    close_rig();
    return check_finish();
}
