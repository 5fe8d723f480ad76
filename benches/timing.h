/* Times some jobs in alternating rounds, so that a change in the load of the machine falls on all of them. */
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

enum { ROUNDS = 31, MOST_JOBS = 8 };

/* Does some work, and returns how many points that was. */
typedef int (*Job)(void);

static double seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static int by_size(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void require(int holds, const char *failure)
{
    if (!holds) {
        fprintf(stderr, "%s\n", failure);
        exit(1);
    }
}

/* Prints the median nanoseconds for a point, job by job. */
static void race(const Job *jobs, int count, double round_seconds)
{
    double times[MOST_JOBS][ROUNDS];
    for (int round = 0; round < ROUNDS; round++) {
        for (int job = 0; job < count; job++) {
            double start = seconds(), points = 0;
            while (seconds() < start + round_seconds || points == 0)
                points += jobs[job]();
            times[job][round] = 1e9 * (seconds() - start) / points;
        }
    }
    for (int job = 0; job < count; job++) {
        qsort(times[job], ROUNDS, sizeof(double), by_size);
        printf("%.1f ", times[job][ROUNDS / 2]);
    }
    puts("");
}
