#include "steps/holes.h"

#include "steps/job.h"

void df_halve_with_holes(const int16_t *const rows[4], int width, int outer, int16_t *out) {
    const int taps[4] = {outer, 4 - outer, 4 - outer, outer};
    for (int x = 0; 2 * x < width; x++) {
        int sum = 0;
        int weight = 0;
        for (int c = 0; c < 4; c++) {
            const int column = df_clamp(2 * x - 1 + c, 0, width - 1);
            for (int r = 0; r < 4; r++) {
                const int tap = taps[r] * taps[c] * (rows[r][column] & DF_HAS_DATA);
                sum += tap * rows[r][column];
                weight += tap;
            }
        }
        out[x] = (int16_t)(2 * weight >= DF_GREY ? ((sum - weight / 2) / weight) | DF_HAS_DATA : 0);
    }
}

void df_bridge_holes(int16_t *row, int width) {
    for (int begin = 0, end = 0; begin < width; begin = ++end) {
        while (end < width && !(row[end] & DF_HAS_DATA)) {
            end++;
        }
        const int after_row = begin > 0 ? row[begin - 1] : 128 * DF_GREY;
        const int right = end < width ? row[end] : after_row;
        const int left = begin > 0 ? row[begin - 1] : right;
        for (int x = begin; x < end; x++) {
            const int value = left + (right - left) * (x - begin + 1) / (end - begin + 1);
            row[x] = (int16_t)(value & ~DF_HAS_DATA);
        }
    }
}
