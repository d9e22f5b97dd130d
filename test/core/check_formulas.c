/* Each step against its formula in the paper, written out plainly in doubles. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "densify.h"
#include "rig.h"
#include "sample.h"
#include "search.h"

enum { WIDTH = 72, HEIGHT = 40, SIZE = 8 };

static const df_kernels *kernels;

static double pixel(const disflow_image *image, int x, int y) {
    return df_image_row(image, df_clamp(y, 0, image->height - 1))[df_clamp(x, 0, image->width - 1)];
}

static double bilinear(const disflow_image *image, double x, double y) {
    const int left = (int)floor(x);
    const int top = (int)floor(y);
    const double a = x - left;
    const double b = y - top;
    return (1 - b) * ((1 - a) * pixel(image, left, top) + a * pixel(image, left + 1, top)) +
           b * ((1 - a) * pixel(image, left, top + 1) + a * pixel(image, left + 1, top + 1));
}

static void pyramid_blurs_and_halves(void) {
    for (int blur = 0; blur < 2; blur++) {
        df_settings settings = rig_settings();
        settings.finest_scale = settings.coarsest_scale = 1;
        settings.low_pass_scale = blur;
        const rig *test = open_rig(kernels, settings, 71, 39, false);
        const df_level *level = test->matching.first;
        const double taps[4] = {blur / 8.0, (4 - blur) / 8.0, (4 - blur) / 8.0, blur / 8.0};
        CHECK(level->width == 36 && level->height == 20, "sizes round up");
        for (int i = 0; i < 36 * 20; i++) {
            const int found = level->pixels[i / 36 * level->stride + i % 36];
            double sum = 0;
            for (int tap = 0; tap < 16; tap++) {
                sum += taps[tap % 4] * taps[tap / 4] *
                       pixel(&test->images[0], i % 36 * 2 - 1 + tap % 4, i / 36 * 2 - 1 + tap / 4);
            }
            CHECK(fabs(found - sum * DF_GREY) <= 1, "pixel %d", i);
        }
    }
}

static void coarsest_scale_follows_the_paper(void) {
    df_settings settings = rig_settings();
    settings.coarsest_scale = -1;
    settings.finest_scale = 3;
    CHECK(open_rig(kernels, settings, 1024, 436, false)->call.job.coarsest == 5, "Sintel");
    CHECK(open_rig(kernels, settings, 1242, 375, false)->call.job.coarsest == 6, "KITTI");
}

static void grid_covers_the_level_and_starts_from_twice_the_coarser_flow(void) {
    df_settings settings = rig_settings();
    df_set_option(&settings, DISFLOW_PATCH_OVERLAP, 0.3, NULL);
    rig *test = open_rig(kernels, settings, WIDTH, HEIGHT, false);
    const df_grid *grid = &test->direction->grid;
    CHECK(grid->stride == 5 && grid->x[0] == 0 && df_patch_y(grid, 0) == 0, "stride %d",
          grid->stride);
    CHECK(grid->x[grid->columns - 1] + SIZE >= WIDTH && grid->x[grid->columns - 2] + SIZE < WIDTH,
          "columns");
    CHECK(df_patch_y(grid, grid->rows - 1) + SIZE == HEIGHT, "rows");
    scatter_flow(test, 5);
    const df_flow *coarser = &test->direction->flows.current;
    df_initialize_patches(&test->call.job, coarser, grid);
    for (int i = 0; i < grid->rows * grid->columns; i++) {
        const int row = i / grid->columns;
        const ptrdiff_t under = (df_patch_y(grid, row) + SIZE / 2) / 2 * coarser->stride +
                                (grid->x[i % grid->columns] + SIZE / 2) / 2;
        CHECK(df_flow_row(grid, grid->flow, row, 0).u[i % grid->columns] == 2 * coarser->u[under],
              "patch %d", i);
    }
}

static void remove_mean(double values[SIZE * SIZE]) {
    double sum = 0;
    for (int i = 0; i < SIZE * SIZE; i++) {
        sum += values[i];
    }
    for (int i = 0; i < SIZE * SIZE; i++) {
        values[i] -= sum / (SIZE * SIZE);
    }
}

/* I(x + u) - T(x), mean-normalised. */
static void residuals(const rig *test, int x, int y, double u, double v, double out[SIZE * SIZE]) {
    for (int i = 0; i < SIZE * SIZE; i++) {
        const int column = x + i % SIZE;
        const int row = y + i / SIZE;
        out[i] =
            bilinear(&test->images[1], column + u, row + v) - pixel(&test->images[0], column, row);
    }
    remove_mean(out);
}

/* The transform of supplement B, with b = 5. */
static double robust(double error, int norm) {
    if (norm == DISFLOW_NORM_L1) {
        return copysign(sqrt(fabs(error)), error);
    }
    return norm == DISFLOW_NORM_HUBER && fabs(error) >= 5
               ? copysign(sqrt(10 * fabs(error) - 25), error)
               : error;
}

/* u - inverse(H) * sum of S * residual, with the damping that search_kernels.h adds to H. */
static void gauss_newton_step(const rig *test, int x, int y, int norm, double flow[2]) {
    double gx[SIZE * SIZE], gy[SIZE * SIZE], error[SIZE * SIZE];
    for (int i = 0; i < SIZE * SIZE; i++) {
        const int column = x + i % SIZE;
        const int row = y + i / SIZE;
        gx[i] = (pixel(test->images, column + 1, row) - pixel(test->images, column - 1, row)) / 2;
        gy[i] =
            test->call.job.stereo
                ? 0
                : (pixel(test->images, column, row + 1) - pixel(test->images, column, row - 1)) / 2;
    }
    residuals(test, x, y, flow[0], flow[1], error);
    double bx = 0, by = 0, xx = 0, xy = 0, yy = 0;
    for (int i = 0; i < SIZE * SIZE; i++) {
        bx += gx[i] * robust(error[i], norm);
        by += gy[i] * robust(error[i], norm);
    }
    remove_mean(gx);
    remove_mean(gy);
    for (int i = 0; i < SIZE * SIZE; i++) {
        xx += gx[i] * gx[i];
        xy += gx[i] * gy[i];
        yy += gy[i] * gy[i];
    }
    const double damping = 0.01 * (xx + yy) + 100.0 / 1024 * SIZE * SIZE;
    const double determinant = (xx + damping) * (yy + damping) - xy * xy;
    flow[0] -= ((yy + damping) * bx - xy * by) / determinant;
    flow[1] -= ((xx + damping) * by - xy * bx) / determinant;
}

static void search_one(const rig *test, int x, int y, int iterations, float flow[2]) {
    const int32_t xs[16] = {x};
    const int32_t ys[16] = {y};
    float u[16] = {flow[0]};
    float v[16] = {flow[1]};
    const df_descent descent = {&(df_vectors){u, v}, 1, iterations, 0.01F, u, v, NULL};
    kernels->search(&test->matching, &(df_patches){xs, ys, 1, 0}, &descent, test->call.job.scratch);
    flow[0] = u[0];
    flow[1] = v[0];
}

static void one_iteration_is_one_inverse_step_under_each_norm(void) {
    for (int variant = 0; variant < 8; variant++) {
        df_settings settings = rig_settings();
        settings.norm = variant % 4;
        const bool stereo = variant >= 4;
        const rig *test = open_rig(kernels, settings, WIDTH, HEIGHT, stereo);
        for (int x = 4; x < WIDTH - 12; x += 5) {
            float found[2] = {stereo ? -0.8F : 0.8F, stereo ? 0 : -0.3F};
            double wanted[2] = {found[0], found[1]};
            search_one(test, x, 4 + x / 3, 1, found);
            gauss_newton_step(test, x, 4 + x / 3, settings.norm, wanted);
            CHECK(hypot(found[0] - wanted[0], found[1] - wanted[1]) < 0.01,
                  "variant %d at %d: %g, not %g", variant, x, found[0], wanted[0]);
        }
    }
}

static void a_patch_that_moves_past_its_size_is_reset(void) {
    rig *test = open_rig(kernels, rig_settings(), WIDTH, HEIGHT, false);
    test->matching.mean_normalization = false;
    for (int shift = 6; shift <= 12; shift += 6) { /* on a ramp, the descent finds any shift */
        for (int i = 0; i < WIDTH * HEIGHT; i++) {
            const ptrdiff_t at = i / WIDTH * test->matching.first->stride + i % WIDTH;
            test->matching.first->pixels[at] = (int16_t)((20 + i % WIDTH) * 2 * DF_GREY + 1);
            test->matching.second->pixels[at] =
                (int16_t)((20 + i % WIDTH - shift) * 2 * DF_GREY + 1);
        }
        float flow[2] = {0, 0};
        search_one(test, 20, 16, 20, flow);
        CHECK(fabsf(flow[0] - (shift > SIZE ? 0.0F : (float)shift)) < 0.05F, "shift %d gave %g",
              shift, flow[0]);
    }
}

/* Adds the patches of a grid that cover (x, y) to the sums of equation 3. */
static void add_covering(const rig *test, const df_grid *grid, bool backward, int x, int y,
                         double sums[2]) {
    for (int i = 0; i < grid->rows * grid->columns; i++) {
        const df_vectors flow = df_flow_row(grid, grid->flow, i / grid->columns, i % grid->columns);
        const int left = grid->x[i % grid->columns] + (backward ? (int)lroundf(*flow.u) : 0);
        const int top =
            df_patch_y(grid, i / grid->columns) + (backward ? (int)lroundf(*flow.v) : 0);
        if (x >= left && x < left + SIZE && y >= top && y < top + SIZE) {
            const double sign = backward ? -1 : 1;
            double error[SIZE * SIZE];
            residuals(test, left, top, sign * *flow.u, sign * *flow.v, error);
            const double weight = 1 / fmax(1, fabs(error[(y - top) * SIZE + x - left]));
            sums[0] += weight;
            sums[1] += weight * sign * *flow.u;
        }
    }
}

static void densification_is_the_weighted_average(void) {
    for (int variant = 0; variant < 4; variant++) {
        df_settings settings = rig_settings();
        settings.patch_stride = 3 + variant % 2;
        settings.use_forward_backward_merging = variant / 2;
        rig *test = open_rig(kernels, settings, WIDTH, HEIGHT, false);
        scatter_flow(test, 1);
        const df_grid *opposite = variant / 2 ? &test->call.pipeline.directions[1].grid : NULL;
        const df_flow *flow = &test->direction->flows.current;
        df_densify(&test->call.job, &test->matching, &test->direction->grid, opposite, flow);
        for (int i = 0; i < 48 * 16;
             i++) { /* away from the border, where the formula has no pixels */
            const int x = 12 + i % 48;
            const int y = 12 + i / 48;
            double sums[2] = {0, 0};
            add_covering(test, &test->direction->grid, false, x, y, sums);
            if (opposite) {
                add_covering(test, opposite, true, x, y, sums);
            }
            CHECK(fabs(flow->u[y * flow->stride + x] - sums[1] / sums[0]) < 0.02,
                  "variant %d at %d, %d", variant, x, y);
        }
    }
}

/* Indexed [y][x]. */
static double start[2][HEIGHT][WIDTH], solved[2][HEIGHT][WIDTH], mean[HEIGHT][WIDTH],
    change[HEIGHT][WIDTH];

static double smoothness(int x, int y) {
    double sum = 0.001 * 0.001;
    for (int c = 0; c < 2; c++) {
        sum += pow(start[c][y][x + 1] - start[c][y][x], 2) +
               pow(start[c][y + 1][x] - start[c][y][x], 2);
    }
    return 10 / sqrt(sum);
}

/* Adds weight * Psi' * beta * (gradient)(gradient)^T for constraints (x, y, t) to a 2x3 system. */
static void add_term(double weight, int count, double constraints[][3], double system[2][3]) {
    double energy = 0.2 * 0.2;
    double beta[2];
    for (int k = 0; k < count; k++) {
        beta[k] = 1 / (pow(constraints[k][0], 2) + pow(constraints[k][1], 2) + 0.5);
        energy += beta[k] * pow(constraints[k][2], 2);
    }
    for (int i = 0; i < 6 * count; i++) {
        system[i % 6 / 3][i % 3] += weight / sqrt(energy) * beta[i / 6] *
                                    constraints[i / 6][i % 6 / 3] * constraints[i / 6][i % 3];
    }
}

static void relax(int x, int y) {
    const double xy =
        (mean[y + 1][x + 1] - mean[y + 1][x - 1] - mean[y - 1][x + 1] + mean[y - 1][x - 1]) / 4;
    double system[2][3] = {{0}};
    add_term(5, 1,
             (double[][3]){{(mean[y][x + 1] - mean[y][x - 1]) / 2,
                            (mean[y + 1][x] - mean[y - 1][x]) / 2, change[y][x]}},
             system);
    add_term(10, 2,
             (double[][3]){{mean[y][x + 1] + mean[y][x - 1] - 2 * mean[y][x], xy,
                            (change[y][x + 1] - change[y][x - 1]) / 2},
                           {xy, mean[y + 1][x] + mean[y - 1][x] - 2 * mean[y][x],
                            (change[y + 1][x] - change[y - 1][x]) / 2}},
             system);
    const double links[4] = {smoothness(x - 1, y), smoothness(x, y), smoothness(x, y - 1),
                             smoothness(x, y)};
    const double total = links[0] + links[1] + links[2] + links[3];
    double right[2];
    for (int c = 0; c < 2; c++) {
        right[c] = links[0] * solved[c][y][x - 1] + links[1] * solved[c][y][x + 1] +
                   links[2] * solved[c][y - 1][x] + links[3] * solved[c][y + 1][x] -
                   total * start[c][y][x] - system[c][2];
        system[c][c] += total;
    }
    const double determinant = system[0][0] * system[1][1] - system[0][1] * system[1][0];
    for (int c = 0; c < 2; c++) {
        const double exact =
            start[c][y][x] +
            (system[1 - c][1 - c] * right[c] - system[0][1] * right[1 - c]) / determinant;
        solved[c][y][x] += 1.6 * (exact - solved[c][y][x]);
    }
}

static void refinement_is_red_black_sor_on_the_energy(void) {
    rig *test = open_rig(kernels, rig_settings(), WIDTH, HEIGHT, false);
    scatter_flow(test, 0.5F);
    const df_flow *flow = &test->direction->flows.current;
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) {
            start[0][y][x] = flow->u[y * flow->stride + x];
            start[1][y][x] = flow->v[y * flow->stride + x];
            change[y][x] = bilinear(&test->images[1], x + start[0][y][x], y + start[1][y][x]) -
                           pixel(test->images, x, y);
            mean[y][x] = pixel(test->images, x, y) + change[y][x] / 2;
        }
    }
    memcpy(solved, start, sizeof solved);
    for (int half_sweep = 0; half_sweep < 10; half_sweep++) {
        for (int y = 1; y < HEIGHT - 1; y++) {
            for (int x = 1 + (y + half_sweep + 1) % 2; x < WIDTH - 1; x += 2) {
                relax(x, y);
            }
        }
    }
    df_refine(&test->call.job, &test->matching, 0, NULL,
              &test->direction->flows);      /* s + 1 = 1 iteration */
    for (int y = 14; y < HEIGHT - 14; y++) { /* the border reaches in a pixel per half sweep */
        for (int x = 14; x < WIDTH - 14; x++) {
            const ptrdiff_t at = y * flow->stride + x;
            CHECK(hypot(flow->u[at] - solved[0][y][x], flow->v[at] - solved[1][y][x]) < 0.005,
                  "at %d, %d: %g, not %g", x, y, flow->u[at], solved[0][y][x]);
        }
    }
}

static void upscaling_is_bilinear(void) {
    df_settings settings = rig_settings();
    settings.finest_scale = settings.coarsest_scale = 2;
    rig *test = open_rig(kernels, settings, 70, 37, false);
    const df_flow *flow = &test->direction->flows.current;
    scatter_flow(test, 0);
    for (int i = 0; i < flow->width * flow->height; i++) { /* linear along each axis */
        const int row = i / flow->width;
        flow->u[row * flow->stride + i % flow->width] = (float)(row * (i % flow->width));
    }
    const disflow_map out = new_map(70, 37, DF_FLOW_BYTES);
    df_deliver_flow(&test->call, 0, &out);
    for (int y = 0; y < 37; y++) {
        for (int x = 0; x < 70; x++) {
            const double wanted =
                4 * fmin(fmax((x + 0.5) / 4 - 0.5, 0), 17) * fmin(fmax((y + 0.5) / 4 - 0.5, 0), 9);
            CHECK(fabs(df_read_float(df_map_row(&out, y), 2L * x) - wanted) < 1e-3, "u at %d, %d",
                  x, y);
            CHECK(df_read_float(df_map_row(&out, y), 2L * x + 1) == -2.4F, "v at %d, %d", x, y);
        }
    }
}

int main(void) {
    const df_kernels *all[4];
    for (int i = 0, count = list_kernels(all); i < count; i++) {
        kernels = all[i];
        printf("%s:\n", kernels->name);
        RUN(pyramid_blurs_and_halves);
        RUN(grid_covers_the_level_and_starts_from_twice_the_coarser_flow);
        RUN(one_iteration_is_one_inverse_step_under_each_norm);
        RUN(a_patch_that_moves_past_its_size_is_reset);
        RUN(densification_is_the_weighted_average);
        RUN(refinement_is_red_black_sor_on_the_energy);
        RUN(upscaling_is_bilinear);
    }
    RUN(coarsest_scale_follows_the_paper);
    close_rig();
    return check_finish();
}
