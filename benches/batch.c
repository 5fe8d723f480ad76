/* Times a rubber with no tangent: point by point, as a batch, and as a block of VUMAT. The arguments are its PROPS. */
#include <string.h>

#include "hysteron.h"
#include "timing.h"

enum { POINTS = 136, MOST_PROPS = 64 };

static const int ROWS[6] = {0, 4, 8, 3, 7, 6}, PLACES[6] = {0, 1, 2, 3, 5, 4};

static HysteronMaterial *rubber;
static double props[MOST_PROPS], stretches[2][6][POINTS], stresses[2][6][POINTS];
static int nprops;
static HysteronStep steps[POINTS];
static HysteronResponse singly[POINTS], batched[POINTS];

static int one_by_one(void)
{
    for (int i = 0; i < POINTS; i++)
        hysteron_update(rubber, steps + i, NULL, NULL, singly + i, NULL);
    return POINTS;
}

static int batch(void)
{
    hysteron_update_batch(rubber, POINTS, steps, NULL, NULL, batched, NULL);
    return POINTS;
}

static int vumat(void)
{
    static double increments[6][POINTS], densities[POINTS], zeros[POINTS], energies[2][POINTS];
    const int size = sizeof(double), count = POINTS, three = 3, none = 0;
    const double time = 1;
    for (int i = 0; i < POINTS && densities[i] == 0; i++)
        densities[i] = 1e-9;
    hysteron_vumat(&size, &count, &three, &three, &none, &none, &nprops, &none, &time, &time, &time, "M", props, densities,
                   increments, zeros, stretches[0], stresses[0], NULL, zeros, zeros, zeros, stretches[1], NULL,
                   stresses[1], NULL, energies[0], energies[1]);
    return POINTS;
}

int main(int argc, char **argv)
{
    for (nprops = 0; nprops + 1 < argc && nprops < MOST_PROPS; nprops++)
        props[nprops] = atof(argv[nprops + 1]);
    rubber = hysteron_from_props(props, (size_t)nprops);
    require(rubber != NULL, hysteron_last_error());
    for (int i = 0; i < POINTS; i++) {
        steps[i] = (HysteronStep){.flags = HYSTERON_FINITE, .duration = 1};
        for (int c = 0; c < 6; c++) {
            int mirror = ROWS[c] / 3 + ROWS[c] % 3 * 3;
            double strain = 0.2 * rand() / RAND_MAX - 0.1;
            steps[i].f0[ROWS[c]] = steps[i].f0[mirror] = stretches[0][c][i] = (c < 3) + strain;
            steps[i].f1[ROWS[c]] = steps[i].f1[mirror] = stretches[1][c][i] = (c < 3) + 1.01 * strain;
        }
    }
    race((Job[]){one_by_one, batch, vumat}, 3, 0.01);
    for (int i = 0; i < POINTS; i++) {
        for (int c = 0; c < 6; c++) {
            double stress = singly[i].stress[PLACES[c]];
            require(stress != 0 && batched[i].stress[PLACES[c]] == stress && stresses[1][c][i] == stress, "the stresses differ");
        }
    }
}
