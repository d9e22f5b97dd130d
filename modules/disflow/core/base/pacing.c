/* SPDX-License-Identifier: Apache-2.0 */
#include "base/pacing.h"

#include <math.h>

#define BEARABLE_SHARE 0.02 /* of the work, that threads may lose without ever resting */
/* Seconds. Savings cover this much of later losses, so that one hiccup changes nothing. */
#define MOST_CREDIT 0.01
#define LEAST_BEARABLE_DEBT 0.0003
#define LONGEST_REST 1.0
#define REST_PER_DEBT 60.0

bool df_threads_rest(df_pacing *pacing, double now, double work) {
    pacing->rest = now < pacing->rest_until ? pacing->rest - work : 0;
    return pacing->rest > 0 || pacing->trial.is_alone != pacing->trial.is_trying;
}

void df_book_step(df_pacing *pacing, double now, double spent, double alone) {
    pacing->has_overlapped |= spent < alone;
    pacing->debt = fmax(pacing->debt + spent - (1 + BEARABLE_SHARE) * alone, -MOST_CREDIT);
    /* One call's gain can pay for as much. */
    if (pacing->debt > fmax(LEAST_BEARABLE_DEBT, fmin(pacing->last_call, MOST_CREDIT))) {
        pacing->rest = REST_PER_DEBT * pacing->debt;
        pacing->rest_until = now + LONGEST_REST;
        pacing->debt = 0;
    }
}

/* A spell is a few calls of one way. Its first finds the data in the other way's caches, and its
 * longest may have been interrupted, so those two do not count. */
enum { SPELL_CALLS = 6, LEAST_WAIT = 12, LONGEST_WAIT = 2000 };
#define LONGEST_TRIED_CALL 0.02 /* a longer one computes far more than it moves */
#define TRIALS_SHARE 0.015      /* of the time, that the slower way may cost */
#define CLOCK_STEP 1e-7
#define LEAST_GAIN 1.03 /* of threads, since they also leave the result in other caches */

void df_announce_call(df_pacing *pacing, uint64_t workload) {
    if (workload != pacing->trial.workload) {
        pacing->trial = (df_trial){.workload = workload};
    }
}

static void end_trial(df_trial *trial, double tried) {
    const double gain = trial->is_alone ? trial->usual / tried : tried / trial->usual;
    const double loss = SPELL_CALLS * (fmax(gain, 1 / gain) - 1);
    trial->is_alone = gain < LEAST_GAIN;
    trial->is_trying = false;
    trial->waiting = (int)fmin(LEAST_WAIT + loss / TRIALS_SHARE, LONGEST_WAIT);
}

void df_book_call(df_pacing *pacing, double spent) {
    df_trial *trial = &pacing->trial;
    pacing->last_call = spent;
    if (!pacing->has_overlapped || trial->waiting > 0) {
        trial->waiting -= trial->waiting > 0;
        return;
    }
    if (pacing->rest > 0 && trial->is_alone == trial->is_trying) { /* it says nothing of threads */
        trial->calls = 0;
        return;
    }
    const bool is_first = trial->calls++ == 0;
    trial->sum = is_first ? 0 : trial->sum + spent;
    trial->longest = is_first ? 0 : fmax(trial->longest, spent);
    if (trial->calls < SPELL_CALLS) {
        return;
    }
    const double mean = (trial->sum - trial->longest) / (SPELL_CALLS - 2) + CLOCK_STEP;
    trial->calls = 0;
    if (trial->is_trying) {
        end_trial(trial, mean);
    } else {
        trial->usual = mean;
        trial->is_trying = trial->is_alone || mean < LONGEST_TRIED_CALL;
    }
}
