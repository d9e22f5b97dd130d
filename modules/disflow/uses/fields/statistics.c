/* SPDX-License-Identifier: Apache-2.0 */
#include "uses/fields/statistics.h"

#include "base/integers.h"

/* Hoare's selection. */
float df_quantile(float *values, int count, float share) {
    const int wanted = df_min((int)((float)count * share), count - 1);
    for (int low = 0, high = count - 1; low < high;) {
        const float pivot = values[wanted];
        int left = low, right = high;
        while (left <= right) {
            if (values[left] < pivot) {
                left++;
            } else if (pivot < values[right]) {
                right--;
            } else {
                const float value = values[left];
                values[left++] = values[right];
                values[right--] = value;
            }
        }
        low = right < wanted ? left : low;
        high = wanted < left ? right : high;
    }
    return count > 0 ? values[wanted] : 0;
}
