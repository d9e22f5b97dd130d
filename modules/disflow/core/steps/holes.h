/* Pyramid rows of frames in which some pixels hold no data. */
#pragma once

#include <stdint.h>

/* Like the halve_pixels kernel, but averages only data. A pixel needs half of its weight. */
void df_halve_with_holes(const int16_t *const rows[4], int width, int outer, int16_t *out);

/* Gives pixels without data the values between their row's neighbours, so that a hole's rim is not
 * an edge to the derivative filters. They stay marked. */
void df_bridge_holes(int16_t *row, int width);
