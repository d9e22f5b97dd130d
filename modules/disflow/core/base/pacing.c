/* SPDX-License-Identifier: Apache-2.0 */
#include "base/pacing.h"

#include <math.h>

#define BEARABLE_SHARE 0.02 /* of the time, that threads may lose without ever resting */
/* Seconds. Savings cover this much of later losses, so that one hiccup changes nothing. */
#define MOST_CREDIT 0.01
#define BEARABLE_DEBT 0.001
#define LONGEST_REST 1.0
#define REST_PER_DEBT 40.0

void df_book_step(df_pacing *pacing, double now, double lost) {
    const double forgiven = BEARABLE_SHARE * (now - pacing->last_step);
    pacing->debt = fmax(pacing->debt - forgiven, fmin(pacing->debt, 0));
    pacing->debt = fmax(pacing->debt + lost, -MOST_CREDIT);
    pacing->last_step = now;
    if (pacing->debt > BEARABLE_DEBT) {
        pacing->rest_until = now + fmin(REST_PER_DEBT * pacing->debt, LONGEST_REST);
        pacing->debt = 0;
    }
}
