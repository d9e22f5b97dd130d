#include "oracle.h"

#include <math.h>
#include <string.h>

#include "base/sample.h"
#include "densify/densify.h"
#include "refine/refine.h"

double pixel(const disflow_image *image, int x, int y) {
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

void remove_mean(double values[SIZE * SIZE]) {
    double sum = 0;
    for (int i = 0; i < SIZE * SIZE; i++) {
        sum += values[i];
    }
    for (int i = 0; i < SIZE * SIZE; i++) {
        values[i] -= sum / (SIZE * SIZE);
    }
}

void residuals(const rig *test, int x, int y, double u, double v, double out[SIZE * SIZE]) {
    for (int i = 0; i < SIZE * SIZE; i++) {
        const int column = x + i % SIZE;
        const int row = y + i / SIZE;
        out[i] =
            bilinear(&test->images[1], column + u, row + v) - pixel(&test->images[0], column, row);
    }
    remove_mean(out);
}

static double worse(double error, double another) {
    return isnan(another) ? INFINITY : fmax(error, another);
}

/* Adds the patches of a grid that cover (x, y) to the sums of equation 3. */
static void add_covering(const rig *test, const df_grid *grid, bool backward, int x, int y,
                         double sums[3]) {
    for (int i = 0; i < grid->rows * grid->columns; i++) {
        const df_vectors flow = df_flow_row(grid, grid->flow, i / grid->columns, i % grid->columns);
        const int left = grid->x[i % grid->columns] + (backward ? (int)lroundf(*flow.u) : 0);
        const int top =
            df_patch_y(grid, i / grid->columns) + (backward ? (int)lroundf(*flow.v) : 0);
        if (x >= left && x < left + SIZE && y >= top && y < top + SIZE) {
            const double sign = backward ? -1 : 1;
            double errors[SIZE * SIZE];
            residuals(test, left, top, sign * *flow.u, sign * *flow.v, errors);
            const double weight = 1 / fmax(1, fabs(errors[(y - top) * SIZE + x - left]));
            sums[0] += weight;
            sums[1] += weight * sign * *flow.u;
            sums[2] += weight * sign * *flow.v;
        }
    }
}

double densification_error(rig *test) {
    scatter_flow(test, 1);
    const df_grid *opposite = test->call.context->method.use_forward_backward_merging
                                  ? &test->call.pipeline.directions[1].grid
                                  : NULL;
    const df_flow *flow = &test->direction->flows.current;
    if (opposite) {
        df_densify_merging(&test->call.job, &test->matching, &test->direction->grid, opposite,
                           flow);
    } else {
        df_densify(&test->call.job, &test->matching, &test->direction->grid, flow);
    }
    double error = 0;
    for (int y = 12; y < HEIGHT - 12; y++) {
        for (int x = 12; x < WIDTH - 12; x++) {
            double sums[3] = {0};
            add_covering(test, &test->direction->grid, false, x, y, sums);
            if (opposite) {
                add_covering(test, opposite, true, x, y, sums);
            }
            error = worse(error, fabs(flow->u[y * flow->stride + x] - sums[1] / sums[0]));
            error = worse(error, fabs(flow->v[y * flow->stride + x] - sums[2] / sums[0]));
        }
    }
    return error;
}

static double b_spline(double t) {
    t = fabs(t);
    return t < 1 ? 2.0 / 3 - t * t + t * t * t / 2 : t < 2 ? pow(2 - t, 3) / 6 : 0;
}

static double leaning(double position, double correction) {
    const double t = position - floor(position);
    return position + correction * t * (1 - t) * (1 - 2 * t);
}

/* A frame as the refinement sees it. */
static double sample(const df_method *method, const disflow_image *image, double x, double y) {
    if (!method->levels[0].uses_fine_filters) {
        return bilinear(image, leaning(x, method->fraction_correction),
                        leaning(y, method->fraction_correction));
    }
    double sum = 0;
    for (int row = (int)floor(y) - 1; row <= (int)floor(y) + 2; row++) {
        for (int column = (int)floor(x) - 1; column <= (int)floor(x) + 2; column++) {
            sum += b_spline(x - column) * b_spline(y - row) * pixel(image, column, row);
        }
    }
    return sum;
}

/* Indexed [y][x]. */
static double start[2][HEIGHT][WIDTH], solved[2][HEIGHT][WIDTH];
static double first[HEIGHT][WIDTH], mean[HEIGHT][WIDTH], change[HEIGHT][WIDTH];

/* The link from (x, y) to the pixel on its right, or else below it. */
static double smoothness(const df_method *method, int x, int y, bool right) {
    double sum = pow(method->variational_refinement_epsilon, 2);
    for (int c = 0; c < 2; c++) {
        sum += pow(start[c][y][x + 1] - start[c][y][x], 2) +
               pow(start[c][y + 1][x] - start[c][y][x], 2);
    }
    const double step = fabs(first[y + !right][x + right] - first[y][x]);
    return method->variational_refinement_alpha / sqrt(sum) / (1 + step * method->edge_sensitivity);
}

static double slope(const df_method *method, int x, int y, int dx, int dy) {
    const double inner = mean[y + dy][x + dx] - mean[y - dy][x - dx];
    const double outer = mean[y + 2 * dy][x + 2 * dx] - mean[y - 2 * dy][x - 2 * dx];
    return method->levels[0].uses_fine_filters ? (8 * inner - outer) / 12 : inner / 2;
}

/* Adds weight * Psi' * beta * (gradient)(gradient)^T for constraints (x, y, t) to a 2x3 system. */
static void add_term(bool fine, double weight, int count, double constraints[][3],
                     double system[2][3]) {
    double energy = fine ? 0.07 * 0.07 : 0.17 * 0.17;
    double beta[2];
    for (int k = 0; k < count; k++) {
        beta[k] = 1 / (pow(constraints[k][0], 2) + pow(constraints[k][1], 2) + (fine ? 0.6 : 0.5));
        energy += beta[k] * pow(constraints[k][2], 2);
    }
    for (int i = 0; i < 6 * count; i++) {
        system[i % 6 / 3][i % 3] += weight / sqrt(energy) * beta[i / 6] *
                                    constraints[i / 6][i % 6 / 3] * constraints[i / 6][i % 3];
    }
}

static void relax(const df_method *method, int x, int y) {
    const double xy =
        (mean[y + 1][x + 1] - mean[y + 1][x - 1] - mean[y - 1][x + 1] + mean[y - 1][x - 1]) / 4;
    double system[2][3] = {{0}};
    add_term(method->levels[0].uses_fine_filters, method->variational_refinement_delta, 1,
             (double[][3]){{slope(method, x, y, 1, 0), slope(method, x, y, 0, 1), change[y][x]}},
             system);
    add_term(method->levels[0].uses_fine_filters, method->variational_refinement_gamma, 2,
             (double[][3]){{mean[y][x + 1] + mean[y][x - 1] - 2 * mean[y][x], xy,
                            (change[y][x + 1] - change[y][x - 1]) / 2},
                           {xy, mean[y + 1][x] + mean[y - 1][x] - 2 * mean[y][x],
                            (change[y + 1][x] - change[y - 1][x]) / 2}},
             system);
    const double links[4] = {smoothness(method, x - 1, y, true), smoothness(method, x, y, true),
                             smoothness(method, x, y - 1, false), smoothness(method, x, y, false)};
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
        solved[c][y][x] += method->sor_omega * (exact - solved[c][y][x]);
    }
}

double refinement_error(rig *test, float spread) {
    const df_method *method = &test->call.context->method;
    scatter_flow(test, spread);
    const df_flow *flow = &test->direction->flows.current;
    for (int y = 0; y < HEIGHT; y++) {
        for (int x = 0; x < WIDTH; x++) {
            start[0][y][x] = flow->u[y * flow->stride + x];
            start[1][y][x] = flow->v[y * flow->stride + x];
            first[y][x] = sample(method, test->images, x, y);
            change[y][x] =
                sample(method, &test->images[1], x + start[0][y][x], y + start[1][y][x]) -
                first[y][x];
            mean[y][x] = first[y][x] + change[y][x] / 2;
        }
    }
    memcpy(solved, start, sizeof solved);
    for (int half_sweep = 0; half_sweep < 2 * method->sor_iterations; half_sweep++) {
        for (int y = 2; y < HEIGHT - 2; y++) {
            for (int x = 2 + (y + half_sweep) % 2; x < WIDTH - 2; x += 2) {
                relax(method, x, y);
            }
        }
    }
    df_refine(&test->call.job, &test->matching,
              &(df_refining){.energy = df_energy_of(method),
                             .iterations = 1,
                             .sweeps = method->sor_iterations,
                             .uses_fine_filters = method->levels[0].uses_fine_filters},
              &test->direction->flows);
    double error = 0;
    for (int y = 14; y < HEIGHT - 14; y++) { /* the border reaches in a pixel per half sweep */
        for (int x = 14; x < WIDTH - 14; x++) {
            const ptrdiff_t at = y * flow->stride + x;
            error =
                worse(error, hypot(flow->u[at] - solved[0][y][x], flow->v[at] - solved[1][y][x]));
        }
    }
    return error;
}
