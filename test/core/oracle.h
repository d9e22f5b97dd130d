/* The steps written out plainly in doubles, from the frames' bytes. None of it is shared with the
 * kernels, so that an error of logic cannot cancel. */
#pragma once

#include "rig.h"

/* The rig's frames, and its patches. */
enum { WIDTH = 72, HEIGHT = 40, SIZE = 8 };

double pixel(const disflow_image *image, int x, int y);
void remove_mean(double values[SIZE * SIZE]);
/* I(x + u) - T(x), mean-normalised. */
void residuals(const rig *test, int x, int y, double u, double v, double out[SIZE * SIZE]);

/* These run a step on scattered flow, as the rig's method says. They return its largest distance
 * from the formula, away from the border; NaN is infinitely far. */
double densification_error(rig *test);
double refinement_error(rig *test, float spread);
